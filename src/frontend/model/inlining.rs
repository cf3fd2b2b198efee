//! Models the body of a function in place of a call.
//!
//! The body is read like any other statements, in a frame of its own. What the call is read for decides what the
//! body may do: one that stands for an expression can add no statement.

use std::rc::Rc;

use super::callees::{Callee, steering};
use super::candidates::candidates;
use super::statements::Next;
use super::variables::{Frame, Purpose, Returned, Variables};
use super::{Builder, Position, Result};
use crate::c::syntax::{Expr, ExprKind, Stmt, Symbol, Tokens};
use crate::frontend::index::Cases;
use crate::frontend::limits::{CALL_DEPTH, LOOP_DEPTH};
use crate::frontend::memory::{Place, spell_cases};
use crate::ir::{self, Diagnostic, Op, Type};
use crate::math::Budget;
use crate::poly::{Polyhedron, Set};

fn not_an_expression() -> Diagnostic {
    Diagnostic::new("the value of this call is not an affine expression")
}

impl Builder<'_> {
    /// The value of a call whose body computes it from formulas alone.
    pub(super) fn inlined_integer(&mut self, call: &Expr, ty: Type) -> Result<Cases> {
        let mut cases = Vec::new();
        for (domain, returned) in self.run_callee(call, Purpose::Integer(ty))? {
            match returned {
                Returned::Integer(value) if Rc::ptr_eq(&domain, &self.at.domain) => {
                    return Ok(value);
                }
                Returned::Integer(value) => cases.extend(value.within(&domain)),
                _ => return Err(not_an_expression()),
            }
        }
        Ok(Cases(cases).pruned(&self.at.domain))
    }

    /// Where the result of a call points.
    pub(super) fn inlined_pointer(&mut self, call: &Expr) -> Result<Place> {
        let mut returns = self.run_callee(call, Purpose::Pointer(call.ty.clone()))?;
        // An opaque statement's iterators have no names in the callee.
        let is_writable = |place: &Place| {
            self.at.hidden_loops == 0 || place.offsets().all(|each| each.source.is_none())
        };
        match returns.pop() {
            Some((_, Returned::Pointer(place))) if returns.is_empty() && is_writable(&place) => {
                Ok(place)
            }
            _ => Err(self.refuse(&call.tokens, "where this pointer points is not known")),
        }
    }

    /// The value of a call that writes nothing, and whose only variables are tracked.
    pub(super) fn inlined_value(&mut self, call: &Expr) -> Result<ir::Expr> {
        let (ty, first) = (call.ty.lowered(), self.touches.len());
        if self.at.hidden_loops > 0 || !ty.is_arithmetic() {
            return Err(not_an_expression());
        }
        let writes = self.privates.writes;
        let returns = self.run_callee(call, Purpose::Value(ty))?;
        self.selection(returns)
            .filter(|_| {
                self.privates.writes == writes
                    && !self.touches[first..].iter().any(|touch| touch.writes)
            })
            .ok_or_else(not_an_expression)
    }

    /// The value of the `return` that the current instance gets to.
    fn selection(&self, returns: Vec<(Rc<Set>, Returned)>) -> Option<ir::Expr> {
        let mut chosen: Option<ir::Expr> = None;
        for (domain, returned) in returns.into_iter().rev() {
            let Returned::Value(value) = returned else {
                return None;
            };
            chosen = Some(match chosen {
                Some(otherwise) => ir::Expr::new(
                    Op::Choice,
                    value.ty,
                    [self.membership(&domain), value, otherwise],
                ),
                None => value,
            });
        }
        chosen
    }

    pub(super) fn is_read_for_value(&self) -> bool {
        self.frames
            .last()
            .is_some_and(|frame| matches!(frame.purpose, Purpose::Value(_)))
    }

    /// Reads an `if` on data, each side of which leads to a `return`, as one `return` of `?:`.
    pub(super) fn chosen_return(
        &mut self,
        test: &Expr,
        sides: [&[Stmt]; 2],
        next: Next,
    ) -> Result<()> {
        let (frame, before) = (self.frames.len() - 1, self.bindings.clone());
        let (mut operands, split) = (vec![self.value(test)?], self.likely_split(test, true));
        for (side, set, is_true) in [(sides[0], &split.yes, true), (sides[1], &split.no, false)] {
            let earlier = self.frames[frame].returns.len();
            let value = self.narrowed(set, false, |builder| {
                builder.refined(&operands[0], is_true, |builder| builder.list(side, next))?;
                let returns = builder.frames[frame].returns.split_off(earlier);
                builder
                    .selection(returns)
                    .filter(|_| next.leads_to_caller())
                    .ok_or_else(not_an_expression)
            });
            operands.push(value?);
            self.bindings = before.clone();
        }
        let choice = ir::Expr::new(Op::Choice, operands[1].ty, operands);
        self.frames[frame]
            .returns
            .push((self.at.domain.clone(), Returned::Value(choice)));
        Ok(())
    }

    /// A tree that tells whether the current instance is in `subset`.
    fn membership(&self, subset: &Set) -> ir::Expr {
        let known = if let [only] = self.at.domain.pieces() {
            only.clone()
        } else {
            Polyhedron::default()
        };
        let inside = subset
            .pieces()
            .iter()
            .map(|piece| (piece.gist(&known), 1.into()));
        spell_cases(
            &Cases(inside.chain([(Polyhedron::default(), 0.into())]).collect()),
            Type::INT,
        )
    }

    /// Adds the statements of the callee to the region.
    pub(super) fn inline_statements(&mut self, call: &Expr, purpose: Purpose) -> Result<()> {
        self.run_callee(call, purpose).map(drop)
    }

    fn run_callee(&mut self, call: &Expr, purpose: Purpose) -> Result<Vec<(Rc<Set>, Returned)>> {
        let (ExprKind::Call(_, arguments), Some(callee)) = (&call.kind, self.callees.of(call))
        else {
            return Err(Diagnostic::new("the body of this function is not known"));
        };
        self.check_call(&callee, &purpose, &call.tokens)?;
        let wider = matches!(purpose, Purpose::Integer(_))
            .then(|| steering(callee.body(), self.callees, true));
        let steering = wider.as_ref().unwrap_or(&callee.steering);
        let (mut own, scope) = (Variables::default(), self.privates.mark());
        self.bind_arguments(&callee, arguments, &purpose, steering, &mut own)
            .inspect_err(|_| self.privates.truncate(scope))?;
        let is_local = |symbol: &Rc<Symbol>| {
            !callee
                .function()
                .parameters
                .iter()
                .any(|each| each.id == symbol.id)
        };
        let locals = candidates(callee.body(), steering)
            .into_iter()
            .filter(|symbol| symbol.is_automatic() && is_local(symbol));
        own.tracked
            .extend(locals.filter(|symbol| !self.findings.demoted.contains_key(&symbol.id)));
        let inline = if purpose.is_expression() {
            self.inline.take()
        } else {
            None
        };
        let caller = self.exchange_variables(own);
        self.frames.push(Frame {
            callee: callee.clone(),
            purpose,
            caller,
            returns: Vec::new(),
        });
        let enter = |at: &mut Position| {
            (at.sealed, at.is_swept) = (None, false);
            at.sure &= !callee.returns_from_loop;
        };
        let outcome = self.moved(enter, |builder| match callee.returns_from_loop {
            true => builder.list(callee.body(), Next::Caller),
            // What is known of the result outlasts the call.
            false => builder.sequence(callee.body(), Next::Caller),
        });
        self.privates.truncate(scope);
        let frame = self.frames.pop().expect("the frame that was pushed above");
        self.exchange_variables(frame.caller);
        if frame.purpose.is_expression() {
            self.inline = inline;
        }
        outcome?;
        self.rely_on(&callee.function().tokens);
        if !self.inlined.iter().any(|known| Rc::ptr_eq(known, &callee)) {
            self.inlined.push(callee);
        }
        Ok(frame.returns)
    }

    fn check_call(
        &mut self,
        callee: &Rc<Callee>,
        purpose: &Purpose,
        tokens: &Tokens,
    ) -> Result<()> {
        Budget::charge(100 * callee.function().tokens.len());
        self.within_limit(tokens, Ok(()))?;
        CALL_DEPTH.check(self.frames.len())?;
        LOOP_DEPTH.check(self.at.loops.len() + self.at.hidden_loops + callee.loop_depth)?;
        let is_active = callee.function().tokens == self.source.uses.function.tokens
            || self
                .frames
                .iter()
                .any(|frame| Rc::ptr_eq(&frame.callee, callee));
        if is_active {
            return Err(Diagnostic::new("it calls itself"));
        } else if purpose.is_expression() && callee.loop_depth > 0 {
            return Err(not_an_expression());
        }
        self.check_names(
            callee.function(),
            self.is_summarizing() || matches!(purpose, Purpose::Summary),
        )
    }

    /// Whether the code that is being read will stay in its function.
    pub(super) fn is_summarizing(&self) -> bool {
        self.frames
            .iter()
            .any(|frame| matches!(frame.purpose, Purpose::Summary))
    }

    fn exchange_variables(&mut self, other: Variables) -> Variables {
        Variables {
            tracked: std::mem::replace(&mut self.tracked, other.tracked),
            bindings: std::mem::replace(&mut self.bindings, other.bindings),
            copies: std::mem::replace(&mut self.copies, other.copies),
            private: std::mem::replace(&mut self.private, other.private),
            slice: std::mem::replace(&mut self.slice, other.slice),
        }
    }

    /// Refuses a statement in a callee that stands for an expression.
    pub(super) fn check_may_emit(&self) -> Result<()> {
        match self.frames.last() {
            Some(frame) if frame.purpose.is_expression() => Err(not_an_expression()),
            _ => Ok(()),
        }
    }

    /// Carries out a `return` of the callee, or the end of its body.
    pub(super) fn return_to_caller(&mut self, value: Option<&Expr>) -> Result<()> {
        let purpose = self
            .frames
            .last()
            .expect("only a callee's statements lead to a caller")
            .purpose
            .clone();
        let Some(value) = value else {
            return self.check_may_emit();
        };
        if purpose.is_expression() {
            self.check_no_tracked_writes(value)?;
        }
        let returned = match purpose {
            Purpose::Statements(Some(result)) => {
                return self.initialize(result, Some(value), &value.tokens);
            }
            Purpose::Statements(None) | Purpose::Summary => return self.discard(value),
            Purpose::Integer(ty) => Returned::Integer(self.converted(value, ty)?),
            Purpose::Value(ty) => Returned::Value(self.value_as(value, ty)?),
            Purpose::Pointer(ty) => {
                let place = self.pointer(value)?;
                let head = self.unit.tokens(&self.uses().function.tokens);
                let is_void = head
                    .iter()
                    .take_while(|token| !token.is("*"))
                    .any(|token| token.is("void"));
                Returned::Pointer(self.converted_pointer(place, &ty, is_void, &value.tokens)?)
            }
        };
        let domain = self.at.domain.clone();
        if let Some(frame) = self.frames.last_mut() {
            frame.returns.push((domain, returned));
        }
        Ok(())
    }

    /// A returned value that generated code does not use. The call that a summary describes still reads it.
    fn discard(&mut self, value: &Expr) -> Result<()> {
        let is_constant = value
            .nodes()
            .all(|node| matches!(node.kind, ExprKind::Literal(_) | ExprKind::Unary(..)));
        let is_own_variable = value
            .symbol()
            .is_some_and(|symbol| symbol.is_automatic() || symbol.is_constant());
        match is_constant || is_own_variable {
            true => Ok(()),
            false if self.is_summarizing() => self.full_expression(value),
            false => {
                let result = self.new_temporary("result", &value.ty, &value.tokens);
                self.initialize(result, Some(value), &value.tokens)
            }
        }
    }
}
