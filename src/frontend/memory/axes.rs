//! Finds the dimensions of an array from its touches, and the bounds of their subscripts.

use super::layout::Subscripts;
use super::strides::strided;
use super::{Axis, Layout, Memory, Shape, Step, Touch, View};
use crate::frontend::index::{Bounds, Polynomial};
use crate::poly::{Polyhedron, Var};

/// A constant subscript or offset whose likely value is within this is taken at that value.
const SMALL_OFFSET: i64 = 32;

impl Memory<'_> {
    /// `may_fix` allows leading subscripts that all the touches share to become part of the array's name.
    pub fn lay_out(&mut self, shape: Shape, members: Vec<usize>, may_fix: bool) -> Layout {
        let touches: Vec<&Touch> = members
            .iter()
            .map(|&member| &self.touches[member])
            .collect();
        let mut place = touches[0].place.cut(shape.keys.len());
        if touches.iter().any(|touch| {
            touch.place.steps.len() == shape.keys.len() && touch.place.view == View::Pointer
        }) {
            place.go_through_pointer();
        }
        let is_shared = |step: usize| {
            let fixed = |touch: &&Touch| {
                touch.place.steps[step]
                    .offset()
                    .map(|offset| offset.fixed().cloned())
            };
            let first = fixed(&touches[0]);
            first != Some(None) && touches.iter().all(|touch| fixed(touch) == first)
        };
        let shared = (0..place.steps.len())
            .take_while(|&step| !place.is_temporary && is_shared(step))
            .count();
        let ends_part = |length: usize| match (place.steps.get(length), &place.steps[..length]) {
            (None, [.., Step::Follow(offset)]) => offset.is_zero() && may_fix,
            (None, [.., Step::Index(..)])
            | (Some(Step::Index(..)), [.., Step::Index(..) | Step::Follow(_)]) => false,
            _ => true,
        };
        let fixed = (0..=shared)
            .rev()
            .find(|&length| ends_part(length))
            .unwrap_or(0);
        let steps = (fixed..place.steps.len()).filter(|&step| place.steps[step].offset().is_some());
        let axes = steps.map(|step| self.axis(step, &touches)).collect();
        Layout {
            shape,
            place,
            members,
            fixed,
            axes,
            is_written: touches.iter().any(|touch| touch.writes),
        }
    }

    fn axis(&mut self, step: usize, touches: &[&Touch]) -> Axis {
        let mut values = Vec::new();
        for touch in touches {
            let cases = touch.place.steps[step]
                .offset()
                .and_then(|offset| offset.value.as_ref());
            let pin = |(part, value): &(Polyhedron, Polynomial)| {
                let is_offset = |var: Var| {
                    let is_free = || {
                        !touch
                            .domain
                            .pieces()
                            .iter()
                            .any(|piece| piece.involves(|other| other == var))
                    };
                    value.products.is_empty() && is_free()
                };
                (
                    part.clone(),
                    self.parameters.pin(value, |var, hint| {
                        hint.abs() <= SMALL_OFFSET && is_offset(var)
                    }),
                )
            };
            let cases = cases.map(|cases| cases.0.iter().map(pin).collect::<Vec<_>>());
            values.push(cases.map(|cases| self.without_tiny_cases(cases, touch)));
        }
        if let Some((lengths, subscripts)) = self
            .rows(&values, touches)
            .filter(|_| !touches[0].place.is_temporary)
        {
            return Axis {
                step,
                lengths,
                strides: Vec::new(),
                subscripts,
            };
        }
        let mut flat = |(part, value): &(Polyhedron, Polynomial)| {
            Some((part.clone(), vec![self.parameters.affine(value).ok()?]))
        };
        let subscripts: Vec<Option<Subscripts>> = values
            .iter()
            .map(|cases| cases.as_ref()?.iter().map(&mut flat).collect())
            .collect();
        let is_lost = values
            .iter()
            .zip(&subscripts)
            .any(|(value, flat)| value.is_some() && flat.is_none());
        let may_stride = is_lost && !touches.iter().any(|touch| touch.writes);
        let (strides, subscripts) = may_stride
            .then(|| strided(&values, self.parameters))
            .flatten()
            .unwrap_or((Vec::new(), subscripts));
        Axis {
            step,
            lengths: Vec::new(),
            strides,
            subscripts,
        }
    }

    /// Assumes away the cases of a flat subscript that need a size of 1 or 2, as where the left and the right border
    /// are one column. Their formulas would widen the range of addresses for every size.
    fn without_tiny_cases(
        &mut self,
        mut cases: Vec<(Polyhedron, Polynomial)>,
        touch: &Touch,
    ) -> Vec<(Polyhedron, Polynomial)> {
        let ([piece], true) = (
            touch.domain.pieces(),
            cases.len() > 1 && cases.iter().any(|case| !case.1.products.is_empty()),
        ) else {
            return cases;
        };
        let (whole, mut left) = (self.ranges.shadow(piece), cases.len());
        cases.retain(|(part, _)| {
            let own = self.ranges.shadow(&piece.intersect(part));
            let mut limits = own.0.faces().filter_map(|face| match face.terms() {
                [(size, factor)]
                    if *factor == -1
                        && face.constant() <= 2
                        && whole.0.range(&(*size).into()).most.is_none() =>
                {
                    Some(-face - 1)
                }
                _ => None,
            });
            let larger = limits.next().filter(|_| left > 1);
            let is_dropped = larger.is_some_and(|larger| {
                self.parameters
                    .require(&touch.domain, &larger, "the grid is wider than its borders")
                    .is_ok()
            });
            left -= usize::from(is_dropped);
            !is_dropped
        });
        cases
    }

    /// Bounds on each dimension of `axis`, over the members at `ranks`. `None` if a subscript has none.
    pub fn bounds(
        &mut self,
        layout: &Layout,
        axis: &Axis,
        ranks: impl Iterator<Item = usize>,
        extra: &dyn Fn(usize) -> Polyhedron,
    ) -> Option<Vec<Bounds>> {
        let mut all = vec![Bounds::default(); axis.dimensions()];
        for rank in ranks {
            let extra = extra(rank);
            for (part, subscripts) in axis.subscripts[rank].as_ref()? {
                for piece in self.touches[layout.members[rank]].domain.pieces() {
                    let narrow = (!part.is_universe() || !extra.is_universe())
                        .then(|| piece.intersect(part).intersect(&extra));
                    if narrow.as_ref().is_some_and(Polyhedron::is_empty) {
                        continue;
                    }
                    for (bounds, subscript) in all.iter_mut().zip(subscripts) {
                        bounds.include(
                            &self
                                .ranges
                                .bounds(narrow.as_ref().unwrap_or(piece), subscript)?,
                        );
                    }
                }
            }
        }
        Some(all)
    }
}
