//! Keeps elements in local variables, where the compiler cannot know that nothing else touches them.

use super::elements::{Element, OTHER_LANE, is_alone, is_lanes_own, is_straight_line};
use super::generator::{Generator, guarded};
use super::places::{copy, write_back};
use crate::ir::{Code, For, ForKind, Loop, Place, Store, Writes};
use crate::poly::{Affine, Polyhedron, Var};

/// The most elements that one loop holds across its iterations.
const MOST_HELD: usize = 24;
/// With this many streams in step, aligning them pays for the single steps that it takes.
const MANY_STREAMS: usize = 5;
/// The same for rows of this many vectors.
const LONG_ROW: i64 = 12;

/// The constraints on the counter of a loop over `lanes` lanes.
pub fn lanes_of(counter: Var, lanes: i64) -> Polyhedron {
    Polyhedron::from_inequalities([counter.into(), -Affine::from(counter) + (lanes - 1)])
}

impl Generator<'_> {
    /// An innermost loop, with the elements that it never leaves loaded before it and stored after it, and with
    /// those that one iteration writes several times stored once. Where `head` has folds, each lane folds its own copy.
    pub(super) fn with_registers(
        &mut self,
        mut inner: For,
        head: &Loop,
        context: &Polyhedron,
    ) -> Vec<Code> {
        if !is_straight_line(&inner.body) {
            return vec![Code::For(inner)];
        }
        let (elements, has_folds) = (self.elements(&inner.body), head.folds);
        let in_lanes = matches!(inner.kind, ForKind::Vector { .. });
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for element in &elements {
            let (place, fold) = (
                &element.place,
                element.fold.filter(|_| in_lanes && has_folds),
            );
            let (written, invariant) = (
                place.writes != Writes::Never,
                !place.varies_with(inner.counter),
            );
            let wanted = if invariant {
                before.len() < 2 * MOST_HELD
            } else {
                written && element.uses > 1
            };
            if fold.is_none()
                && !(wanted && self.is_movable(element) && is_alone(place, &elements, context))
            {
                continue;
            }
            let ty = self.type_of(place);
            let scalar = self.register(&self.name_of(place), ty, &[]);
            let held = Place::of(scalar, Vec::new());
            place.redirect(&held, &mut inner.body);
            inner.folds.extend(fold.map(|fold| (fold, scalar)));
            let load = [
                Code::Declare(scalar),
                Code::Run(copy(held.clone(), place.clone(), ty)),
            ];
            let store =
                written.then(|| Code::Run(write_back(place, held, ty, element.change_test())));
            if invariant {
                before.extend(load);
                after.extend(store);
            } else {
                inner.body.splice(..0, load);
                inner.body.extend(store);
            }
        }
        if let Some(place) = self
            .worth_aligning(&elements, inner.counter)
            .filter(|_| in_lanes && !has_folds && !head.aligned)
        {
            inner.kind = ForKind::Aligned(place);
        }
        self.around(inner, before, after, |generator, inner| {
            let aligned = (in_lanes && head.aligned).then(|| generator.aligned(&inner, context));
            aligned.flatten().unwrap_or_else(|| vec![Code::For(inner)])
        })
    }

    /// The loop `outer`. If all that it holds is one vector, the vectors that it keeps updating are loaded before it
    /// and stored after it.
    pub(super) fn with_vector_registers(
        &mut self,
        mut outer: For,
        context: &Polyhedron,
    ) -> Vec<Code> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        if let [Code::For(vector)] = &mut outer.body[..]
            && let ForKind::Vector { lanes: Some(lanes) } = vector.kind
            && is_straight_line(&vector.body)
        {
            let elements = self.elements(&vector.body);
            let context = context
                .intersect(&lanes_of(vector.counter, lanes))
                .intersect(&lanes_of(OTHER_LANE, lanes));
            for element in elements
                .iter()
                .filter(|element| element.place.writes != Writes::Never)
            {
                let place = &element.place;
                let stays = !place.varies_with(outer.counter) && self.is_movable(element);
                if !(stays && is_lanes_own(place, &elements, vector.counter, &context)) {
                    continue;
                }
                let ty = self.type_of(place);
                let buffer = self.register(&self.name_of(place), ty, &[lanes]);
                let held = Place::of(buffer, vec![vector.counter.into()]);
                place.redirect(&held, &mut vector.body);
                let each_lane = |run| {
                    Code::For(For {
                        body: vec![Code::Run(run)],
                        ..vector.clone()
                    })
                };
                before.extend([
                    Code::Declare(buffer),
                    each_lane(copy(held.clone(), place.clone(), ty)),
                ]);
                after.push(each_lane(write_back(
                    place,
                    held,
                    ty,
                    element.change_test(),
                )));
            }
        }
        self.around(outer, before, after, |_, outer| vec![Code::For(outer)])
    }

    /// A written element whose alignment most of the loop's streams share, if there are many. A vector that lies
    /// across two cache lines costs two accesses.
    fn worth_aligning(&self, elements: &[Element], counter: Var) -> Option<Place> {
        let line = self.settings.machine.vector_bytes;
        let streams = elements
            .iter()
            .filter(|element| element.uses == 1)
            .map(|element| &element.place)
            .filter(|place| {
                let Store::Array(array) = place.store else {
                    return false;
                };
                let Some((last, outer)) = place.subscripts.split_last() else {
                    return false;
                };
                let row = self.region[array].extents[outer.len()]
                    .map(|length| length.saturating_mul(self.region[array].element.bytes as i64));
                let along = last.coefficient(counter) == 1
                    && !outer.iter().any(|subscript| subscript.mentions(counter));
                along
                    && place.certain
                    && self.region[array].contiguous
                    && row.is_some_and(|bytes| bytes % line == 0 && bytes >= LONG_ROW * line)
            });
        let written = streams
            .clone()
            .find(|place| place.writes == Writes::Always)?;
        let in_step = streams
            .filter(|place| place.subscripts.last() == written.subscripts.last())
            .count();
        (line >= 64 && in_step >= MANY_STREAMS && !self.region.is_large()).then(|| written.clone())
    }

    /// The loop, as `write` gives it, between `before` and `after`, which run only if it has an iteration.
    fn around(
        &mut self,
        mut inner: For,
        before: Vec<Code>,
        after: Vec<Code>,
        write: impl FnOnce(&mut Self, For) -> Vec<Code>,
    ) -> Vec<Code> {
        if before.is_empty() {
            return write(self, inner);
        }
        let mut code = Vec::new();
        let first = self.name("first", inner.lower, &mut code);
        let last = self.name("last", inner.upper, &mut code);
        let runs = Polyhedron::from_inequalities([&last - &first]);
        (inner.lower, inner.upper) = (first.into(), last.into());
        code.extend(guarded(runs, [before, write(self, inner), after].concat()));
        vec![Code::Block(code)]
    }
}
