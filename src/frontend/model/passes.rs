//! The passes of a counted loop as a set, and the iterator's value in each.

use std::rc::Rc;

use super::tracking::increment;
use super::{Binding, Builder, Deferred, Result};
use crate::frontend::index::{Cases, Polynomial, coalesced};
use crate::frontend::limits::{COEFFICIENT, MAGNITUDE};
use crate::frontend::syntax::{Expr, ExprKind, Loop, Stmt, StmtKind, Symbol, safe_range};
use crate::ir::Diagnostic;
use crate::math::Int;
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

/// A loop seen as a test, a body, and an increment of one iterator.
pub(super) struct Counted<'e> {
    pub test: &'e Expr,
    pub iterator: &'e Rc<Symbol>,
    /// The expression that moves the iterator.
    pub increment: &'e Expr,
    /// Whether that is the `i--` of `i-- > 0`.
    pub moves_in_test: bool,
    pub body: &'e [Stmt],
    /// The same as one statement, unless the increment was taken off its end.
    pub whole_body: Option<&'e Stmt>,
    /// What else the header does after each pass.
    pub others: Vec<&'e Expr>,
}

/// The passes of a loop, with the points of the loops around it.
pub(super) struct Passes {
    pub domain: Set,
    /// The iterator's value.
    pub value: Binding,
    /// How many passes came before.
    pub count: Cases,
    /// How many there are in all, where that is not negative.
    pub total: Option<Affine>,
    pub step: Int,
    pub start: Binding,
}

impl Builder<'_> {
    /// The passes of a loop whose iterator starts at `start`.
    pub(super) fn passes(&mut self, counted: &Counted, start: Binding) -> Result<Passes> {
        let (sign, amount) = increment(counted.increment).unwrap_or((1, None));
        let stepping = self.where_step_is_read(counted, &start, amount)?;
        let amount = self.out_of_order(&stepping, |builder| {
            builder.amount(counted.iterator, sign, amount)
        })?;
        let step = amount
            .single()
            .and_then(|step| self.parameters.constant(step));
        if let (None, Some(stride)) = (step, amount.single())
            && let Ok(passes) =
                self.attempt(|builder| builder.strided_passes(counted, &start, stride, sign))
        {
            return Ok(passes);
        }
        let step = step
            .filter(|step| !step.is_zero())
            .ok_or_else(|| self.refuse(&counted.increment.tokens, "this step is not a constant"))?;
        COEFFICIENT.check(step.abs().to_i64().map_or(usize::MAX, |size| size as usize))?;
        let counter = Var::Iter(self.at.loops.len() + self.at.hidden_loops);
        let start = match (start, counted.iterator.ty.integer()) {
            (Binding::Integer(start), Some(ty)) => {
                let start = start.pruned(&self.at.domain);
                Binding::Integer(if super::integers::is_loose(ty) {
                    self.fit(start, ty)?
                } else {
                    start
                })
            }
            (other, _) => other,
        };
        let (value, count) = match &start {
            Binding::Integer(first) if step.is_unit() => {
                let count = first.map(|first| {
                    Polynomial::from(counter - i64::from(counted.moves_in_test))
                        .plus_multiple(-step, first)
                });
                (Binding::Integer((counter * step).into()), count)
            }
            Binding::Integer(first) => (
                Binding::Integer(first.map(|first| first.plus_multiple(step, &counter.into()))),
                counter.into(),
            ),
            _ => (
                self.advance(counted.iterator, &start, &(counter * step).into())?,
                Cases::from(counter),
            ),
        };
        let begun = self.compare(">=", &count)?.yes;
        self.bindings.insert(counted.iterator.id, value.clone());
        let first_test = self
            .narrowed(&begun, true, |builder| builder.compare("==", &count))?
            .yes;
        let outer = self.deferred.replace(Deferred {
            first_test,
            waiting: Vec::new(),
        });
        let domain = self.narrowed(&begun, true, |builder| {
            builder.tested(counted, counter, step)
        });
        let deferred = std::mem::replace(&mut self.deferred, outer);
        let domain = domain?;
        check_shape(&domain, &begun, counter)?;
        if let Some(Deferred {
            first_test: first,
            waiting,
        }) = deferred.filter(|deferred| !deferred.waiting.is_empty())
        {
            // The test runs before the first pass, and after each.
            let later = shifted(&domain, counter, -1);
            for (set, face, holds) in waiting
                .into_iter()
                .filter(|(_, face, _)| face.as_constant().is_none_or(|value| value < 0))
            {
                let places = if face.mentions(counter) {
                    vec![&first, &later]
                } else {
                    vec![&begun]
                };
                places.into_iter().try_for_each(|place| {
                    self.require(&set.intersect(place), face.clone(), holds)
                })?;
            }
        }
        self.require_no_overflow(counted, &domain, &value, step)?;
        let total = self.total(&domain, &count, counter);
        Ok(Passes {
            domain,
            value,
            count,
            total,
            step,
            start,
        })
    }

    /// The instances that read the step. One in memory, as in `i += p->step`, may not be there if the first test fails.
    fn where_step_is_read(
        &mut self,
        counted: &Counted,
        start: &Binding,
        amount: Option<&Expr>,
    ) -> Result<Set> {
        let may_fault =
            |node: &Expr| matches!(node.kind, ExprKind::Element(..) | ExprKind::Call(..));
        if !amount.is_some_and(|amount| amount.nodes().any(may_fault)) {
            return Ok(Set::clone(&self.at.domain));
        }
        self.bindings.insert(counted.iterator.id, start.clone());
        let first_test = self.exact_split(counted.test);
        self.bindings.insert(counted.iterator.id, Binding::Unknown);
        Ok(first_test?.yes)
    }

    /// The passes of `for (i = a; i < b; i += s)`, or of one that tests `i + c < b`, where all but `i`
    /// are parameters.
    fn strided_passes(
        &mut self,
        counted: &Counted,
        start: &Binding,
        stride: &Polynomial,
        sign: i64,
    ) -> Result<Passes> {
        let uneven = || Diagnostic::new("this step is not a constant");
        let (Binding::Integer(first), Some(ty), None) =
            (start, counted.iterator.ty.integer(), &self.deferred)
        else {
            return Err(uneven());
        };
        let (counter, domain) = (
            Var::Iter(self.at.loops.len() + self.at.hidden_loops),
            self.at.domain.clone(),
        );
        let ExprKind::Binary(relation, left, right) = &counted.test.kind else {
            return Err(uneven());
        };
        let (tested, margin) = match &left.kind {
            ExprKind::Binary("+", tested, margin) if sign > 0 && left.ty.integer() == Some(ty) => {
                (tested, Some(margin))
            }
            _ => (left, None),
        };
        let is_plain = tested
            .symbol()
            .is_some_and(|symbol| symbol.id == counted.iterator.id)
            && left.ty.common(&right.ty).integer() == Some(ty);
        if !is_plain || !matches!((*relation, sign), ("<" | "<=", 1) | (">" | ">=", -1)) {
            return Err(uneven());
        }
        let (first, bound) = (self.fit(first.clone(), ty)?, self.converted(right, ty)?);
        let margin = margin.map_or(Ok(0.into()), |margin| self.converted(margin, ty))?;
        let mut fixed = |value: Option<&Polynomial>| {
            self.parameters.affine(
                value
                    .filter(|value| !value.involves(is_iterator))
                    .ok_or_else(uneven)?,
            )
        };
        let (from, bound, size) = (
            fixed(first.single())?,
            fixed(bound.single())?,
            fixed(Some(stride))? * sign,
        );
        let margin = fixed(margin.single())?;
        self.require(&domain, &size - 1, "each step is positive")?;
        self.require(&domain, margin.clone(), "each step is positive")?;
        self.fit((&bound + &size * sign).into(), ty)?;
        self.fit((&from + &margin).into(), ty)?;
        let bound = bound - margin;
        let reach = (bound - &from) * sign + &size - i64::from(relation.len() == 1);
        let size = Polynomial::from(size);
        let total = self.operate("/", &reach.into(), &size)?;
        let total = self.parameters.affine(total.single().ok_or_else(uneven)?)?;
        let value = Polynomial::from(from)
            .plus_multiple(sign, &self.parameters.times(&counter.into(), &size)?);
        let passes = Polyhedron::from_inequalities([counter.into(), total - counter - 1]);
        let (domain, value) = (
            domain.intersect(&passes.into()),
            Binding::Integer(value.into()),
        );
        Ok(Passes {
            domain,
            value,
            count: counter.into(),
            total: None,
            step: sign.into(),
            start: start.clone(),
        })
    }

    /// The number of passes, or less than none, if the loop has one start and one bound.
    fn total(&mut self, domain: &Set, count: &Cases, counter: Var) -> Option<Affine> {
        let ([piece], [outer]) = (domain.pieces(), self.at.domain.pieces()) else {
            return None;
        };
        let [last] = &piece.bounds(counter).1[..] else {
            return None;
        };
        let is_plain = |face: Affine| {
            if face.coefficient(counter).is_zero() {
                outer.implies(&face)
            } else {
                !face.without(counter).mentions(counter)
            }
        };
        if !piece.faces().all(is_plain) {
            return None;
        }
        Some(
            self.parameters
                .affine(count.single()?)
                .ok()?
                .replace(counter, last)
                + 1,
        )
    }

    /// The points at or past the start where the test holds.
    fn tested(&mut self, counted: &Counted, counter: Var, step: Int) -> Result<Set> {
        let (relation, difference) = match &counted.test.kind {
            _ if counted.moves_in_test => (
                if counted.test.operands().len() == 2 && !is_inequality(counted.test) {
                    ">"
                } else {
                    "!="
                },
                Cases::from(counter * step + 1),
            ),
            _ if is_inequality(counted.test) || counted.test.symbol().is_some() => {
                self.difference(counted.test)?
            }
            _ => return Ok(coalesced(self.exact_split(counted.test)?.yes)),
        };
        if relation != "!=" {
            return Ok(self.compare(relation, &difference)?.yes);
        }
        // `i != n` is `i < n` if the iterator does not start past the bound, or step over it.
        let gap = self.parameters.affine(
            difference
                .single()
                .ok_or_else(|| Diagnostic::new("this bound has several cases"))?,
        )?;
        let slope = gap.coefficient(counter);
        let left = if slope > 0 { -gap } else { gap };
        self.require(
            &self.at.domain.clone(),
            left.clone(),
            "each loop that tests `!=` meets its bound",
        )?;
        Ok(self.compare(">", &left.into())?.yes)
    }

    /// Assumes that the step after each pass keeps the iterator within its type, and within the limit.
    fn require_no_overflow(
        &mut self,
        counted: &Counted,
        domain: &Set,
        value: &Binding,
        step: Int,
    ) -> Result<()> {
        let (Binding::Integer(value), Some(ty)) = (value, counted.iterator.ty.integer()) else {
            return Ok(());
        };
        let most = 2 * MAGNITUDE.most as i128;
        let (low, high) = (safe_range(ty).0.max(-most), safe_range(ty).1.min(most));
        for (part, value) in value.0.iter().filter(|_| !counted.moves_in_test) {
            let next = self.parameters.affine(value)? + step;
            let face = if step > 0 {
                -next + Int::from_wide(high)
            } else {
                next - Int::from_wide(low)
            };
            let within = if part.is_universe() {
                domain
            } else {
                &domain.intersect(&part.clone().into())
            };
            self.require(within, face, "no index overflows or wraps around")?;
        }
        Ok(())
    }

    /// The passes of a loop that sets its iterator in its first clause, with nothing else carried out.
    pub(super) fn trial_passes(&mut self, each: &Loop, counted: &Counted) -> Result<Passes> {
        let id = counted.iterator.id;
        let first = match each.init.as_ref().map(|init| &init.kind) {
            Some(StmtKind::Declare(declared)) if declared.len() == 1 && declared[0].0.id == id => {
                declared[0].1.as_ref()
            }
            Some(StmtKind::Expr(
                set @ Expr {
                    kind: ExprKind::Assign("=", _, value),
                    ..
                },
            )) if set.assigned().is_some_and(|set| set.id == id) => Some(&**value),
            _ => None,
        };
        let first = first.ok_or_else(|| self.changes(counted.iterator, &each.header))?;
        let start = self.binding(counted.iterator, first)?;
        self.passes(counted, start)
    }
}

fn is_inequality(test: &Expr) -> bool {
    matches!(test.kind, ExprKind::Binary("!=", ..))
}

/// The points whose counter, plus `by`, is in `set`.
fn shifted(set: &Set, counter: Var, by: i64) -> Set {
    Set::from_disjoint(
        set.pieces()
            .iter()
            .map(|piece| piece.map(|face| face.replace(counter, &(counter + by)))),
    )
}

/// A loop stops at the first point that fails its test, so no later point may pass it, and some point must fail.
fn check_shape(domain: &Set, begun: &Set, counter: Var) -> Result<()> {
    let is_bounded = |piece: &Polyhedron| {
        let (lower, upper) = piece.bounds(counter);
        !lower.is_empty() && !upper.is_empty()
    };
    let is_plain = match (domain.pieces(), begun.pieces()) {
        ([piece], [start]) => piece.faces().all(|face| {
            let falls = face.coefficient(counter) <= 0 && !face.without(counter).mentions(counter);
            falls || start.inequalities().contains(&face)
        }),
        _ => false,
    };
    if domain.pieces().iter().all(is_bounded)
        && (is_plain
            || shifted(domain, counter, 1)
                .intersect(begun)
                .is_subset(domain))
    {
        return Ok(());
    }
    Err(Diagnostic::new(
        "the test of this loop is not a bound that its iterator moves toward",
    ))
}
