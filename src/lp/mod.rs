//! Linear programs, rational and integer: the one place that speaks to the solver.
//!
//! Programs come in with integer data and solutions go out as exact fractions. The solver works in floats and only
//! proposes: a solution is returned after exact arithmetic has checked every constraint. A solver's mistake can
//! cost optimality or a solution, never validity.

mod relaxation;
#[cfg(test)]
mod tests;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::math::{Budget, Fraction, Int};
use relaxation::Relaxation;

/// A variable of a [`Program`], and its place in a solution.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Unknown(pub usize);

/// A linear form. Its terms are sorted, and none has the coefficient 0.
#[derive(Clone, PartialEq, Eq, Hash, Default, Debug)]
pub struct Form(Vec<(Unknown, Int)>);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Numbers {
    Rational,
    Integer,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Failure {
    Infeasible,
    /// The budget ran out, the solver failed, or its proposal did not hold up.
    GaveUp,
}

/// Bounded unknowns, and constraints `form ≥ constant`.
#[derive(Clone, Default, Debug)]
pub struct Program {
    bounds: Vec<(i64, Option<i64>)>,
    constraints: IndexSet<(Form, Int), FxBuildHasher>,
}

impl Form {
    pub fn sum(unknowns: impl IntoIterator<Item = Unknown>) -> Form {
        unknowns.into_iter().map(|unknown| (unknown, Int::ONE)).collect()
    }
}

impl FromIterator<(Unknown, Int)> for Form {
    fn from_iter<T: IntoIterator<Item = (Unknown, Int)>>(terms: T) -> Form {
        let mut terms: Vec<(Unknown, Int)> = terms.into_iter().collect();
        Budget::charge(20 + 8 * terms.len());
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += later.1;
            }
            later.0 == kept.0
        });
        terms.retain(|term| !term.1.is_zero());
        Form(terms)
    }
}

impl Program {
    pub fn unknown(&mut self, least: i64, most: Option<i64>) -> Unknown {
        self.bounds.push((least, most));
        Unknown(self.bounds.len() - 1)
    }

    /// Adds `form ≥ least`, unless the lower bounds of the unknowns already say so.
    pub fn require(&mut self, form: Form, least: impl Into<Int>) {
        let least = least.into();
        let floor = form.0.iter().fold(Int::ZERO, |sum, &(unknown, factor)| sum + factor * self.bounds[unknown.0].0);
        if floor < least || form.0.iter().any(|term| term.1 < 0) {
            self.constraints.insert((form, least));
        }
    }

    /// A solution that minimizes the first objective, among those the second, and so on, by one solve for each.
    ///
    /// There is at least one objective, and none has a negative coefficient.
    pub fn lexmin(&self, objectives: &[Form], numbers: Numbers, budget: Budget) -> Result<Vec<Fraction>, Failure> {
        let mut relaxation = Relaxation::of(self, budget);
        let mut best: Option<Vec<f64>> = None;
        for objective in objectives {
            let point = match best {
                Some(point) if relaxation.is_at_floor(objective, &point) => point,
                Some(point) => match relaxation.minimize(objective, numbers, Some(&point)) {
                    Err(Failure::Infeasible) => point,
                    better => better?,
                },
                None => relaxation.minimize(objective, numbers, None)?,
            };
            relaxation.pin(objective, &point)?;
            best = Some(point);
        }
        let exact: Option<Vec<Fraction>> = best.and_then(|point| point.into_iter().map(Fraction::near).collect());
        exact.filter(|point| self.admits(point)).ok_or(Failure::GaveUp)
    }

    /// Whether `point` meets every bound and constraint, in exact arithmetic.
    fn admits(&self, point: &[Fraction]) -> bool {
        let scale = Fraction::common_denominator(point.iter().copied());
        let scaled: Vec<Int> = point.iter().map(|value| value.times(scale)).collect();
        let within = |(&value, &(least, most)): (&Int, &(i64, Option<i64>))| {
            value >= scale * least && most.is_none_or(|most| value <= scale * most)
        };
        let value = |form: &Form| form.0.iter().fold(Int::ZERO, |sum, term| sum + term.1 * scaled[term.0.0]);
        scaled.iter().zip(&self.bounds).all(within)
            && self.constraints.iter().all(|(form, least)| value(form) >= *least * scale)
    }
}
