//! Gives a callee's parameters their values.
//!
//! A pointer or a steering integer gets a formula. Another argument takes its parameter's place if nothing can change
//! it before it is used, and otherwise it is stored in a temporary, as C does.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::callees::{Callee, variable_of};
use super::candidates::is_wanted;
use super::variables::Argument;
use super::variables::{Purpose, Variables};
use super::{Binding, Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, Symbol, SymbolId};
use crate::frontend::memory::{Place, Role, Step, Touch};
use crate::ir::{self, AccessId, Op};

/// An argument of no more nodes than this is cheap enough to compute at each use.
const SMALL_ARGUMENT: usize = 12;

impl Builder<'_> {
    /// Binds the parameters in `own`.
    pub(super) fn bind_arguments(
        &mut self,
        callee: &Callee,
        arguments: &[Expr],
        purpose: &Purpose,
        steering: &FxHashSet<SymbolId>,
        own: &mut Variables,
    ) -> Result<()> {
        if let Some(argument) = arguments.iter().find(|argument| !self.is_pure(argument)) {
            return Err(self.refuse(&argument.tokens, "this argument has side effects"));
        }
        let is_summary = matches!(purpose, Purpose::Summary) || self.is_summarizing();
        let function = callee.function();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.check_type(argument)?;
            if function.count(parameter.id, &function.tokens) == 0 && !has_call(argument) {
                continue;
            }
            let has_formula = is_wanted(parameter, steering)
                && !self.findings.demoted.contains_key(&parameter.id);
            match has_formula.then(|| self.attempt(|builder| builder.binding(parameter, argument)))
            {
                Some(Ok(formula)) => {
                    own.tracked.push(parameter.clone());
                    own.bindings.insert(parameter.id, formula);
                }
                Some(Err(why))
                    if parameter.ty.integer().is_none()
                        && (callee.keeps(parameter) || !is_summary) =>
                {
                    let binding = self.unusual_pointer(callee, (parameter, argument), purpose, own);
                    own.bindings.insert(parameter.id, binding.map_err(|_| why)?);
                    own.tracked.push(parameter.clone());
                }
                _ => match self
                    .attempt(|builder| builder.substitute(callee, parameter, argument, purpose))
                {
                    Ok(substitute) => drop(own.bindings.insert(parameter.id, substitute)),
                    Err(why) if purpose.is_expression() => return Err(why),
                    Err(_) if is_summary => {
                        let stand_in =
                            self.private_argument(callee, parameter, argument, purpose)?;
                        own.copies.insert(parameter.id, stand_in);
                        own.private.insert(parameter.id);
                        own.bindings.insert(parameter.id, Binding::Unknown);
                    }
                    Err(_) => drop(
                        own.copies
                            .insert(parameter.id, self.store_argument(parameter, argument)?),
                    ),
                },
            }
        }
        let exposed = function
            .parameters
            .iter()
            .filter(|parameter| callee.uses.is_exposed(parameter));
        let exposed: Vec<_> = exposed
            .filter_map(|parameter| own.copies.get(&parameter.id))
            .map(|copy| copy.id)
            .collect();
        self.remembered
            .retain(|(variable, _)| !exposed.contains(variable));
        Ok(())
    }

    /// A pointer to rows of variable length, or one that depends on data.
    fn unusual_pointer(
        &mut self,
        callee: &Callee,
        (parameter, argument): (&Symbol, &Expr),
        purpose: &Purpose,
        own: &Variables,
    ) -> Result<Binding> {
        if parameter.ty.target().is_some_and(CType::is_array) {
            let length = |id| {
                if let Some(Binding::Integer(value)) = own.bindings.get(&id) {
                    Some(value.clone())
                } else {
                    None
                }
            };
            self.variable_rows(parameter, argument, &length)
        } else if matches!(purpose, Purpose::Summary) {
            let place = self.pointer(argument)?;
            self.assigned_pointer(parameter, place, &argument.tokens)
                .map(Binding::Pointer)
        } else if matches!(purpose, Purpose::Statements(_)) && callee.keeps(parameter) {
            self.displaced(parameter, argument)
        } else {
            Err(self.refuse(&argument.tokens, "this pointer depends on data"))
        }
    }

    /// Whether evaluating the expression changes nothing but tracked variables, which its statement sees to.
    pub(super) fn is_pure(&self, expression: &Expr) -> bool {
        expression.nodes().all(|node| match &node.kind {
            ExprKind::Assign(..) => false,
            ExprKind::Bump { target, .. } => target
                .symbol()
                .is_some_and(|symbol| self.has_formula(symbol)),
            ExprKind::Call(..) => self.is_pure_call(node),
            _ => true,
        })
    }

    /// A binding that stands for the argument itself.
    fn substitute(
        &mut self,
        callee: &Callee,
        parameter: &Symbol,
        argument: &Expr,
        purpose: &Purpose,
    ) -> Result<Binding> {
        let changes = self.refuse(
            &argument.tokens,
            "this argument may change before the function uses it",
        );
        let is_read_first = callee.writes_last || purpose.is_expression();
        if !callee.keeps(parameter) {
            return Err(changes);
        } else if parameter.ty.is_record() && parameter.ty.is_same(&argument.ty) {
            let place = self.place(argument)?;
            let is_exact = place
                .offsets()
                .all(|offset| offset.value.is_some() && offset.source.is_none());
            let is_safe = is_read_first
                || self.is_out_of_reach(argument)
                || matches!(purpose, Purpose::Summary);
            return if is_exact && is_safe {
                Ok(Binding::Alias(place))
            } else {
                Err(changes)
            };
        }
        if matches!(purpose, Purpose::Summary) {
            return Err(changes);
        }
        let is_stable = argument.nodes().all(|node| match &node.kind {
            ExprKind::Name(_) => self.is_out_of_reach(node),
            kind => matches!(
                kind,
                ExprKind::Literal(_) | ExprKind::Unary(..) | ExprKind::Cast(_)
            ),
        });
        let is_cheap = argument.nodes().count() <= SMALL_ARGUMENT && !has_call(argument)
            || callee
                .function()
                .count(parameter.id, &callee.function().body.tokens)
                == 1;
        let has_loops = argument
            .nodes()
            .filter_map(|node| self.callees.of(node))
            .any(|inner| inner.long_loop_depth > 0);
        if !parameter.ty.lowered().is_arithmetic()
            || has_loops
            || !(is_stable || is_read_first && is_cheap)
        {
            return Err(changes);
        }
        let first = self.touches.len();
        let value = self.moved(
            |at| at.certain = true,
            |builder| builder.value_as(argument, parameter.ty.lowered()),
        )?;
        let (touches, domain) = (self.touches.split_off(first), self.at.domain.clone());
        Ok(Binding::Argument(Rc::new(Argument {
            value,
            touches,
            first,
            domain,
            is_stable,
        })))
    }

    /// Whether the lvalue is a constant, or is in a variable that no callee can change.
    fn is_out_of_reach(&self, lvalue: &Expr) -> bool {
        variable_of(lvalue).is_some_and(|variable| match self.bindings.get(&variable.id) {
            Some(Binding::Argument(argument)) => argument.is_stable,
            Some(Binding::Alias(place)) => {
                !place.is_temporary
                    && !self.source.uses.is_exposed(&place.root)
                    && place.shape().object_length() == 0
            }
            _ => variable.is_constant() || variable.is_const || !self.uses().is_exposed(variable),
        })
    }

    /// What stands for a parameter in a call that stays a call.
    fn private_argument(
        &mut self,
        callee: &Callee,
        parameter: &Symbol,
        argument: &Expr,
        purpose: &Purpose,
    ) -> Result<Rc<Symbol>> {
        let mut is_exposed = callee.uses.is_exposed(parameter);
        let is_pointer = parameter.ty.target().is_some() && !argument.is_null();
        let place = is_pointer.then(|| {
            self.attempt(|builder| {
                let place = builder.pointer(argument)?;
                builder.assigned_pointer(parameter, place, &argument.tokens)
            })
        });
        is_exposed |= matches!(place, Some(Err(_)));
        // The statement that makes the outermost call has read the argument already.
        let is_steering = callee.steering.contains(&parameter.id)
            && !argument.nodes().any(|node| self.callees.of(node).is_some());
        let is_read =
            !matches!(place, Some(Ok(_))) && (is_steering || !matches!(purpose, Purpose::Summary));
        let (value, first) = (
            is_read.then(|| self.value(argument)).transpose()?,
            self.touches.len(),
        );
        let stand_in = self.new_stand_in(parameter, is_exposed);
        if let Some(Ok(place)) = place
            && !self.point(stand_in.id, &place)
        {
            return Err(self.refuse(&argument.tokens, "this pointer depends on data"));
        }
        if let Some(value) = value {
            if value.has_costly_call() {
                self.emit(&argument.tokens, |_| Ok(value.clone()))?;
            }
            self.remember(&Place::of(&stand_in).spelled().assign("=", value), first);
        }
        Ok(stand_in)
    }

    /// A temporary that holds the argument.
    fn store_argument(&mut self, parameter: &Symbol, argument: &Expr) -> Result<Rc<Symbol>> {
        if parameter.ty.is_record() {
            // Its fields' types are guarded only where they are used in place.
            self.check_fixed_fields(&parameter.ty, &argument.tokens)?;
        }
        let copy = self.new_temporary(
            &parameter.name,
            &parameter.ty,
            &(parameter.declared..parameter.declared + 1),
        );
        self.store(copy.clone(), argument, &argument.tokens)?;
        Ok(copy.root)
    }

    /// The value of a parameter that stands for its argument.
    pub(super) fn argument_value(&mut self, argument: &Argument) -> Result<ir::Expr> {
        crate::math::Budget::charge(1000 * argument.value.nodes().count());
        self.within_limit(&self.region.clone(), Ok(()))?;
        let start = self.touches.len();
        let renumber =
            |id: usize| Some(id.checked_sub(argument.first).map_or(id, |own| own + start));
        for touch in &argument.touches {
            let is_whole = Rc::ptr_eq(&touch.domain, &argument.domain);
            let domain = if is_whole {
                self.at.domain.clone()
            } else {
                Rc::new(touch.domain.intersect(&self.at.domain))
            };
            self.touches.push(Touch {
                place: renumbered_place(&touch.place, &renumber),
                domain,
                depth: self.at.loops.len(),
                sure: touch.sure && self.at.sure,
                is_swept: false,
                certain: touch.certain && self.at.certain && touch.role != Role::Unspelled,
                ..touch.clone()
            });
        }
        Ok(renumbered(&argument.value, &renumber).expect("every access has a new number"))
    }
}

fn has_call(expression: &Expr) -> bool {
    expression
        .nodes()
        .any(|node| matches!(node.kind, ExprKind::Call(..)))
}

/// The tree with each access at its new place in the list of touches, unless one of them has none.
fn renumbered(tree: &ir::Expr, renumber: &dyn Fn(usize) -> Option<usize>) -> Option<ir::Expr> {
    let op = match tree.op {
        Op::Access(AccessId(id)) => Op::Access(AccessId(renumber(id)?)),
        _ => tree.op.clone(),
    };
    let operands = tree
        .operands
        .iter()
        .map(|operand| renumbered(operand, renumber))
        .collect::<Option<Vec<_>>>()?;
    Some(ir::Expr::new(op, tree.ty, operands))
}

/// The same for the subscripts of a place that are computed from data.
pub(super) fn renumbered_place(place: &Place, renumber: &dyn Fn(usize) -> Option<usize>) -> Place {
    let mut place = place.clone();
    for step in &mut place.steps {
        if let Step::Index(offset, _) | Step::Follow(offset) = step {
            offset.source = offset
                .source
                .as_ref()
                .and_then(|source| renumbered(source, renumber));
            offset.estimate = offset
                .estimate
                .as_ref()
                .and_then(|estimate| renumbered(estimate, renumber));
        }
    }
    place
}
