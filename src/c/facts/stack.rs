//! Whether a function keeps something in memory of its own, which a compiler cannot be sure to hold in registers.

use rustc_hash::FxHashSet;

use crate::c::syntax::{CType, Expr, ExprKind, Stmt, Unit};
use crate::math::Budget;

/// Whether the function `callee`, or one that it calls, uses a local array or the address of a local variable.
pub fn uses_stack_memory(unit: &Unit, callee: &Expr) -> bool {
    let mut pending = Vec::from_iter(callee.symbol().map(|symbol| symbol.name.clone()));
    let mut seen = FxHashSet::default();
    while let Some(name) = pending.pop() {
        let function = match unit.definition(&name).filter(|_| seen.insert(name)) {
            None => continue,
            Some(Err(_)) => return true,
            Some(Ok(function)) => function,
        };
        Budget::charge(2 * function.tokens.len());
        let expressions = function.body.nodes().flat_map(Stmt::expressions);
        if expressions.flat_map(Expr::nodes).any(needs_memory) {
            return true;
        }
        let named = function.mentions.values().map(|(symbol, _)| symbol);
        let called = named.filter(|symbol| matches!(symbol.ty, CType::Function(_)));
        pending.extend(called.map(|symbol| symbol.name.clone()));
    }
    false
}

fn needs_memory(node: &Expr) -> bool {
    match &node.kind {
        ExprKind::Address(object) => is_on_stack(object),
        ExprKind::Unsupported(_) => true,
        _ => node.ty.is_array() && is_on_stack(node),
    }
}

fn is_on_stack(object: &Expr) -> bool {
    match &object.kind {
        ExprKind::Name(symbol) => symbol.is_automatic(),
        ExprKind::Field(whole, _) => is_on_stack(whole),
        // If it is part of an array, that array is judged by itself.
        ExprKind::Element(..) => false,
        _ => true,
    }
}
