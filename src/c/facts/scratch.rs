//! Whether only one region can read an array: it is local, `static` or freshly allocated, and named nowhere else.

use super::Uses;
use crate::c::syntax::{Expr, ExprKind, Storage, Symbol, Tokens, Unit};

use crate::math::Budget;

impl Uses {
    /// Whether nothing but the statements in `region` can read the array `symbol`, or the memory that the pointer
    /// `symbol` leads to.
    pub fn is_scratch(&self, unit: &Unit, symbol: &Symbol, region: &Tokens) -> bool {
        let is_confined = match symbol.storage {
            Storage::Local if symbol.ty.is_array() => {
                self.mentions_outside(symbol, region).next().is_none()
            }
            Storage::Local => self.is_only_allocated_and_freed(unit, symbol, region),
            Storage::Static => {
                symbol.ty.is_array() && is_static_and_named_only_in(unit, symbol, region)
            }
            _ => false,
        };
        is_confined
            && !self.is_in_unseen_text(symbol, &unit.span(region))
            && !self.may_keep_a_pointer(region)
    }

    /// Whether the function may make a pointer into its array, as it does unless it only names numbers in that.
    pub fn gives_address(&self, array: &Symbol) -> bool {
        let is_number_in_it = |node: &Expr| {
            let mut rows = std::iter::successors(Some(node), |row| match &row.kind {
                ExprKind::Element(base, _) if base.ty.is_array() => Some(&**base),
                _ => None,
            });
            node.ty.lowered().is_arithmetic()
                && rows.any(|row| row.symbol().is_some_and(|own| own.id == array.id))
        };
        let is_address =
            |node: &Expr| matches!(&node.kind, ExprKind::Address(place) if is_number_in_it(place));
        let numbers = self.expressions().filter(|node| is_number_in_it(node));
        numbers.count() < self.mentions_outside(array, &(0..0)).count()
            || self.expressions().any(is_address)
    }

    /// Whether `region` may leave an address where later code finds it.
    fn may_keep_a_pointer(&self, region: &Tokens) -> bool {
        let is_address = |value: &Expr| value.ty.target().is_some();
        self.expressions()
            .filter(|node| region.contains(&node.tokens.start))
            .any(|node| match &node.kind {
                ExprKind::Assign(_, target, _) if !target.ty.lowered().is_arithmetic() => target
                    .symbol()
                    .is_none_or(|own| !(own.is_automatic() && region.contains(&own.declared))),
                ExprKind::Cast(value) => is_address(value) && !is_address(node),
                _ => false,
            })
    }
}

/// Whether the declaration says `static` and has no attribute or assembler name, and nothing in the whole
/// translation unit but `region` has the name again, not even in a string.
fn is_static_and_named_only_in(unit: &Unit, array: &Symbol, region: &Tokens) -> bool {
    let tokens = &unit.stream.tokens;
    let (before, after) = tokens.split_at(array.declared);
    let head = || {
        before
            .iter()
            .rev()
            .take_while(|token| ![";", "{", "}"].iter().any(|end| token.is(end)))
    };
    let mut declaration = head().chain(after.iter().take_while(|token| !token.is(";")));
    if !head().any(|token| token.is("static"))
        || declaration.any(|token| token.text.starts_with("__a") || token.is("asm"))
    {
        return false;
    }
    Budget::charge(2 * (tokens.len() + unit.stream.unseen.len()));
    let quoted = format!("\"{}\"", array.name);
    let names = |text: &str| text == array.name || text == quoted;
    let is_elsewhere = |place: usize| place != array.declared && !region.contains(&place);
    !tokens
        .iter()
        .enumerate()
        .any(|(place, token)| is_elsewhere(place) && names(&token.text))
        && !unit.stream.unseen.iter().any(|token| names(&token.text))
}
