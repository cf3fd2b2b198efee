//! The private variables of a region's statements, and where each private pointer may point.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::c::syntax::{Symbol, SymbolId};
use crate::frontend::memory::{Offset, Place, Step};
use crate::ir;

#[derive(Default)]
pub(super) struct Privates {
    /// By the symbol that stands for the variable, which has the name that generated code uses.
    pub known: FxHashMap<SymbolId, Private>,
    pub in_scope: Vec<Entry>,
    /// How many writes to them have been read.
    pub writes: usize,
    /// How many `static const` tables have been declared whose addresses are used.
    pub addressed_tables: usize,
}

#[derive(Clone)]
pub(super) struct Private {
    /// Whether it may change with no assignment that names it.
    pub is_exposed: bool,
    /// The number of loops around its declaration.
    pub depth: usize,
    pub target: Option<Target>,
}

/// All that a private pointer is ever made to point into.
#[derive(Clone)]
pub(super) enum Target {
    Private,
    /// This place, whose offsets inside its object are unknown.
    Shared(Place),
}

pub(super) struct Entry {
    pub stand_in: Rc<Symbol>,
    pub variable: SymbolId,
    /// What stood for the variable before, and whether that was private.
    pub earlier: (Option<Rc<Symbol>>, bool),
}

impl Privates {
    pub fn mark(&self) -> usize {
        self.in_scope.len()
    }

    /// Ends the scopes of a callee's variables, whose frame is gone.
    pub fn truncate(&mut self, mark: usize) {
        self.in_scope.truncate(mark);
    }

    pub fn holds(&self, place: &Place) -> bool {
        self.known.contains_key(&place.root.id)
    }

    /// Whether the place is reached through a private pointer.
    pub fn leads_to(&self, place: &Place) -> bool {
        self.holds(place) && place.shape().object_length() > 0
    }

    pub fn is_all_private(&self, place: &Place) -> bool {
        self.resolved(place).is_none()
    }

    /// The variable that a tree names, if only assignments to that name can change it.
    pub fn named_by(&self, tree: &ir::Expr) -> Option<SymbolId> {
        let name = tree.as_variable()?;
        let entry = self
            .in_scope
            .iter()
            .rfind(|own| own.stand_in.name == name)?;
        (!self.known[&entry.stand_in.id].is_exposed).then_some(entry.stand_in.id)
    }

    /// The memory of the program's that `place` may be. `None` if it is all private.
    pub fn resolved(&self, place: &Place) -> Option<Place> {
        let Some(private) = self.known.get(&place.root.id) else {
            return Some(place.clone());
        };
        match (&private.target, &place.steps[..]) {
            (Some(Target::Shared(target)), [Step::Follow(_), rest @ ..]) => {
                let mut shared = target.clone();
                shared.steps.extend(rest.iter().cloned());
                shared.ty = place.ty.clone();
                Some(anywhere_in_object(shared))
            }
            _ => None,
        }
    }
}

pub(super) fn anywhere_in_object(mut place: Place) -> Place {
    let first = place.shape().object_length().saturating_sub(1);
    for step in &mut place.steps[first..] {
        if let Step::Index(offset, _) | Step::Follow(offset) = step {
            *offset = Offset::UNKNOWN;
        }
    }
    place
}

impl Target {
    pub fn is_same(&self, other: &Target) -> bool {
        match (self, other) {
            (Target::Private, Target::Private) => true,
            (Target::Shared(one), Target::Shared(other)) => {
                let mut offsets = one.offsets().zip(other.offsets());
                one.shape() == other.shape() && offsets.all(|(a, b)| a.value == b.value)
            }
            _ => false,
        }
    }
}
