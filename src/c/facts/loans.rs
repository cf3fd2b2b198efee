//! Addresses that are only lent: given to a function of the file that reads and writes through them, and keeps none.
//!
//! Outside such a call nothing points to the variable. The C compiler knows that too, once it has inlined the call.

use crate::c::syntax::{CType, Expr, ExprKind, Function, Stmt, StmtKind, Symbol, Unit};

/// Whether the call of `callee` only borrows its argument at `place`.
pub fn is_borrowed(unit: &Unit, callee: &Expr, place: usize) -> bool {
    let name = callee
        .symbol()
        .filter(|symbol| matches!(symbol.ty, CType::Function(_)) && !symbol.varies);
    let Some(Ok(function)) = name.and_then(|name| unit.definition(&name.name)) else {
        return false;
    };
    let parameter = function.parameters.get(place);
    is_same_in_every_build(unit, &function)
        && parameter.is_some_and(|parameter| is_only_followed(&function, parameter))
}

fn is_same_in_every_build(unit: &Unit, function: &Function) -> bool {
    let span = unit.span(&function.tokens);
    let mut groups = unit.outline.conditionals.iter();
    !groups.any(|group| span.contains(&group.span.start))
        && !unit
            .tokens(&function.tokens)
            .iter()
            .any(|token| unit.varies(token))
}

/// Whether each mention of `pointer` reads or writes what it points to, and takes no address in that.
fn is_only_followed(function: &Function, pointer: &Symbol) -> bool {
    let nodes = || {
        let statements = function.body.nodes();
        statements.flat_map(Stmt::expressions).flat_map(Expr::nodes)
    };
    let gives_address = |node: &Expr| match &node.kind {
        ExprKind::Address(place) => is_behind(place, pointer),
        _ => node.ty.is_array() && is_behind(node, pointer),
    };
    let is_unread = |statement: &Stmt| matches!(statement.kind, StmtKind::Unsupported(_));
    let followed = nodes().filter(|node| follows(node, pointer)).count();
    followed == function.count(pointer.id, &function.body.tokens)
        && !nodes().any(gives_address)
        && !function.body.nodes().any(is_unread)
}

/// Whether `node` is `*pointer` or `pointer[i]`.
fn follows(node: &Expr, pointer: &Symbol) -> bool {
    matches!(&node.kind, ExprKind::Element(base, _) if base.symbol().is_some_and(|own| own.id == pointer.id))
}

/// Whether the lvalue is part of what `pointer` points to.
fn is_behind(place: &Expr, pointer: &Symbol) -> bool {
    match &place.kind {
        _ if follows(place, pointer) => true,
        ExprKind::Field(whole, _) => is_behind(whole, pointer),
        ExprKind::Element(array, _) => array.ty.is_array() && is_behind(array, pointer),
        _ => false,
    }
}
