//! Loops of exactly one vector, and the vectors that stay in registers across the loop around one.

use super::loops::Header;
use super::registers::copy;
use super::{Generated, Generator, Position};
use crate::ir::{Buffer, Code, For, ForKind, Place, Plan, Room, Writes};
use crate::poly::{Affine, Polyhedron, Var};

/// A second lane of the same vector.
const OTHER: Var = Var::Target(0);

fn lanes_of(counter: Var, lanes: i64) -> Polyhedron {
    Polyhedron::from_inequalities([counter.into(), -Affine::from(counter) + (lanes - 1)])
}

impl Generator<'_> {
    /// The loop over the `lanes` values from `first`, counted from 0.
    pub(super) fn one_vector(
        &mut self,
        header: &Header,
        (first, lanes): (&Affine, i64),
        body: &Plan,
        at: &Position,
    ) -> Generated {
        let items = header.at(&(first + header.counter));
        let body = self.scan(body, &items, &at.deeper(&lanes_of(header.counter, lanes)))?;
        let vector = header.with_body(ForKind::Vector { lanes: Some(lanes) }, body);
        Ok(vec![Code::For(For { lower: 0.into(), upper: (lanes - 1).into(), ..vector })])
    }

    /// The loop `outer`. If all that it holds is one vector, the vectors that it keeps updating are loaded before it
    /// and stored after it.
    pub(super) fn with_vector_registers(&mut self, mut outer: For, context: &Polyhedron) -> Vec<Code> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        if let [Code::For(vector)] = &mut outer.body[..]
            && let ForKind::Vector { lanes: Some(lanes) } = vector.kind
            && vector.body.iter().all(|code| matches!(code, Code::Run(_)))
        {
            let places: Vec<Place> = self.elements(&vector.body).into_iter().map(|element| element.place).collect();
            let context = context.intersect(&lanes_of(vector.counter, lanes)).intersect(&lanes_of(OTHER, lanes));
            for place in places.iter().filter(|place| place.writes != Writes::Never) {
                let stays = !place.subscripts.iter().any(|subscript| subscript.mentions(outer.counter));
                if !(stays && self.is_movable(place) && is_lanes_own(place, &places, vector.counter, &context)) {
                    continue;
                }
                let element = self.type_of(place);
                let (name, extents) = (self.name_of(place), vec![lanes.into()]);
                let buffer = self.add_buffer(Buffer { name, element, extents, room: Room::Registers, temporary: None });
                let held = Place::of(buffer, vec![vector.counter.into()]);
                place.redirect(&held, &mut vector.body);
                let each_lane = |to, from| Code::For(For { body: vec![copy(to, from, element)], ..vector.clone() });
                before.extend([Code::Declare(buffer), each_lane(held.clone(), place.clone())]);
                after.push(each_lane(place.clone(), held));
            }
        }
        self.around(outer, before, after)
    }
}

/// Whether the element that `place` names in one lane is touched by no other lane, and by none of the other `places`.
fn is_lanes_own(place: &Place, places: &[Place], lane: Var, context: &Polyhedron) -> bool {
    places.iter().all(|other| {
        let subscripts = other.subscripts.iter().map(|subscript| subscript.replace(lane, &OTHER.into())).collect();
        let context =
            if other.is_same(place) { context.clone().and_nonnegative(OTHER - lane - 1) } else { context.clone() };
        !place.may_alias(&Place { subscripts, ..other.clone() }, &context)
    })
}
