//! C's integer operators on formulas, case by case. What is not affine but is fixed in the region becomes a parameter.

use super::{Builder, Result};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::limits::COEFFICIENT;
use crate::ir::{self, Diagnostic};
use crate::math::Int;
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

pub(super) const NO_OVERFLOW: &str = "no index overflows or wraps around";

pub(super) fn not_affine() -> Diagnostic {
    Diagnostic::new(
        "this is not an affine expression of iterators and values that the loops leave alone",
    )
}

impl Builder<'_> {
    /// Applies `operation` to each pair of cases, at the instances where both hold.
    pub(super) fn pairwise(
        &mut self,
        left: &Cases,
        right: &Cases,
        mut operation: impl FnMut(&mut Self, &Polynomial, &Polynomial) -> Result<Cases>,
    ) -> Result<Cases> {
        if let (Some(left), Some(right)) = (left.single(), right.single()) {
            return operation(self, left, right);
        }
        let mut cases = Vec::new();
        for ((one, left), (other, right)) in left
            .0
            .iter()
            .flat_map(|left| right.0.iter().map(move |right| (left, right)))
        {
            let part = one.intersect(other);
            let domain = self.part_of_domain(&part);
            if !domain.is_empty() {
                cases.extend(
                    self.narrowed(&domain, true, |builder| operation(builder, left, right))?
                        .within(&part.into()),
                );
            }
        }
        Ok(Cases(cases).pruned(&self.at.domain))
    }

    pub(super) fn sum(&mut self, left: &Cases, factor: i64, right: &Cases) -> Result<Cases> {
        self.pairwise(left, right, |_, left, right| {
            Ok(left.plus_multiple(factor, right).into())
        })
    }

    pub(super) fn product(&mut self, left: &Cases, right: &Cases) -> Result<Cases> {
        self.pairwise(left, right, |builder, left, right| {
            Ok(builder.parameters.times(left, right)?.into())
        })
    }

    /// `left operator right`, for an arithmetic or bitwise operator.
    pub(super) fn operate(
        &mut self,
        operator: &'static str,
        left: &Polynomial,
        right: &Polynomial,
    ) -> Result<Cases> {
        match operator {
            "+" => return Ok(left.plus_multiple(1, right).into()),
            "-" => return Ok(left.plus_multiple(-1, right).into()),
            "*" => return Ok(self.parameters.times(left, right)?.into()),
            _ => {}
        }
        let is_fixed = !left.involves(is_iterator) && !right.involves(is_iterator);
        if operator == "/"
            && !is_fixed
            && let Ok(quotient) = self.attempt(|builder| builder.whole_quotient(left, right))
        {
            return Ok(quotient.into());
        }
        let value = self.parameters.affine(left)?;
        let is_large = right
            .as_affine()
            .and_then(|right| self.parameters.hint(right))
            .is_some_and(|hint| hint > 64);
        if operator == "%"
            && right.as_constant().is_none()
            && !is_fixed
            && (is_large || self.parameters.constant(right).is_none())
        {
            let period = self.parameters.affine(right)?;
            return self.periodic(&value, &period);
        }
        let known = if is_fixed {
            right.as_constant()
        } else {
            self.parameters.constant(right)
        };
        let power = |bits: i64| {
            (0..=20)
                .contains(&bits)
                .then(|| 1_i64 << bits)
                .ok_or_else(|| COEFFICIENT.exceeded())
        };
        match (operator, known.and_then(Int::to_i64)) {
            ("/" | "%", Some(divisor)) if divisor != 0 => {
                COEFFICIENT.check(divisor.unsigned_abs() as usize)?;
                let quotient = self.quotient(&value, divisor.abs().into(), operator == "%")?;
                Ok(quotient.map(|quotient| {
                    if operator == "/" {
                        quotient.scaled(divisor.signum())
                    } else {
                        Polynomial::from(&value).plus_multiple(-divisor.abs(), quotient)
                    }
                }))
            }
            ("<<", Some(bits)) => Ok((value * power(bits)?).into()),
            (">>", Some(bits)) => Ok(value.floor_div(power(bits)?).into()),
            ("&", Some(mask @ 0..0x10_0000)) if (mask + 1).count_ones() == 1 => {
                Ok(value.floor_mod(mask + 1).into())
            }
            ("&", Some(mask @ -0x10_0000..0)) if (-mask).count_ones() == 1 => {
                Ok((value.floor_div(-mask) * -mask).into())
            }
            _ if is_fixed => self.fixed_operation(operator, &value, right),
            _ => Err(not_affine()),
        }
    }

    /// `(row * length + k * group) / group`, where `group` is a parameter. The other factors of iterators, such as
    /// `length`, are assumed to be multiples of it too.
    fn whole_quotient(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
    ) -> Result<Polynomial> {
        let group = divisor
            .as_affine()
            .and_then(Affine::as_var)
            .filter(|var| matches!(var, Var::Param(_)));
        let (mut quotient, rest) = dividend.divide(group.ok_or_else(not_affine)?);
        if !quotient.involves(is_iterator) {
            return Err(not_affine());
        }
        self.require(
            &self.at.domain.clone(),
            &divisor.linear - 1,
            "each divisor is positive",
        )?;
        for (factors, coefficient) in rest.terms() {
            let (moving, fixed): (Vec<_>, Vec<_>) = factors
                .into_iter()
                .partition(|var| var.involves(&is_iterator));
            let length = Affine::from(if fixed.is_empty() {
                return Err(not_affine());
            } else {
                self.parameters.product(&fixed)?
            });
            let [groups, remainder] =
                ["/", "%"].map(|operator| self.fixed_operation(operator, &length, divisor));
            let remainder = remainder?.single().ok_or_else(not_affine)?.linear.clone();
            for face in [-&remainder, remainder] {
                self.parameters.require(
                    &Set::universe(),
                    &face,
                    "each row is a whole number of groups",
                )?;
            }
            let rows = Polynomial::from_terms([(moving, coefficient)]);
            quotient =
                quotient.plus_multiple(1, &rows.times(groups?.single().ok_or_else(not_affine)?));
        }
        Ok(quotient)
    }

    /// `value / divisor`, rounded toward zero.
    fn quotient(&mut self, value: &Affine, divisor: Int, is_for_remainder: bool) -> Result<Cases> {
        let domain = self.at.domain.clone();
        let (down, up) = (value.floor_div(divisor), value.ceil_div(divisor));
        let is_likely = (is_for_remainder && self.at.in_subscript)
            || self.parameters.hint(value).is_some_and(|hint| hint >= 0);
        if self.parameters.implies(&domain, value) {
            Ok(down.into())
        } else if self.parameters.implies(&domain, &-value) {
            Ok(up.into())
        } else if is_likely
            && self
                .attempt(|builder| {
                    builder.require(&domain, value.clone(), "no dividend is negative")
                })
                .is_ok()
        {
            Ok(down.into())
        } else if !value.involves(is_iterator) {
            Ok(self.parameters.quotient(value, divisor)?.into())
        } else {
            let side = |face: Affine| Polyhedron::from_inequalities([face]);
            Ok(Cases(vec![
                (side(value.clone()), down.into()),
                (side(-value - 1), up.into()),
            ]))
        }
    }

    /// `value % period`, where the value is less than two periods, as in `(i + 1) % n`, or has a period added to it and
    /// is less than three, as in `(i + d + n) % n`.
    fn periodic(&mut self, value: &Affine, period: &Affine) -> Result<Cases> {
        let domain = self.at.domain.clone();
        let is_raised = period
            .as_var()
            .is_some_and(|var| value.coefficient(var) == 1);
        let implies = |face: Affine| self.parameters.implies(&domain, &face);
        let is_short = implies(value.clone()) && implies(period * 2 - value - i64::from(is_raised));
        if !is_short && !is_raised {
            return Err(not_affine());
        }
        let periods = if is_short { 2 } else { 3 };
        self.require(&domain, value.clone(), "no dividend is negative")?;
        let holds = if is_short {
            "a remainder wraps at most once"
        } else {
            "a remainder wraps at most twice"
        };
        self.require(&domain, period * periods - value - 1, holds)?;
        let case = |wraps: i64| {
            let rest = value - period * wraps;
            let faces = [
                (wraps > 0).then(|| rest.clone()),
                (wraps + 1 < periods).then(|| period - &rest - 1),
            ];
            (
                Polyhedron::from_inequalities(faces.into_iter().flatten()),
                rest.into(),
            )
        };
        Ok(Cases((0..periods).map(case).collect()).pruned(&domain))
    }

    /// An operation on parameters that is not affine becomes a parameter.
    fn fixed_operation(
        &mut self,
        operator: &'static str,
        left: &Affine,
        right: &Polynomial,
    ) -> Result<Cases> {
        let (right, domain) = (self.parameters.affine(right)?, self.at.domain.clone());
        let (first, second) = (ir::Expr::index(left), ir::Expr::index(&right));
        let bits = || second.clone().binary("&", ir::Expr::integer(31));
        let size = |(least, most): (i128, i128)| most.max(-least);
        let (mut most, other) = (
            size(self.parameters.interval(left)),
            size(self.parameters.interval(&right)),
        );
        let value = match operator {
            "/" | "%" if !right.is_zero() => {
                self.require(&domain, &right - 1, "each divisor is positive")?;
                second
                    .clone()
                    .binary(">", ir::Expr::integer(0))
                    .choose(first.binary(operator, second), ir::Expr::integer(0))
            }
            "<<" | ">>" if right.as_constant().is_none() => {
                [right.clone(), -&right + 30]
                    .into_iter()
                    .try_for_each(|face| self.require(&domain, face, NO_OVERFLOW))?;
                let name = format!("(1 << {})", self.parameters.name(&right));
                let hint = self
                    .parameters
                    .hint(&right)
                    .filter(|bits| (0..=30).contains(bits))
                    .map(|bits| 1 << bits);
                let power = self.parameters.derive(
                    &name,
                    ir::Expr::index(1).binary("<<", bits()),
                    (0, 1 << 31),
                    hint,
                )?;
                if operator == "<<" {
                    return Ok(self.parameters.times(&left.into(), &power.into())?.into());
                }
                first.binary(">>", bits())
            }
            "&" | "|" | "^" => {
                most = 2 * most.max(other) + 1;
                first.binary(operator, second)
            }
            _ => return Err(not_affine()),
        };
        let name = format!(
            "({} {operator} {})",
            self.parameters.name(left),
            self.parameters.name(&right)
        );
        let hints = self
            .parameters
            .hint(left)
            .zip(self.parameters.hint(&right))
            .filter(|_| operator == "/");
        Ok(self
            .parameters
            .derive(
                &name,
                value,
                (-most, most),
                hints.and_then(|(left, right)| left.checked_div(right)),
            )?
            .into())
    }
}

pub(super) fn collect_divisions(expression: &Affine, found: &mut Vec<Var>) {
    for &(var, _) in expression.terms() {
        if let Some((numerator, _)) = var.division().filter(|_| !found.contains(&var)) {
            found.push(var);
            collect_divisions(&numerator, found);
        }
    }
}
