//! Sums of volumes as expressions, with each product of extents computed once.

use super::scope::Scope;
use crate::ir::{DOUBLE, Expr, Extent, Helper, Stmt, Volume};
use crate::poly::Polyhedron;

pub struct Sizes<'a> {
    scope: &'a Scope<'a>,
    /// The start of its variables' names.
    stem: &'static str,
    /// Each list of extents that has a variable for its product.
    known: Vec<(Vec<Extent>, String)>,
    /// To stand before the sums that were given.
    pub declarations: Vec<Stmt>,
}

impl<'a> Sizes<'a> {
    pub fn new(scope: &'a Scope<'a>) -> Sizes<'a> {
        Sizes {
            scope,
            stem: "",
            known: Vec::new(),
            declarations: Vec::new(),
        }
    }

    /// The same for a function that may already have such variables.
    pub fn named(scope: &'a Scope<'a>, stem: &'static str) -> Sizes<'a> {
        Sizes {
            stem,
            ..Sizes::new(scope)
        }
    }

    /// `start` plus `sign` times the volumes.
    pub fn sum<'v>(
        &mut self,
        start: Option<Expr>,
        sign: f64,
        volumes: impl IntoIterator<Item = &'v Volume>,
    ) -> Expr {
        let mut merged: Vec<(&Vec<Extent>, &Polyhedron, f64)> = Vec::new();
        for Volume {
            weight,
            extents,
            condition,
        } in volumes
        {
            match merged
                .iter_mut()
                .find(|known| (known.0, known.1) == (extents, condition))
            {
                Some(known) => known.2 += sign * weight,
                None => merged.push((extents, condition, sign * weight)),
            }
        }
        let mut sum = start;
        for (extents, condition, weight) in merged.into_iter().filter(|term| term.2 != 0.0) {
            let factor = Expr::real(rounded(if sum.is_some() { weight.abs() } else { weight }));
            let mut term = if extents.is_empty() {
                factor
            } else {
                factor.binary("*", self.product(extents))
            };
            if !condition.is_universe() {
                term = self
                    .scope
                    .condition(condition)
                    .choose(term, Expr::integer(0));
            }
            sum = Some(sum.map_or(term.clone(), |sum| {
                sum.binary(if weight < 0.0 { "-" } else { "+" }, term)
            }));
        }
        sum.unwrap_or(Expr::real(0.0))
    }

    fn product(&mut self, extents: &[Extent]) -> Expr {
        if let Some((_, name)) = self.known.iter().find(|known| known.0 == extents) {
            return Expr::variable(name, DOUBLE);
        }
        let (kind, value) = match extents {
            [only] => {
                let each: Vec<_> = only.iter().map(|own| self.scope.affine(own)).collect();
                let least = Expr::extreme(Helper::Min, &each);
                (
                    "length",
                    Expr::helper(Helper::Max, [least, Expr::integer(0)]),
                )
            }
            _ => {
                let lengths: Vec<_> = extents.chunks(1).map(|one| self.product(one)).collect();
                (
                    "points",
                    lengths
                        .into_iter()
                        .reduce(|left, right| left.binary("*", right))
                        .expect("there are some"),
                )
            }
        };
        let name = self
            .scope
            .frame
            .name(&format!("{}{kind}{}", self.stem, self.known.len()));
        self.declarations.push(Stmt::constant(DOUBLE, &name, value));
        self.known.push((extents.to_vec(), name.clone()));
        Expr::variable(name, DOUBLE)
    }
}

/// To three digits, which is more than the model knows.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}")
        .parse()
        .expect("Rust reads what it writes")
}
