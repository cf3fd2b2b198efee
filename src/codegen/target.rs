//! The element that an accumulation updates, while a register stands for it.

use super::generator::Generator;
use super::places::{copy, write_back};
use crate::ir::{AccessId, Loop, Mark, Place, Plan, Run, StatementId, Type, Writes};
use crate::poly::Var;

pub struct Target {
    access: AccessId,
    /// In the statement's iterators.
    place: Place,
    pub ty: Type,
    change_test: Option<&'static str>,
}

impl Target {
    pub fn load(&self, register: &Place) -> Run {
        copy(register.clone(), self.place.clone(), self.ty)
    }

    pub fn store(&self, register: &Place) -> Run {
        write_back(&self.place, register.clone(), self.ty, self.change_test)
    }

    /// `statement`, updating `register`.
    pub fn update(&self, register: &Place, statement: &Run) -> Run {
        let mut run = statement.clone();
        run.places[self.access.0] = register.clone();
        run
    }
}

impl Generator<'_> {
    pub(super) fn target(&self, run: &Run) -> Target {
        let written = run
            .places
            .iter()
            .position(|place| place.writes != Writes::Never);
        let access = AccessId(written.expect("a verified accumulation has a target"));
        let change_test = run
            .instance
            .as_ref()
            .and_then(|(id, _)| self.region[*id].change_test(access));
        let place = run.places[access.0].clone();
        Target {
            access,
            ty: self.type_of(&place),
            place,
            change_test,
        }
    }

    /// Loops over the statement's iterators at `depths`, outermost first, around `body`.
    pub(super) fn plain_loops(
        &self,
        id: StatementId,
        depths: &[usize],
        mark: Mark,
        body: Plan,
    ) -> Plan {
        depths.iter().rev().fold(body, |body, &depth| {
            let row = [(id, Var::Iter(depth).into())].into();
            let name = self.region[self.region[id].loops[depth]].iterator.clone();
            Loop::new(row, mark, name).around(body)
        })
    }
}
