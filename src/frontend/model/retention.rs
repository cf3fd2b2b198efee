//! Whether the address of a local array may get to code that outlasts a call, such as another thread.

use super::Builder;
use super::callees::{expressions, library_name, variable_of};
use crate::c::syntax::{Expr, ExprKind, Stmt, StmtKind, Symbol};
use crate::math::Budget;

/// How many calls deep an address is followed.
const MOST_CALLS: usize = 6;

impl Builder<'_> {
    /// False if the function takes the array's address only for calls that keep none.
    pub(super) fn may_be_retained(&self, array: &Symbol) -> bool {
        let (uses, function) = (self.uses(), &self.uses().function);
        let is_part = |lvalue: &Expr| variable_of(lvalue).is_some_and(|own| own.id == array.id);
        let (mut addresses, mut harmless) = (Vec::new(), Vec::<&Expr>::new());
        for node in expressions(function.body.as_list()) {
            let names_it = function.count(array.id, &node.tokens) > 0;
            match &node.kind {
                _ if !names_it => continue,
                ExprKind::Unsupported(_) => return true,
                ExprKind::Address(lvalue) if is_part(lvalue) => addresses.push(node),
                ExprKind::Element(base, _) if base.ty.is_array() => harmless.push(base),
                ExprKind::Call(_, arguments)
                    if node.ty.target().is_none()
                        && !node.ty.is_record()
                        && self.retains_nothing(node, MOST_CALLS) =>
                {
                    let is_plain = |argument: &&Expr| !argument.nodes().any(Expr::may_have_effect);
                    harmless.extend(arguments.iter().filter(is_plain).flat_map(Expr::nodes))
                }
                _ => {}
            }
            addresses.extend((node.ty.is_array() && is_part(node)).then_some(node));
        }
        let is_harmless = |address: &&Expr| harmless.iter().any(|own| std::ptr::eq(*own, *address));
        has_unread_statement(&function.body)
            || uses.is_in_unseen_text(array, &(0..0))
            || !addresses.iter().all(is_harmless)
    }

    /// Whether the function stores an address only in its own variables, and passes one only to others that do so.
    fn retains_nothing(&self, call: &Expr, calls: usize) -> bool {
        let Some(callee) = self.callees.of(call).filter(|_| calls > 0) else {
            return library_name(self.unit, call).is_some();
        };
        Budget::charge(10 * callee.function().tokens.len());
        let may_hold_address = |value: &Expr| {
            let mut named = callee.function().symbols_in(&value.tokens).into_iter();
            !value.ty.lowered().is_arithmetic() && named.any(|own| own.is_automatic())
        };
        let is_harmless = |node: &Expr| match &node.kind {
            ExprKind::Assign(_, _, value) if may_hold_address(value) => {
                node.assigned().is_some_and(|own| own.is_automatic())
            }
            ExprKind::Cast(value) if may_hold_address(value) => node.ty.integer().is_none(),
            ExprKind::Call(_, arguments) if arguments.iter().any(may_hold_address) => {
                self.retains_nothing(node, calls - 1)
            }
            ExprKind::Unsupported(_) => !may_hold_address(node),
            _ => true,
        };
        !has_unread_statement(&callee.function().body)
            && expressions(callee.body()).all(is_harmless)
    }
}

fn has_unread_statement(body: &Stmt) -> bool {
    body.nodes()
        .any(|node| matches!(node.kind, StmtKind::Unsupported(_)))
}
