//! Calls that stay calls. The body is modelled for what it touches, and its statements are then dropped.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arguments::renumbered_place;
use super::variables::Purpose;
use super::{Builder, Position, Result};
use crate::c::facts::uses_stack_memory;
use crate::c::syntax::{Expr, ExprKind};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::limits::LOOP_DEPTH;
use crate::frontend::memory::{Offset, Role, Step, Touch};
use crate::ir::{self, LoopId, Op};
use crate::math::Int;
use crate::poly::{Polyhedron, Var};

/// A function with more tokens than this counts as costly.
const TINY: usize = 80;
/// More elements of one array than this, at constant subscripts, count as the block that holds them.
const MOST_SINGLE_ELEMENTS: usize = 3;

impl Builder<'_> {
    /// The call as a tree, with the accesses of its body among those of the current statement.
    pub(super) fn summarized_call(&mut self, call: &Expr) -> Result<ir::Expr> {
        let (ExprKind::Call(name, arguments), Some(callee)) = (&call.kind, self.callees.of(call))
        else {
            return Err(self.refuse(&call.tokens, "the body of this function is not known"));
        };
        let mut operands = Vec::new();
        for (parameter, argument) in callee.function().parameters.iter().zip(arguments) {
            let is_followed = parameter.ty.target().is_some()
                && callee
                    .function()
                    .count(parameter.id, &callee.function().body.tokens)
                    > 0;
            operands.push(if is_followed {
                self.address(argument)?
            } else {
                self.value(argument)?
            });
        }
        let (first, loops, statements) =
            (self.touches.len(), self.loops.len(), self.statements.len());
        let (inline, opaque) = (self.inline.take(), self.opaque.take());
        // The loops of an opaque statement keep their iterators' numbers.
        let apart = |at: &mut Position| {
            at.loops.extend(std::iter::repeat_n(
                LoopId(0),
                std::mem::take(&mut at.hidden_loops),
            ));
            (at.predicate, at.is_opaque) = (None, false);
        };
        let outcome = self.moved(apart, |builder| {
            builder.inline_statements(call, Purpose::Summary)
        });
        (self.inline, self.opaque) = (inline, opaque);
        self.loops.truncate(loops);
        let calls_costly = self
            .statements
            .drain(statements..)
            .any(|draft| draft.body.has_costly_call());
        outcome?;
        self.keep_outer_touches(first);
        let costly = calls_costly || callee.loop_depth > 0 || callee.size > TINY;
        let uses_stack = uses_stack_memory(self.unit, name);
        let name = name
            .symbol()
            .map(|symbol| self.unit.callee_spelling(symbol))
            .unwrap_or_default();
        Ok(ir::Expr::new(
            Op::Call {
                name,
                costly,
                uses_stack,
                loop_depth: self.callees.long_loop_depth(call),
            },
            call.ty.lowered(),
            operands,
        ))
    }

    /// Makes the touches from `first` on those of the current statement, but for the callee's own variables.
    /// No other temporary is among them: its address cannot be an operand, and its value is passed by the statement.
    fn keep_outer_touches(&mut self, first: usize) {
        let mut places = FxHashMap::default();
        let all = self.touches.split_off(first).into_iter().zip(first..);
        let kept: Vec<_> = all.filter(|(touch, _)| !touch.place.is_temporary).collect();
        let mut blocks = IndexMap::<_, Vec<Touch>, FxBuildHasher>::default();
        for (touch, old) in kept {
            let renumber = |id: usize| {
                if id < first {
                    Some(id)
                } else {
                    places.get(&id).copied()
                }
            };
            let touch = Touch {
                place: renumbered_place(&touch.place, &renumber),
                role: if touch.role == Role::Spelled {
                    Role::Unspelled
                } else {
                    touch.role
                },
                depth: self.at.loops.len(),
                certain: false,
                ..touch
            };
            if touch.is_access()
                && touch.place.ty.integer().is_none()
                && !constant_steps(&touch).is_empty()
            {
                blocks.entry(block_key(&touch)).or_default().push(touch);
            } else {
                places.insert(old, self.touches.len());
                self.touches.push(touch);
            }
        }
        self.touches.extend(blocks.into_values().flat_map(merged));
    }
}

/// The steps inside the object at which the touch has a constant subscript, with those constants.
fn constant_steps(touch: &Touch) -> Vec<(usize, Int)> {
    let constant = |step: &Step| {
        step.offset()?
            .value
            .as_ref()?
            .single()
            .and_then(Polynomial::as_constant)
    };
    let steps = touch
        .place
        .steps
        .iter()
        .enumerate()
        .skip(touch.place.shape().object_length().saturating_sub(1));
    steps
        .filter_map(|(place, step)| Some((place, constant(step)?)))
        .collect()
}

/// Equal for touches that differ only in those constants.
fn block_key(touch: &Touch) -> impl std::hash::Hash + Eq + use<> {
    let constants = constant_steps(touch);
    let others = touch
        .place
        .steps
        .iter()
        .enumerate()
        .filter(|(place, _)| constants.iter().all(|each| each.0 != *place));
    let others: Vec<_> = others
        .map(|(place, step)| {
            (
                place,
                step.offset()
                    .map(|offset| offset.value.clone().map(|cases| cases.0)),
            )
        })
        .collect();
    (
        touch.place.shape(),
        Rc::as_ptr(&touch.domain),
        touch.writes,
        others,
    )
}

/// One touch for the box around all of them, if there are many. Hidden iterators run over it.
fn merged(touches: Vec<Touch>) -> Vec<Touch> {
    let mut corners: Vec<_> = touches.iter().map(constant_steps).collect();
    corners.sort();
    corners.dedup();
    let has_formulas = touches[0]
        .place
        .offsets()
        .all(|offset| offset.value.is_some());
    if corners.len() <= MOST_SINGLE_ELEMENTS || !has_formulas {
        return touches;
    }
    let mut block = Touch {
        reads: touches.iter().any(|touch| touch.reads),
        sure: false,
        ..touches[0].clone()
    };
    let mut ranges = Polyhedron::default();
    for (axis, &(step, first)) in corners[0].iter().enumerate() {
        let values = corners.iter().map(|corner| corner[axis].1);
        let (least, most) = values.fold((first, first), |(least, most), value| {
            (least.min(value), most.max(value))
        });
        if let (true, Step::Index(offset, _) | Step::Follow(offset)) =
            (least < most, &mut block.place.steps[step])
        {
            let iterator = Var::Iter(2 * LOOP_DEPTH.most + axis);
            *offset = Offset::known(Cases::from(iterator));
            ranges = ranges
                .and_nonnegative(iterator - least)
                .and_nonnegative(-iterator + most);
        }
    }
    block.domain = Rc::new(block.domain.intersect(&ranges.into()));
    vec![block]
}
