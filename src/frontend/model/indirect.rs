//! Calls through a pointer that does not change. A guard checks that it points to a harmless function of this file.

use std::rc::Rc;

use super::{Builder, Result};
use crate::c::facts::Effects;
use crate::c::syntax::{CType, Expr, ExprKind, Symbol, Tokens};
use crate::frontend::memory::Place;
use crate::ir::{self, Type};
use crate::math::Budget;

/// With more functions than this, the guard and the accesses grow too large.
const MOST_TARGETS: usize = 16;

impl Builder<'_> {
    pub(super) fn indirect_call(
        &mut self,
        call: &Expr,
        mut pointer: &Expr,
        arguments: &[Expr],
    ) -> Result<ir::Expr> {
        while let ExprKind::Element(inner, None) = &pointer.kind
            && matches!(pointer.ty, CType::Function(_))
        {
            pointer = inner;
        }
        let (holder, targets) = (
            self.place(pointer)?,
            self.possible_targets(call, arguments.len()),
        );
        if pointer
            .symbol()
            .is_some_and(|symbol| !self.is_never_assigned(symbol))
            || self.rotates()
        {
            return Err(self.refuse(&pointer.tokens, "this pointer may change as the loops run"));
        } else if targets.is_empty() || targets.len() > MOST_TARGETS {
            return Err(self.refuse(
                &call.tokens,
                "no function that this pointer may point to is known to be harmless",
            ));
        }
        let address = |function: ir::Expr| {
            ir::Expr::text(
                vec!["((void (*)(void))".into(), ")".into()],
                Type::OTHER,
                vec![function],
            )
        };
        let is_known = |pointer: ir::Expr| {
            let is_it = |(target, _): &(Rc<Symbol>, _)| {
                address(pointer.clone())
                    .binary("==", address(ir::Expr::word(&target.name, Type::OTHER)))
            };
            ir::Expr::any(targets.iter().map(is_it))
        };
        self.assume_of_pointer(
            holder.clone(),
            &pointer.tokens,
            is_known,
            "each function that is called through a pointer is a known one",
        )?;
        for (_, effects) in &targets {
            effects
                .definitions
                .iter()
                .for_each(|definition| self.rely_on(definition));
            effects
                .globals
                .iter()
                .for_each(|global| self.touch_all(self.whole(global), true, false, &call.tokens));
        }
        // Without parentheses around it, the pointer's name might be taken for a macro that has parameters.
        let mut pieces = vec!["(".to_string(), ")(".to_string()];
        let mut operands = vec![holder.spelled()];
        for (place, argument) in arguments.iter().enumerate() {
            operands.push(self.value(argument)?);
            pieces.push(
                if place + 1 < arguments.len() {
                    ", "
                } else {
                    ""
                }
                .to_string(),
            );
        }
        pieces
            .last_mut()
            .into_iter()
            .for_each(|last| last.push(')'));
        Ok(ir::Expr::text(pieces, call.ty.lowered(), operands))
    }

    /// The functions whose addresses the file takes, that could take this call, and that only read globals.
    fn possible_targets(&self, call: &Expr, arguments: usize) -> Vec<(Rc<Symbol>, Rc<Effects>)> {
        let (tokens, mut found) = (&self.unit.stream.tokens, Vec::<(Rc<Symbol>, _)>::new());
        Budget::charge(tokens.len());
        let is_operand = |three: &&[crate::c::text::Token]| {
            matches!(
                &*three[0].text,
                "=" | "," | "(" | "{" | "&" | "?" | ":" | "return"
            ) && matches!(&*three[2].text, ";" | "," | ")" | "}" | ":")
        };
        for name in tokens
            .windows(3)
            .filter(is_operand)
            .map(|three| &three[1].text)
        {
            let Some(Ok(function)) = self.unit.definition(name) else {
                continue;
            };
            let fits = |symbol: &Rc<Symbol>| matches!(&symbol.ty, CType::Function(result) if result.is_same(&call.ty));
            let is_new = |symbol: &Rc<Symbol>| found.iter().all(|known| known.0.id != symbol.id);
            let symbol = self
                .unit
                .global(name)
                .filter(|symbol| fits(symbol) && is_new(symbol) && self.is_visible(symbol));
            let Some(symbol) = symbol.filter(|_| function.parameters.len() == arguments) else {
                continue;
            };
            let named = Expr {
                kind: ExprKind::Name(symbol.clone()),
                ty: symbol.ty.clone(),
                tokens: call.tokens.clone(),
            };
            let is_harmless = |effects: &Rc<Effects>| {
                effects.pointers.iter().all(|how| how.target.is_none())
                    && effects.globals.iter().all(|global| self.is_visible(global))
            };
            found.extend(
                self.source
                    .callees
                    .effects(self.unit, &named)
                    .ok()
                    .filter(is_harmless)
                    .map(|effects| (symbol, effects)),
            );
        }
        found
    }

    /// Assumes that a pointer which the region does not change passes `test`.
    pub(super) fn assume_of_pointer(
        &mut self,
        holder: Place,
        tokens: &Tokens,
        test: impl Fn(ir::Expr) -> ir::Expr,
        holds: &'static str,
    ) -> Result<()> {
        let passes = self.read_ahead(holder, tokens, test, (0, 1), None)?;
        self.require(&self.at.domain.clone(), passes - 1, holds)
    }
}
