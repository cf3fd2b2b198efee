//! Calls whose statements join the region's, ahead of the statement that uses their results.

use std::rc::Rc;

use super::callees::{Callee, variable_of};
use super::tracking::unconditional;
use super::variables::Purpose;
use super::{Binding, Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, Symbol};
use crate::frontend::memory::Place;
use crate::ir::Diagnostic;

/// A function of more tokens than this, with those that it calls, stays a call.
const MOST_TOKENS: usize = 2_000;
/// The same for a function with no long loop, whose statements gain little from being scheduled one by one.
const MOST_TOKENS_WITHOUT_LOOPS: usize = 120;
/// No call is inlined that brings the region past this many statements.
const MOST_STATEMENTS: usize = 60;

impl Builder<'_> {
    /// Inlines a call whose value is not used, if that is best and can be done.
    pub(super) fn inlines_statement(&mut self, call: &Expr) -> Result<bool> {
        if !self.is_best_inlined(call, true) {
            return Ok(false);
        }
        self.optionally(|builder| builder.inline_within_limits(call, None))
            .map(|done| done.is_some())
    }

    /// Runs `read` on `expression`, after those of its calls that are best inlined.
    ///
    /// C leaves open the order of a call and the operands around it. So a call that writes goes first only if it is
    /// all that the statement computes, and one that does not, only if nothing else writes before the statement's end.
    pub(super) fn with_hoisted_calls(
        &mut self,
        expression: &Expr,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (value, operands) = match &expression.kind {
            ExprKind::Assign(operator, target, value) => (
                Some(&**value).filter(|_| *operator == "=" && target.symbol().is_some()),
                vec![&**target, &**value],
            ),
            _ => (Some(expression), vec![expression]),
        };
        let is_pure = operands.iter().all(|operand| self.is_pure(operand));
        let (mut hoisted, mut end) = (Vec::new(), 0);
        for call in unconditional(expression) {
            let is_alone = value.is_some_and(|value| std::ptr::eq(value, call));
            let has_result = call.ty.lowered().is_arithmetic() || call.ty.is_record();
            if call.tokens.start < end
                || !has_result
                || !(is_alone || is_pure)
                || !self.is_best_inlined(call, false)
            {
                continue;
            }
            let result = self.new_temporary("result", &call.ty, &call.tokens);
            if self
                .optionally(|builder| builder.inline_within_limits(call, Some(result.clone())))?
                .is_some()
            {
                hoisted.push((call.tokens.clone(), result));
                end = call.tokens.end;
            }
        }
        let outer = self.results.len();
        self.results.extend(hoisted);
        let outcome = read(self);
        self.results.truncate(outer);
        outcome
    }

    /// The temporary that holds the result of a call that was hoisted.
    pub(super) fn hoisted_result(&self, call: &Expr) -> Option<Place> {
        self.results
            .iter()
            .find(|(tokens, _)| *tokens == call.tokens)
            .map(|(_, result)| result.clone())
    }

    fn inline_within_limits(&mut self, call: &Expr, result: Option<Place>) -> Result<()> {
        if result.is_some() {
            self.check_fixed_fields(&call.ty, &call.tokens)?;
        }
        let outer = self.opaque.take();
        let outcome = self.inline_statements(call, Purpose::Statements(result));
        let inner = std::mem::replace(&mut self.opaque, outer);
        outcome?;
        match inner {
            // The callee may have a region of its own inside that nest.
            Some((2.., why)) => Err(why),
            _ if self.statements.len() > MOST_STATEMENTS && !self.is_summarizing() => {
                Err(Diagnostic::new("the function has too many statements"))
            }
            _ => Ok(()),
        }
    }

    fn is_best_inlined(&self, call: &Expr, is_statement: bool) -> bool {
        let (ExprKind::Call(_, arguments), Some(callee)) = (&call.kind, self.callees.of(call))
        else {
            return false;
        };
        let is_in_one_statement =
            self.inline.is_some() || self.at.is_opaque || self.at.hidden_loops > 0;
        if self.check_may_emit().is_err() || (is_in_one_statement && callee.loop_depth > 0) {
            return false;
        }
        // Private variables can be passed as they are.
        let passes_records =
            call.ty.is_record() || arguments.iter().any(|argument| argument.ty.is_record());
        if self.at.sealed.is_some() || self.is_summarizing() && passes_records {
            return false;
        }
        let is_needed = call.ty.is_record()
            || arguments
                .iter()
                .any(|argument| self.points_to_local(argument));
        let is_worth_it = match callee.long_loop_depth {
            0 => {
                (is_statement || self.assigns_data(&callee, arguments))
                    && callee.loop_depth == 0
                    && callee.size <= MOST_TOKENS_WITHOUT_LOOPS
            }
            _ => !callee.is_noinline,
        };
        self.is_summarizing() || (callee.size <= MOST_TOKENS && (is_needed || is_worth_it))
    }

    /// Whether the callee changes a parameter that has no formula, and so cannot stand for an expression.
    fn assigns_data(&self, callee: &Callee, arguments: &[Expr]) -> bool {
        let is_data = |variable: &Rc<Symbol>| {
            !self.has_formula(variable)
                && (self.is_declared_inside(variable) || !self.is_never_assigned(variable))
        };
        callee
            .function()
            .parameters
            .iter()
            .zip(arguments)
            .any(|(parameter, argument)| {
                callee.steering.contains(&parameter.id)
                    && !callee.keeps(parameter)
                    && argument.nodes().filter_map(Expr::symbol).any(is_data)
            })
    }

    /// Whether the argument is the address of a local variable, which each iteration may then have to itself.
    fn points_to_local(&self, argument: &Expr) -> bool {
        let variable = match &argument.kind {
            ExprKind::Address(lvalue) => variable_of(lvalue),
            ExprKind::Binary("+", base, _) => return self.points_to_local(base),
            _ if argument.ty.is_array() => variable_of(argument),
            _ => {
                return match argument
                    .symbol()
                    .and_then(|symbol| self.bindings.get(&symbol.id))
                {
                    Some(Binding::Pointer(place)) => {
                        place.root.is_automatic() && place.shape().object_length() == 0
                    }
                    _ => argument.ty.is_record() && self.is_in_temporary(argument),
                };
            }
        };
        variable.is_some_and(|variable| {
            variable.is_automatic() && !matches!(variable.ty, CType::Pointer(_))
        })
    }
}
