//! Chooses the variables that are worth tracking: those on which the shape of the loops may depend.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::callees::{CalleeTable, expressions};
use crate::c::syntax::{CType, Expr, ExprKind, Stmt, StmtKind, Symbol, SymbolId};
use crate::ir::Class;

/// A variable, and the expression that is assigned or added to it, if any.
type Assignment<'a> = (&'a Rc<Symbol>, Option<&'a Expr>);

fn assignments(statements: &[Stmt]) -> Vec<Assignment<'_>> {
    let mut found = Vec::new();
    for statement in statements.iter().flat_map(Stmt::nodes) {
        if let StmtKind::Declare(declared) = &statement.kind {
            found.extend(
                declared
                    .iter()
                    .map(|(symbol, value)| (symbol, value.as_ref())),
            );
        }
        for node in statement.expressions().into_iter().flat_map(Expr::nodes) {
            found.extend(
                node.assigned()
                    .map(|symbol| (symbol, node.operands().get(1).copied())),
            );
        }
    }
    found
}

fn names(expression: &Expr) -> impl Iterator<Item = SymbolId> {
    expression
        .nodes()
        .filter_map(Expr::symbol)
        .map(|symbol| symbol.id)
}

/// The variables that subscripts, pointers, bounds and conditions depend on, in the statements or in the functions
/// that they call. `with_result` adds those that a returned value depends on.
pub(super) fn steering(
    statements: &[Stmt],
    callees: &CalleeTable,
    with_result: bool,
) -> FxHashSet<SymbolId> {
    let mut steering = FxHashSet::default();
    for statement in statements.iter().flat_map(Stmt::nodes) {
        let is_result = with_result && matches!(statement.kind, StmtKind::Return(_));
        if is_result || matches!(statement.kind, StmtKind::Loop(_) | StmtKind::If(..)) {
            steering.extend(statement.expressions().into_iter().flat_map(names));
        }
    }
    for node in expressions(statements) {
        match (&node.kind, callees.of(node)) {
            (ExprKind::Element(_, Some(index)), _) => steering.extend(names(index)),
            (ExprKind::Binary(..) | ExprKind::Assign(..), _) if node.ty.target().is_some() => {
                steering.extend(names(node))
            }
            (ExprKind::Call(..), None) if callees.is_block_operation(node) => {
                steering.extend(names(node))
            }
            (ExprKind::Call(_, arguments), Some(callee)) => {
                let pairs = callee.function().parameters.iter().zip(arguments);
                let steered =
                    pairs.filter(|(parameter, _)| callee.steering.contains(&parameter.id));
                steering.extend(steered.flat_map(|(_, argument)| names(argument)));
            }
            _ => {}
        }
    }
    let assignments = assignments(statements);
    loop {
        let known = steering.len();
        for (symbol, value) in assignments.iter().rev() {
            if steering.contains(&symbol.id) {
                steering.extend(value.iter().flat_map(|value| names(value)));
            }
        }
        if steering.len() == known {
            return steering;
        }
    }
}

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
