//! Integer expressions as formulas in iterators and parameters.
//!
//! Sums and products are computed modulo the width of their type, and the result is assumed to fit that type only
//! where it is used. So `i - 1 + n` needs no guard on `i - 1`.

use super::operations::{NO_OVERFLOW, collect_divisions, not_affine};
use super::{Binding, Builder, Result};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::limits::{DIVISIONS, PIECES};
use crate::frontend::syntax::{CType, Expr, ExprKind, Symbol, possible_range, safe_range, wrapped};
use crate::ir::{Class, Diagnostic, Type};
use crate::math::{Budget, Int};
use crate::poly::{Affine, Polyhedron, Set, is_iterator};

impl Builder<'_> {
    /// The value that C gives.
    pub(super) fn integer(&mut self, expression: &Expr) -> Result<Cases> {
        let value = self.modular(expression)?;
        let ty = expression.ty.lowered();
        let is_computed = match &expression.kind {
            ExprKind::Binary(operator, ..) => {
                matches!(*operator, "+" | "-" | "*" | "<<" | "&" | "|" | "^")
            }
            ExprKind::Unary(operator, _) => *operator != "!",
            // A wide unsigned variable is bound to a value that is only congruent to its own.
            _ => expression
                .assigned()
                .or(expression.symbol())
                .is_some_and(|symbol| is_loose(ty) && self.bindings.contains_key(&symbol.id)),
        };
        // Signed overflow is undefined, but bounds and conditions are guarded for builds with `-fwrapv`.
        let is_linear = value.0.iter().all(|case| {
            !case
                .1
                .products
                .keys()
                .flatten()
                .any(|&var| is_iterator(var))
        });
        if !is_computed || (ty.class == Class::Signed && (self.at.in_subscript || !is_linear)) {
            return Ok(value);
        }
        let fitted = self.fit(value, ty);
        self.locate(&expression.tokens, fitted)
    }

    /// The value after conversion to `ty`.
    pub(super) fn converted(&mut self, expression: &Expr, ty: Type) -> Result<Cases> {
        let own = expression
            .ty
            .integer()
            .ok_or_else(|| self.refuse(&expression.tokens, "this is not an integer"))?;
        let ((least, most), (low, high)) = (safe_range(ty), possible_range(own));
        if own == ty || (least <= low && high <= most) {
            return self.integer(expression);
        }
        let value = self.congruent(expression, ty)?;
        let fitted = if ty.class == Class::Bool {
            Err(not_affine())
        } else {
            self.fit(value, ty)
        };
        self.locate(&expression.tokens, fitted)
    }

    /// A value that is the same as C's modulo the width of `ty`.
    pub(super) fn congruent(&mut self, expression: &Expr, ty: Type) -> Result<Cases> {
        if expression.ty.lowered().bytes >= ty.bytes {
            self.modular(expression)
        } else {
            self.integer(expression)
        }
    }

    /// Assumes that `value` is in the range of `ty`.
    pub(super) fn fit(&mut self, value: Cases, ty: Type) -> Result<Cases> {
        if let Some(known) = value
            .single()
            .and_then(Polynomial::as_constant)
            .and_then(Int::to_i64)
            .filter(|_| ty.name != "char")
        {
            return Ok(Int::from_wide(wrapped(known.into(), ty)).into());
        }
        let (least, most) = safe_range(ty);
        for (part, formula) in &value.0 {
            let domain = self.part_of_domain(part);
            if formula
                .products
                .keys()
                .flatten()
                .any(|var| var.involves(&is_iterator))
            {
                self.parameters
                    .require_range(&domain, formula, (least, most), NO_OVERFLOW)?;
                continue;
            }
            let affine = self.parameters.affine(formula)?;
            // Parameters, iterators and coefficients are small enough that 64 bits hold any affine value.
            let faces = [
                (ty.bytes < 8 || least == 0).then(|| &affine - Int::from_wide(least)),
                (ty.bytes < 8).then(|| -&affine + Int::from_wide(most)),
            ];
            faces
                .into_iter()
                .flatten()
                .try_for_each(|face| self.require(&domain, face, NO_OVERFLOW))?;
        }
        Ok(value)
    }

    pub(super) fn part_of_domain(&self, part: &Polyhedron) -> std::rc::Rc<Set> {
        if part.is_universe() {
            self.at.domain.clone()
        } else {
            self.at.domain.intersect(&part.clone().into()).into()
        }
    }

    pub(super) fn require(
        &mut self,
        domain: &Set,
        face: Affine,
        holds: &'static str,
    ) -> Result<()> {
        match &mut self.deferred {
            Some(deferred) => deferred.waiting.push((domain.clone(), face, holds)),
            None => self.parameters.require(domain, &face, holds)?,
        }
        Ok(())
    }

    /// A value that is the same as C's modulo the width of the expression's type.
    fn modular(&mut self, expression: &Expr) -> Result<Cases> {
        Budget::charge(50);
        let value = match (&expression.kind, expression.ty.integer()) {
            (ExprKind::Unsupported(why), _) => Err(Diagnostic::clone(why)),
            (_, Some(ty)) => self.modular_of_type(expression, ty),
            (_, None) => self
                .check_type(expression)
                .and(Err(Diagnostic::new("this is not an integer"))),
        };
        let value = self.locate(&expression.tokens, value)?;
        self.within_limit(&expression.tokens, PIECES.check(value.0.len()))?;
        Ok(value)
    }

    fn modular_of_type(&mut self, expression: &Expr, ty: Type) -> Result<Cases> {
        match &expression.kind {
            ExprKind::Literal(value) => value
                .map(|value| Int::from_wide(value).into())
                .ok_or_else(not_affine),
            ExprKind::Name(symbol) => self.variable(symbol, expression, ty),
            // The statement has moved the variable already, or will when it ends.
            ExprKind::Bump { target, .. }
                if target
                    .symbol()
                    .is_some_and(|symbol| self.has_formula(symbol)) =>
            {
                self.modular(target)
            }
            ExprKind::Element(..) | ExprKind::Field(..) => self.invariant(expression, ty, None),
            ExprKind::Size(measured) => self.measure(expression, measured, ty),
            ExprKind::Cast(operand) => self.converted(operand, ty),
            ExprKind::Unary("+", operand) => self.congruent(operand, ty),
            ExprKind::Unary("-", operand) => {
                Ok(self.congruent(operand, ty)?.map(|value| value.scaled(-1)))
            }
            ExprKind::Unary("~", operand) => Ok(self
                .congruent(operand, ty)?
                .map(|value| Polynomial::from(-1).plus_multiple(-1, value))),
            ExprKind::Unary("!", _)
            | ExprKind::Binary("<" | ">" | "<=" | ">=" | "==" | "!=" | "&&" | "||", ..) => {
                self.choose(expression, |_, is_true| Ok(i64::from(is_true).into()))
            }
            ExprKind::Choice(operands) => self.choose(&operands[0], |builder, is_true| {
                builder.converted(&operands[if is_true { 1 } else { 2 }], ty)
            }),
            ExprKind::Binary(operator, left, right) => self.arithmetic(operator, left, right, ty),
            ExprKind::Call(..) => self.integer_call(expression, ty),
            _ => Err(not_affine()),
        }
    }

    /// The value of `sizeof`. One that is known is a constant, under a guard unless it measures a temporary.
    fn measure(&mut self, expression: &Expr, measured: &CType, ty: Type) -> Result<Cases> {
        let known = known_size(measured);
        // The guards cannot name a variable that one statement has to itself.
        let mut named = self
            .uses()
            .function
            .symbols_in(&expression.tokens)
            .into_iter();
        let spelling = match named.any(|used| self.private.contains(&used.id)) {
            true => Err(not_affine()),
            false => self.size(expression),
        };
        let spelling = match (spelling, known) {
            (Err(_), Some(bytes))
                if is_literal(measured)
                    && !self
                        .uses()
                        .function
                        .symbols_in(&expression.tokens)
                        .iter()
                        .any(|used| used.varies) =>
            {
                return Ok(bytes.into());
            }
            (spelling, _) => spelling?,
        };
        let size =
            Polynomial::from(
                self.parameters
                    .read(&spelling, possible_range(ty), known, None)?,
            );
        Ok(self
            .parameters
            .constant(&size)
            .map_or(size.into(), Cases::from))
    }

    fn variable(&mut self, symbol: &Symbol, expression: &Expr, ty: Type) -> Result<Cases> {
        let hint = symbol.value.and_then(|value| value.try_into().ok());
        match self.bindings.get(&symbol.id) {
            Some(Binding::Integer(value)) => Ok(value.clone().pruned(&self.at.domain)),
            None if symbol.is_constant()
                || self.is_tracked(symbol) && !self.is_declared_inside(symbol) =>
            {
                let var = self.parameters.read(
                    &super::values::named(symbol),
                    possible_range(ty),
                    hint,
                    None,
                )?;
                Ok(self.parameters.value(var).into())
            }
            None if self.is_never_assigned(symbol) && !self.is_declared_inside(symbol) => {
                self.invariant(expression, ty, hint)
            }
            _ => Err(self.changes(symbol, &expression.tokens)),
        }
    }

    /// One value where `test` holds, and another where it does not.
    pub(super) fn choose(
        &mut self,
        test: &Expr,
        mut branch: impl FnMut(&mut Self, bool) -> Result<Cases>,
    ) -> Result<Cases> {
        let split = self.exact_split(test)?;
        let mut cases = Vec::new();
        for (set, is_true) in [(&split.yes, true), (&split.no, false)]
            .into_iter()
            .filter(|(set, _)| !set.is_empty())
        {
            cases.extend(
                self.narrowed(set, true, |builder| branch(builder, is_true))?
                    .within(set),
            );
        }
        Ok(Cases(cases).pruned(&self.at.domain))
    }

    fn arithmetic(
        &mut self,
        operator: &'static str,
        left: &Expr,
        right: &Expr,
        ty: Type,
    ) -> Result<Cases> {
        let (first, second) = match operator {
            "+" | "-" | "*" | "&" | "|" | "^" => {
                (self.congruent(left, ty)?, self.congruent(right, ty)?)
            }
            "/" | "%" => (self.converted(left, ty)?, self.converted(right, ty)?),
            "<<" | ">>" => (self.converted(left, ty)?, self.integer(right)?),
            _ => return Err(not_affine()),
        };
        let value = self.pairwise(&first, &second, |builder, first, second| {
            builder.operate(operator, first, second)
        })?;
        let mut divisions = Vec::new();
        value
            .0
            .iter()
            .for_each(|case| collect_divisions(&case.1.linear, &mut divisions));
        self.within_limit(&left.tokens, DIVISIONS.check(divisions.len()))?;
        Ok(value)
    }
}

/// The size of a number, or of an array of numbers.
fn known_size(ty: &CType) -> Option<i64> {
    match ty {
        CType::Arithmetic(ty) => Some(ty.bytes as i64).filter(|&bytes| bytes <= 8),
        CType::Array(element, extent) => known_size(element)?.checked_mul(extent.likely?),
        _ => None,
    }
}

fn is_literal(ty: &CType) -> bool {
    if let CType::Array(element, extent) = ty {
        extent.is_literal && is_literal(element)
    } else {
        true
    }
}

/// Whether a tracked variable of this type is bound to a value that may differ from its own by a multiple of 2⁶⁴.
pub(super) fn is_loose(ty: Type) -> bool {
    ty.class == Class::Unsigned && ty.bytes == 8
}
