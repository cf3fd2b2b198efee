//! What the callers of a `static` function give it.

use std::rc::Rc;

use super::Uses;
use crate::c::syntax::{Expr, ExprKind, Function, ItemKind, Storage, Symbol, SymbolId, Unit};
use crate::c::text::{Kind, closing};
use crate::math::Budget;

/// How many callers an argument is followed through.
const MOST_CALLERS: usize = 3;

/// The object that a pointer points into.
#[derive(Clone, Copy, PartialEq)]
pub enum Pointee {
    /// A variable.
    Named(SymbolId),
    /// What this call of the function allocated for one of its pointers.
    New(SymbolId),
    /// Whatever the caller passed for the parameter at this place.
    Given(usize),
}

impl Uses {
    /// What a pointer variable points into throughout the function.
    pub fn pointee(&self, unit: &Unit, pointer: &Symbol) -> Option<Pointee> {
        let mut parameters = self.function.parameters.iter();
        match parameters.position(|own| own.id == pointer.id) {
            Some(place) => (self.is_fixed(pointer) && !self.is_in_unseen_text(pointer, &(0..0)))
                .then_some(Pointee::Given(place)),
            None => self
                .holds_new_memory(unit, pointer)
                .then_some(Pointee::New(pointer.id)),
        }
    }

    /// Whether two objects are different ones in every call of the function.
    pub fn are_distinct(&self, unit: &Unit, both: [Pointee; 2]) -> bool {
        self.are_distinct_within(unit, both, MOST_CALLERS)
    }

    fn are_distinct_within(&self, unit: &Unit, both: [Pointee; 2], callers: usize) -> bool {
        if both[0] == both[1] {
            return false;
        }
        let is_given = |own: &Pointee| matches!(own, Pointee::Given(_));
        if !both.iter().any(is_given) || both.iter().any(|own| matches!(own, Pointee::New(_))) {
            return true;
        }
        let Some(callers_left) = callers.checked_sub(1) else {
            return false;
        };
        let is_apart_in = |caller: &Rc<Function>, calls: &[usize]| {
            let uses = Uses::new(unit, caller.clone());
            calls.iter().all(|&call| {
                let [one, other] = both.map(|own| match own {
                    Pointee::Given(place) => {
                        uses.origin(unit, uses.arguments_at(call)?.get(place)?)
                    }
                    _ => Some(own),
                });
                one.zip(other)
                    .is_some_and(|both| uses.are_distinct_within(unit, both.into(), callers_left))
            })
        };
        all_callers(unit, &self.function)
            .is_some_and(|all| all.iter().all(|(caller, calls)| is_apart_in(caller, calls)))
    }

    /// The arguments of the call whose function is named by the token at `name`.
    fn arguments_at(&self, name: usize) -> Option<&[Expr]> {
        self.expressions().find_map(|node| match &node.kind {
            ExprKind::Call(callee, arguments) if callee.tokens == (name..name + 1) => {
                Some(&arguments[..])
            }
            _ => None,
        })
    }

    /// What an argument points into, if it is that in every build.
    fn origin(&self, unit: &Unit, pointer: &Expr) -> Option<Pointee> {
        match &pointer.kind {
            ExprKind::Binary("+" | "-", base, offset) if offset.ty.integer().is_some() => {
                self.origin(unit, base)
            }
            ExprKind::Address(element) => match &element.kind {
                ExprKind::Element(base, _) => self.origin(unit, base),
                _ => None,
            },
            ExprKind::Name(symbol) if unit.varies(&unit.stream.tokens[symbol.declared]) => None,
            ExprKind::Name(symbol) if symbol.ty.is_array() => {
                let is_own = symbol.storage == Storage::Local
                    || unit
                        .global(&symbol.name)
                        .is_some_and(|own| own.id == symbol.id);
                is_own.then_some(Pointee::Named(symbol.id))
            }
            ExprKind::Name(symbol) => self.pointee(unit, symbol),
            _ => None,
        }
    }
}

/// Each function that names `callee`, with the tokens at which it does. `None` unless nothing else can call it, and each
/// such statement is the same in every build.
fn all_callers(unit: &Unit, callee: &Function) -> Option<Vec<(Rc<Function>, Vec<usize>)>> {
    let symbol = unit.defined_by(&callee.tokens)?;
    let (tokens, name) = (&unit.stream.tokens, &symbol.name);
    Budget::charge(2 * (tokens.len() + unit.stream.unseen.len()));
    let quoted = format!("\"{name}\"");
    let is_hidden = unit.stream.unseen.iter().any(|token| token.text == *name)
        || tokens.iter().any(|token| token.text == *quoted);
    let in_macro = unit
        .outline
        .directives
        .iter()
        .flat_map(|line| &line.words)
        .any(|word| word.text == *name);
    if !unit.is_static(name) || is_hidden || in_macro || !symbol.hazards.is_empty() {
        return None;
    }
    let mut callers = Vec::new();
    for (number, item) in unit.items.iter().enumerate() {
        let inside = item
            .tokens
            .clone()
            .skip_while(|&place| !tokens[place].is("{") && !tokens[place].is("="));
        let calls: Vec<_> = inside
            .filter(|&place| tokens[place].text == *name)
            .collect();
        let is_plain = |&call: &usize| {
            !unit
                .tokens(&(call..closing(tokens, call + 1)))
                .iter()
                .any(|token| token.kind != Kind::Constant && unit.varies(token))
        };
        if !calls.is_empty() {
            (item.kind == ItemKind::Function
                && item.tokens != callee.tokens
                && calls.iter().all(is_plain))
            .then_some(())?;
            callers.push((unit.function(number).ok()?, calls));
        }
    }
    (!callers.is_empty()).then_some(callers)
}
