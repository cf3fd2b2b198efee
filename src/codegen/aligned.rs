//! A vector loop whose stores are aligned, and which has no scalar steps at its ends.
//!
//! ```text
//! compute the first vector and the last one, into registers
//! run the vectors between them, from the first that is aligned
//! store the first and the last
//! ```
//!
//! The iterations are independent, and both ends are computed before anything is stored. So an iteration that is in
//! two vectors gives the same result in both.

use super::elements::{OTHER_LANE, is_lanes_own, is_straight_line};
use super::frame::in_lanes;
use super::generator::Generator;
use super::places::copy;
use crate::ir::{Code, For, ForKind, Place, Run, Store, Writes};
use crate::poly::{Affine, Polyhedron, Var};

/// A loop that can be aligned.
struct Sweep<'a> {
    inner: &'a For,
    /// The elements that an iteration stores, each with whether it may read it too.
    targets: Vec<(Place, bool)>,
    lanes: i64,
    lane: Var,
}

impl Sweep<'_> {
    /// `body` for the iterations of one vector, from `first` on.
    fn vector(&self, first: &Affine, mut body: Vec<Code>) -> Code {
        let value = first + self.lane;
        for code in &mut body {
            code.for_each_run(&mut |run| *run = run.at(self.inner.counter, &value));
        }
        in_lanes(self.lane, self.lanes, body)
    }
}

impl Generator<'_> {
    /// The code for `inner`, if its stores can be put off.
    pub(super) fn aligned(&mut self, inner: &For, context: &Polyhedron) -> Option<Vec<Code>> {
        let sweep = self.sweep(inner, context)?;
        let (counter, lanes, mut code) = (inner.counter, sweep.lanes, Vec::new());
        let first = self.name("first", inner.lower.clone(), &mut code);
        let last = self.name("last", inner.upper.clone(), &mut code);
        let (head, store_head) = self.end_of(&sweep, "head", &first);
        let (tail, store_tail) = self.end_of(&sweep, "tail", &(&last - (lanes - 1)));

        let (lead, leader) = (self.local(), &sweep.targets[0].0);
        let subscripts = leader
            .subscripts
            .iter()
            .map(|own| own.replace(counter, &first));
        let start = Place {
            subscripts: subscripts.collect(),
            ..leader.clone()
        };
        let between = For {
            lower: (&first + lead).into(),
            upper: (&last - lanes).into(),
            step: lanes,
            kind: ForKind::Serial,
            body: vec![sweep.vector(&counter.into(), inner.body.clone())],
            ..inner.clone()
        };
        let between = vec![Code::Lead(lead, start, lanes), Code::For(between)];
        let short = For {
            lower: first.clone().into(),
            upper: last.clone().into(),
            kind: ForKind::Serial,
            ..inner.clone()
        };
        code.push(Code::If(
            Polyhedron::from_inequalities([last - first - (lanes - 1)]),
            [head, tail, between, store_head, store_tail].concat(),
            vec![Code::For(short)],
        ));
        Some(vec![Code::Block(code)])
    }

    /// The code that computes the vector from `first` into registers, and the code that stores those.
    fn end_of(&mut self, sweep: &Sweep, name: &str, first: &Affine) -> (Vec<Code>, Vec<Code>) {
        let (mut code, mut stores, mut body) = (Vec::new(), Vec::new(), sweep.inner.body.clone());
        for (target, is_read) in &sweep.targets {
            let ty = self.type_of(target);
            let buffer = self.register(name, ty, &[sweep.lanes]);
            let held = Place::of(buffer, vec![sweep.lane.into()]);
            target.redirect(&held, &mut body);
            let each = |run: Run| sweep.vector(first, vec![Code::Run(run)]);
            code.push(Code::Declare(buffer));
            code.extend(is_read.then(|| each(copy(held.clone(), target.clone(), ty))));
            stores.push(each(copy(target.clone(), held, ty)));
        }
        code.push(sweep.vector(first, body));
        (code, stores)
    }

    /// The loop as a sweep, if each iteration always stores elements of its own, of one size, along rows.
    fn sweep<'a>(&mut self, inner: &'a For, context: &Polyhedron) -> Option<Sweep<'a>> {
        let only_runs = |code: &Code| !code.contains(|inner| matches!(inner, Code::Let(..)));
        if !(is_straight_line(&inner.body) && inner.body.iter().all(only_runs)) {
            return None;
        }
        let (elements, counter) = (self.elements(&inner.body), inner.counter);
        // The second lane may be any other iteration, and `context` has the range of only one.
        let context =
            context.intersect(&context.map(|face| face.replace(counter, &OTHER_LANE.into())));
        let mut targets = Vec::new();
        for element in elements
            .iter()
            .filter(|own| own.place.writes != Writes::Never)
        {
            let place = &element.place;
            let is_plain = element.is_always_stored && self.is_movable(element);
            (is_plain
                && self.runs_along_row(place, counter)
                && is_lanes_own(place, &elements, counter, &context))
            .then_some(())?;
            targets.push((place.clone(), element.may_be_read));
        }
        let bytes = self.type_of(&targets.first()?.0).bytes;
        let lanes = self.settings.machine.vector_bytes / bytes as i64;
        let mut moving = elements.iter().filter(|own| own.place.varies_with(counter));
        let is_even = moving.all(|own| self.type_of(&own.place).bytes == bytes);
        (is_even && matches!(bytes, 4 | 8) && lanes > 1 && lanes.count_ones() == 1).then(|| Sweep {
            inner,
            targets,
            lanes,
            lane: self.local(),
        })
    }

    fn runs_along_row(&self, place: &Place, counter: Var) -> bool {
        let is_dense =
            !matches!(place.store, Store::Array(array) if !self.region[array].contiguous);
        place.subscripts.split_last().is_some_and(|(last, outer)| {
            is_dense
                && !(last - counter).mentions(counter)
                && !outer.iter().any(|own| own.mentions(counter))
        })
    }
}
