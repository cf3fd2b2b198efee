//! Integers in memory that the region does not change. Each is read once, before the loops, and is a parameter.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Builder, Result};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Place, Role};
use crate::frontend::syntax::{Expr, Tokens, possible_range};
use crate::ir::{self, Diagnostic, Type};
use crate::poly::{Affine, Polyhedron, Set, Var};

impl Builder<'_> {
    /// A parameter for memory that is the same throughout the region.
    pub(super) fn invariant(
        &mut self,
        expression: &Expr,
        ty: Type,
        hint: Option<i64>,
    ) -> Result<Cases> {
        let place = self.place(expression)?;
        self.read_ahead(
            place,
            &expression.tokens,
            |value| value,
            possible_range(ty),
            hint,
        )
        .map(Cases::from)
    }

    /// A parameter for `function` of the value at `place`, which has a result in `range`.
    pub(super) fn read_ahead(
        &mut self,
        place: Place,
        tokens: &Tokens,
        function: impl Fn(ir::Expr) -> ir::Expr,
        range: (i128, i128),
        hint: Option<i64>,
    ) -> Result<Affine> {
        let is_local = place.is_temporary || self.is_declared_inside(&place.root);
        let text = place
            .fixed_tree()
            .map(function)
            .filter(|_| !is_local && !self.findings.changing.contains(&place.shape()));
        let text = text.ok_or_else(|| {
            Diagnostic::new("this is read from memory, and may change as the loops run")
        })?;
        let mut safe = None;
        if place.may_fault() && self.parameters.find(&text).is_none() {
            // It may be read early only where the source reads it. If that is nowhere, the source's loops run.
            let shadows: Vec<_> = self
                .at
                .domain
                .pieces()
                .iter()
                .map(|piece| self.ranges.shadow(piece))
                .collect();
            let reached = shadows.first().filter(|shadow| self.at.sure && shadow.1);
            let reached = &reached
                .ok_or_else(|| {
                    Diagnostic::new(
                        "this is read only under a condition, so it cannot be read ahead",
                    )
                })?
                .0;
            safe = self.where_readable(reached)?;
        }
        self.touch_fixed(place, Role::Parameter, tokens);
        let var = self.parameters.read(&text, range, hint, safe)?;
        Ok(self.parameters.value(var))
    }

    /// Runs `read` on code that all of `domain` gets to, ahead of statements that come before it in the source.
    pub(super) fn out_of_order<T>(&mut self, domain: &Set, read: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.touches.len();
        let result = self.narrowed(domain, true, read);
        // A check among those statements may keep the source from getting here.
        for touch in &mut self.touches[first..] {
            touch.sure = false;
        }
        result
    }

    /// Gives up each parameter in memory that the source may read only after a check that stands here.
    ///
    /// The guards test that check after they have read the parameter, but it may be all that keeps the source from a
    /// null pointer. So wherever the check runs, the source must already have made one of the first `touches` to it.
    pub(super) fn keep_reads_behind_check(&mut self, touches: usize) {
        // The whole body was looked at before it was split.
        if self.at.is_split {
            return;
        }
        let mut reads = IndexMap::<_, Vec<usize>, FxBuildHasher>::default();
        for (place, touch) in self.touches[..touches].iter().enumerate() {
            if touch.role == Role::Parameter && touch.place.may_fault() {
                reads
                    .entry(touch.place.fixed_tree())
                    .or_default()
                    .push(place);
            }
        }
        for places in reads.into_values() {
            let first = &self.touches[places[0]];
            let Some(piece) = first.domain.pieces().first() else {
                continue;
            };
            let checked = self
                .at
                .domain
                .intersect(&self.ranges.shadow(piece).0.clone().into());
            if !places
                .iter()
                .any(|&place| self.is_made_before(place, &checked))
            {
                self.findings.changing.insert(first.place.shape());
            }
        }
    }

    /// Whether the source has surely made the touch at `place` when it gets here, at each of `instances`.
    fn is_made_before(&self, place: usize, instances: &Set) -> bool {
        let touch = &self.touches[place];
        // A loop was entered after the touch if a statement outside that loop came between.
        let later = self
            .statements
            .iter()
            .filter(|draft| draft.touches.end > place);
        let shared = later.fold(touch.depth.min(self.at.loops.len()), |shared, draft| {
            let same = draft.loops.iter().zip(&self.at.loops);
            shared.min(same.take_while(|(one, other)| one == other).count())
        });
        let is_inner = |var| matches!(var, Var::Iter(depth) if depth >= shared);
        let mut passes = touch
            .domain
            .pieces()
            .iter()
            .map(|piece| piece.project_out(is_inner));
        touch.sure
            && (Rc::ptr_eq(&touch.domain, &self.at.domain)
                || passes.any(|own| own.exact && instances.is_subset(&own.shadow.into())))
    }

    /// The test under which memory that the source reads for the parameters in `reached` may be read ahead.
    ///
    /// Both its address and `reached` are formulas that agree with C only under the assumptions made so far.
    fn where_readable(&mut self, reached: &Polyhedron) -> Result<Option<ir::Expr>> {
        if let Some(deferred) = &self.deferred {
            for (set, face, holds) in &deferred.waiting {
                self.parameters
                    .require(&set.intersect(&deferred.first_test), face, holds)?;
            }
        }
        for face in reached.faces() {
            self.parameters.require(
                &Set::universe(),
                &face,
                "the loops that read the bounds are entered",
            )?;
        }
        let tests = self
            .parameters
            .guards()
            .0
            .into_iter()
            .flat_map(|guard| guard.tests);
        let assumed: Vec<_> = tests
            .map(|test| test.condition().expect("it is about the parameters"))
            .collect();
        Ok((!assumed.is_empty()).then(|| ir::Expr::all(assumed)))
    }
}
