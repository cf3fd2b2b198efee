//! Variables whose values are formulas: iterators, running indices and local pointers.

use std::rc::Rc;

use super::casts::fits;
use super::integers::is_loose;
use super::variables::SliceStmt;

use super::{Binding, Builder, Result};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Offset, Role};
use crate::frontend::syntax::{CType, Expr, ExprKind, LONG_LONG, Symbol, Tokens};
use crate::ir::{Class, Diagnostic, Type};

/// What `x++`, `x -= e` or `x = x + e` adds: a sign, and the amount unless it is 1.
pub(super) fn increment(expression: &Expr) -> Option<(i64, Option<&Expr>)> {
    let id = expression.assigned()?.id;
    let is_self = |operand: &Expr| operand.symbol().is_some_and(|symbol| symbol.id == id);
    match &expression.kind {
        ExprKind::Bump { by, .. } => Some((*by, None)),
        ExprKind::Assign("+=", _, amount) => Some((1, Some(amount))),
        ExprKind::Assign("-=", _, amount) => Some((-1, Some(amount))),
        ExprKind::Assign("=", _, value) => match &value.kind {
            ExprKind::Binary("+", left, amount) if is_self(left) => Some((1, Some(amount))),
            ExprKind::Binary("-", left, amount) if is_self(left) => Some((-1, Some(amount))),
            ExprKind::Binary("+", amount, right) if is_self(right) => Some((1, Some(amount))),
            _ => None,
        },
        _ => None,
    }
}

/// The nodes of an expression that are evaluated whenever it is.
pub(super) fn unconditional(expression: &Expr) -> Vec<&Expr> {
    let count = if matches!(
        expression.kind,
        ExprKind::Choice(_) | ExprKind::Binary("&&" | "||", ..)
    ) {
        1
    } else {
        usize::MAX
    };
    std::iter::once(expression)
        .chain(
            expression
                .operands()
                .into_iter()
                .take(count)
                .flat_map(unconditional),
        )
        .collect()
}

impl Builder<'_> {
    pub(super) fn is_tracked(&self, symbol: &Symbol) -> bool {
        self.tracked.iter().any(|tracked| tracked.id == symbol.id)
    }

    /// Whether it is tracked, and is not the copy that an opaque statement keeps for itself.
    pub(super) fn has_formula(&self, symbol: &Symbol) -> bool {
        self.is_tracked(symbol) && !self.private.contains(&symbol.id)
    }

    /// The tracked variables that `tokens` assign.
    pub(super) fn tracked_in(&self, tokens: &Tokens) -> Vec<Rc<Symbol>> {
        self.tracked
            .iter()
            .filter(|symbol| self.uses().writes(symbol.id, tokens) > 0)
            .cloned()
            .collect()
    }

    /// Has the next pass keep the variable in memory.
    pub(super) fn demote(&mut self, symbol: &Symbol, why: Diagnostic) -> Diagnostic {
        self.findings
            .demoted
            .entry(symbol.id)
            .or_insert(why)
            .clone()
    }

    /// Why a variable has no formula here.
    pub(super) fn changes(&self, symbol: &Symbol, tokens: &Tokens) -> Diagnostic {
        let why = self.refuse(
            tokens,
            format!(
                "`{}` changes in the loops in a way that is not affine",
                symbol.name
            ),
        );
        match self.findings.demoted.get(&symbol.id) {
            Some(first) if first.cause != why.cause => why.help(first.cause.clone()),
            _ => why,
        }
    }

    /// Forgets the values of the variables that `tokens` assign, which the epilogue cannot repeat either.
    pub(super) fn lose_track(&mut self, tokens: &Tokens, how: &str) {
        for symbol in self.tracked_in(tokens) {
            self.bindings.insert(symbol.id, Binding::Unknown);
            self.slice.push(SliceStmt::Lost(
                symbol.clone(),
                self.refuse(tokens, format!("`{}` {how}", symbol.name)),
            ));
        }
    }

    pub(super) fn check_no_tracked_writes(&mut self, expression: &Expr) -> Result<()> {
        self.tracked_in(&expression.tokens)
            .first()
            .map_or(Ok(()), |symbol| {
                Err(self.demote(
                    symbol,
                    self.refuse(
                        &expression.tokens,
                        format!("`{}` is assigned inside a larger expression", symbol.name),
                    ),
                ))
            })
    }

    pub(super) fn with_bumps(
        &mut self,
        expression: &Expr,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.with_inner_bumps(expression, false, read)
    }

    /// Runs `read` between the prefix and the postfix `++` and `--` of tracked variables inside `expression`.
    pub(super) fn with_inner_bumps(
        &mut self,
        expression: &Expr,
        with_top: bool,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for symbol in self.tracked_in(&expression.tokens) {
            let is_own = |node: &Expr| {
                node.assigned()
                    .is_some_and(|assigned| assigned.id == symbol.id)
            };
            if is_own(expression)
                && !with_top
                && self.uses().writes(symbol.id, &expression.tokens) == 1
            {
                continue;
            }
            let is_alone = self.uses().function.count(symbol.id, &expression.tokens) == 1;
            match unconditional(expression)
                .into_iter()
                .find(|node| is_alone && is_own(node))
            {
                Some(
                    node @ Expr {
                        kind: ExprKind::Bump { is_prefix, .. },
                        ..
                    },
                ) => if *is_prefix { &mut before } else { &mut after }.push((symbol, node)),
                _ => {
                    let why = format!("`{}` is assigned inside a larger expression", symbol.name);
                    return Err(self.demote(&symbol, self.refuse(&expression.tokens, why)));
                }
            }
        }
        before
            .into_iter()
            .try_for_each(|(symbol, bump)| self.assign(&symbol, bump))?;
        read(self)?;
        after
            .into_iter()
            .try_for_each(|(symbol, bump)| self.assign(&symbol, bump))
    }

    /// Carries out an assignment to a tracked variable.
    pub(super) fn assign(&mut self, symbol: &Rc<Symbol>, assignment: &Expr) -> Result<()> {
        let value = self.attempt(|builder| match (increment(assignment), &assignment.kind) {
            (Some((sign, amount)), _) => {
                let old = builder.current(symbol, assignment.operands()[0])?;
                let distance = builder.amount(symbol, sign, amount)?;
                // A sum in an unsigned or a wider type wraps around when it is stored, which is no overflow.
                let is_converted = |ty: &Type| {
                    ty.class == Class::Signed
                        && amount
                            .is_some_and(|amount| symbol.ty.common(&amount.ty).lowered() != *ty)
                };
                match (
                    builder.advance(symbol, &old, &distance)?,
                    symbol.ty.integer().filter(is_converted),
                ) {
                    (Binding::Integer(sum), Some(ty)) => builder.fit(sum, ty).map(Binding::Integer),
                    (sum, _) => Ok(sum),
                }
            }
            (None, ExprKind::Assign("=", _, value)) => builder.binding(symbol, value),
            _ => Err(builder.changes(symbol, &assignment.tokens)),
        });
        let value = self
            .locate(&assignment.tokens, value)
            .map_err(|why| self.demote(symbol, why))?;
        self.bindings.insert(symbol.id, value);
        self.slice
            .push(SliceStmt::Assign(symbol.clone(), assignment.tokens.clone()));
        self.note_slot_use(symbol, &assignment.tokens);
        Ok(())
    }

    pub(super) fn declare_tracked(
        &mut self,
        symbol: &Rc<Symbol>,
        value: Option<&Expr>,
    ) -> Result<()> {
        if let Some(value) = value {
            if !self.tracked_in(&value.tokens).is_empty() {
                return Err(self.refuse(&value.tokens, "this initializer changes another variable"));
            }
            let binding = self.attempt(|builder| builder.binding(symbol, value))?;
            self.bindings.insert(symbol.id, binding);
        }
        // The epilogue gives a pointer the type of its initializer.
        let is_converted = |value: &&Expr| {
            symbol
                .ty
                .target()
                .zip(value.ty.target())
                .is_some_and(|(own, given)| !fits(own, given))
        };
        self.slice.push(match value.filter(is_converted) {
            Some(value) => SliceStmt::Lost(
                symbol.clone(),
                self.refuse(
                    &value.tokens,
                    "a value that is read after the loops depends on this converted pointer",
                ),
            ),
            None => SliceStmt::Declare(symbol.clone(), value.map(|value| value.tokens.clone())),
        });
        value
            .into_iter()
            .for_each(|value| self.note_slot_use(symbol, &value.tokens));
        Ok(())
    }

    /// The epilogue repeats assignments before it moves the slots, so it cannot repeat one that may read a slot.
    fn note_slot_use(&mut self, symbol: &Rc<Symbol>, tokens: &Tokens) {
        if symbol.ty.target().is_some()
            && (self.rotates() || self.may_rotate() && self.findings.rotation.is_some())
        {
            self.slice.push(SliceStmt::Lost(
                symbol.clone(),
                self.refuse(tokens, "this pointer depends on a swap"),
            ));
        }
    }

    /// What the variable holds once `value` is assigned to it.
    pub(super) fn binding(&mut self, symbol: &Symbol, value: &Expr) -> Result<Binding> {
        if let Some(ty) = symbol.ty.integer() {
            let is_loose = is_loose(ty) && value.ty.integer().is_some();
            let read = |builder: &mut Self| {
                if is_loose {
                    builder.congruent(value, ty)
                } else {
                    builder.converted(value, ty)
                }
            };
            return self
                .moved(|at| at.in_subscript = false, read)
                .map(Binding::Integer);
        }
        let place = self.pointer(value)?;
        let place = self.assigned_pointer(symbol, place, &value.tokens)?;
        // A private pointer may move before this one is used.
        if place.offsets().any(|offset| offset.value.is_none())
            || self.privates.leads_to(&place) && !self.is_summarizing()
        {
            return Err(self.refuse(
                &value.tokens,
                format!("where `{}` points depends on data", symbol.name),
            ));
        }
        Ok(Binding::Pointer(place))
    }

    /// The value that a tracked variable has here. `name` is an expression that names it.
    pub(super) fn current(&mut self, symbol: &Symbol, name: &Expr) -> Result<Binding> {
        match symbol.ty.integer() {
            Some(ty) => self.congruent(name, ty).map(Binding::Integer),
            None => self.pointer(name).map(Binding::Pointer),
        }
    }

    /// What an [`increment`] of the variable adds.
    pub(super) fn amount(
        &mut self,
        symbol: &Symbol,
        sign: i64,
        amount: Option<&Expr>,
    ) -> Result<Cases> {
        let Some(amount) = amount else {
            return Ok(sign.into());
        };
        Ok(self
            .congruent(amount, symbol.ty.integer().unwrap_or(LONG_LONG))?
            .map(|amount| amount.scaled(sign)))
    }

    /// `old + amount`, as a value of the variable.
    pub(super) fn advance(
        &mut self,
        symbol: &Symbol,
        old: &Binding,
        amount: &Cases,
    ) -> Result<Binding> {
        let stuck = || {
            Diagnostic::new(format!(
                "`{}` changes in the loops in a way that is not affine",
                symbol.name
            ))
        };
        match (old, symbol.ty.integer()) {
            (Binding::Integer(old), Some(ty)) => {
                let sum = self.sum(old, 1, amount)?;
                let may_wrap = !is_loose(ty) && (ty.class == Class::Unsigned || ty.bytes < 4);
                if may_wrap { self.fit(sum, ty) } else { Ok(sum) }.map(Binding::Integer)
            }
            // A `void *` does not step by the elements of the place that it was given.
            (Binding::Pointer(place), _)
                if matches!(symbol.ty.target(), Some(CType::Plain))
                    && (place.root.id != symbol.id || !matches!(place.ty, CType::Plain)) =>
            {
                Err(stuck())
            }
            (Binding::Pointer(place), _) => {
                let mut place = place.clone();
                let offset = place.last_offset().ok_or_else(stuck)?;
                *offset =
                    Offset::known(self.sum(offset.value.as_ref().ok_or_else(stuck)?, 1, amount)?);
                if place.is_temporary {
                    Err(stuck())
                } else {
                    Ok(Binding::Pointer(place))
                }
            }
            _ => Err(stuck()),
        }
    }

    /// Records that the region changes the tracked variables that a pointer or a call might see.
    pub(super) fn touch_tracked(&mut self) {
        for symbol in self.tracked.clone() {
            if !self.is_declared_inside(&symbol) && self.source.uses.is_exposed(&symbol) {
                self.touch(
                    self.whole(&symbol),
                    Role::Tracked,
                    true,
                    true,
                    &self.region.clone(),
                );
            }
        }
    }
}
