//! Conditions as sets of instances.

use super::operations::collect_divisions;
use super::{Builder, Result};
use crate::frontend::index::{Cases, coalesced};
use crate::frontend::limits::{DIVISIONS, PIECES};
use crate::frontend::syntax::{Expr, ExprKind};
use crate::ir::Diagnostic;
use crate::poly::{Affine, Polyhedron, Set};

/// The parts of the domain where a condition may be true, and where it may be false.
pub(super) struct Split {
    pub yes: Set,
    pub no: Set,
    /// Why the two may overlap.
    pub doubt: Option<Diagnostic>,
}

impl Builder<'_> {
    pub(super) fn exact_split(&mut self, test: &Expr) -> Result<Split> {
        let mut split = self.split(test)?;
        split.doubt.take().map_or(Ok(split), Err)
    }

    /// Fails only at a limit. Where a part of the condition is not affine, it may come out either way.
    pub(super) fn split(&mut self, test: &Expr) -> Result<Split> {
        let split = match &test.kind {
            ExprKind::Unary("!", operand) => self.split(operand)?.negated(),
            ExprKind::Binary("&&", left, right) => {
                let first = self.split(left)?;
                self.and_then(first, right, false)?
            }
            ExprKind::Binary("||", left, right) => {
                let first = self.split(left)?.negated();
                self.and_then(first, right, true)?.negated()
            }
            _ => {
                let outcome = self.moved(
                    |at| at.in_subscript = false,
                    |builder| builder.attempt(|builder| builder.comparison(test)),
                );
                let domain = Set::clone(&self.at.domain);
                self.locate(&test.tokens, outcome)
                    .unwrap_or_else(|why| Split {
                        yes: domain.clone(),
                        no: domain,
                        doubt: Some(why),
                    })
            }
        };
        let mut divisions = Vec::new();
        split
            .yes
            .pieces()
            .iter()
            .flat_map(Polyhedron::faces)
            .for_each(|face| collect_divisions(&face, &mut divisions));
        let pieces = split.yes.pieces().len().max(split.no.pieces().len());
        self.within_limit(
            &test.tokens,
            PIECES.check(pieces).and(DIVISIONS.check(divisions.len())),
        )?;
        Ok(split)
    }

    /// `first && second`, or `first && !second`.
    fn and_then(&mut self, first: Split, second: &Expr, is_negated: bool) -> Result<Split> {
        let second = self.narrowed(&first.yes, first.doubt.is_none(), |builder| {
            builder.split(second)
        })?;
        let second = if is_negated { second.negated() } else { second };
        let no = match first.doubt {
            None => coalesced(Set::from_disjoint(
                first.no.pieces().iter().chain(second.no.pieces()).cloned(),
            )),
            Some(_) => Set::clone(&self.at.domain),
        };
        Ok(Split {
            yes: second.yes,
            no,
            doubt: first.doubt.or(second.doubt),
        })
    }

    fn comparison(&mut self, test: &Expr) -> Result<Split> {
        let (relation, difference) = self.difference(test)?;
        self.compare(relation, &difference)
    }

    /// The test as `difference relation 0`.
    pub(super) fn difference(&mut self, test: &Expr) -> Result<(&'static str, Cases)> {
        let ExprKind::Binary(relation @ ("<" | ">" | "<=" | ">=" | "==" | "!="), left, right) =
            &test.kind
        else {
            return Ok(("!=", self.zero_test(test)?));
        };
        if matches!(*relation, "==" | "!=") && matches!(right.kind, ExprKind::Literal(Some(0))) {
            return Ok((relation, self.zero_test(left)?));
        } else if left.ty.target().is_some() && right.ty.target().is_some() {
            return Ok((relation, self.pointer_difference(left, right)?));
        }
        [left, right]
            .into_iter()
            .try_for_each(|side| self.check_type(side))?;
        let ty = left
            .ty
            .common(&right.ty)
            .integer()
            .ok_or_else(|| Diagnostic::new("this does not compare integers"))?;
        let (left, right) = (self.converted(left, ty)?, self.converted(right, ty)?);
        Ok((relation, self.sum(&left, -1, &right)?))
    }

    /// A value that is zero where this one is. For `x % 2` that is the remainder of floor division, whatever the sign.
    fn zero_test(&mut self, value: &Expr) -> Result<Cases> {
        if let (ExprKind::Binary("%", left, right), Some(ty)) = (&value.kind, value.ty.integer())
            && let ExprKind::Literal(Some(divisor @ 1..=1024)) = right.kind
            && let Some(dividend) = self.converted(left, ty)?.single()
        {
            return Ok(self
                .parameters
                .affine(dividend)?
                .floor_mod(divisor as i64)
                .into());
        }
        let own = self.integer(value)?;
        // A constant that stands alone is a switch, such as `if (DEBUG)`.
        let switch = own
            .single()
            .filter(|_| value.symbol().is_some_and(|symbol| symbol.is_constant()));
        Ok(switch
            .and_then(|switch| self.parameters.constant(switch))
            .map_or(own.clone(), Cases::from))
    }

    pub(super) fn compare(&mut self, relation: &str, difference: &Cases) -> Result<Split> {
        let (mut yes, mut no) = (Vec::new(), Vec::new());
        for (part, value) in difference.within(&self.at.domain.clone()) {
            let value = self.parameters.affine(&value)?;
            let (above, below) = (&value - 1, -&value - 1);
            let (holds, fails) = match relation {
                "<" | ">=" => (vec![and(&part, below)], vec![and(&part, value)]),
                ">" | "<=" => (vec![and(&part, above)], vec![and(&part, -value)]),
                _ => (
                    vec![part.clone().and_zero(value)],
                    vec![and(&part, below), and(&part, above)],
                ),
            };
            yes.extend(holds);
            no.extend(fails);
        }
        let (yes, no) = (Set::from_disjoint(yes), Set::from_disjoint(no));
        PIECES.check(yes.pieces().len().max(no.pieces().len()) / 2)?;
        let split = match (yes.is_empty(), no.is_empty()) {
            (true, _) => Split {
                yes,
                no: Set::clone(&self.at.domain),
                doubt: None,
            },
            (_, true) => Split {
                yes: Set::clone(&self.at.domain),
                no,
                doubt: None,
            },
            _ if difference.single().is_some() => Split {
                yes,
                no,
                doubt: None,
            },
            _ => Split {
                yes: coalesced(yes),
                no: coalesced(no),
                doubt: None,
            },
        };
        Ok(if matches!(relation, ">=" | "<=" | "!=") {
            split.negated()
        } else {
            split
        })
    }
}

fn and(part: &Polyhedron, face: Affine) -> Polyhedron {
    part.clone().and_nonnegative(face)
}

impl Split {
    fn negated(self) -> Split {
        Split {
            yes: self.no,
            no: self.yes,
            doubt: self.doubt,
        }
    }
}
