//! Chooses the variables that are worth tracking: those on which the shape of the loops may depend.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::callees::assignments;
use crate::c::syntax::{CType, Expr, ExprKind, Stmt, StmtKind, Symbol, SymbolId};
use crate::ir::Class;

/// Whether a formula for the variable would be of use.
pub(super) fn is_wanted(symbol: &Symbol, steering: &FxHashSet<SymbolId>) -> bool {
    match symbol.ty {
        CType::Pointer(_) => true,
        _ => {
            symbol
                .ty
                .integer()
                .is_some_and(|ty| ty.class != Class::Bool)
                && steering.contains(&symbol.id)
        }
    }
}

/// The pointers that the statements set, and the steering integers that they do not set from data.
pub(super) fn candidates(statements: &[Stmt], steering: &FxHashSet<SymbolId>) -> Vec<Rc<Symbol>> {
    // One that is set from an array element, or from a float, is data, unless some loop counts with it. An element
    // at a literal subscript, as in `size[0]`, is like a field.
    let loops = statements
        .iter()
        .flat_map(Stmt::nodes)
        .filter(|node| matches!(node.kind, StmtKind::Loop(_)));
    let headers = loops.flat_map(Stmt::expressions).flat_map(Expr::nodes);
    let counters: FxHashSet<_> = headers
        .filter_map(Expr::assigned)
        .map(|symbol| symbol.id)
        .collect();
    let is_data = |node: &Expr| {
        matches!(&node.kind, ExprKind::Element(_, Some(index)) if !matches!(index.kind, ExprKind::Literal(_)))
            || node.ty.lowered().class == Class::Float
    };
    let (assignments, mut steering) = (assignments(statements), steering.clone());
    for (symbol, value) in &assignments {
        if !counters.contains(&symbol.id) && value.is_some_and(|value| value.nodes().any(is_data)) {
            steering.remove(&symbol.id);
        }
    }
    let mut seen = FxHashSet::default();
    let assigned = assignments.into_iter().map(|(symbol, _)| symbol);
    assigned
        .filter(|symbol| is_wanted(symbol, &steering) && seen.insert(symbol.id))
        .cloned()
        .collect()
}
