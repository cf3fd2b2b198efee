//! Turns a flat loop over a whole grid into a nest over its rows, where other loops of the region walk it by rows.
//!
//! Beside `a[i * m + j]`, the loop `for (c = 0; c < n * m; c++) a[c] = ...` has a column that no row holds, so the
//! guard on rows would fail in every call. As `for (row < n) for (c < m) a[row * m + c] = ...` it runs the same
//! instances in the same order, and can be fused and tiled with the others.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Builder;
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::memory::{Offset, Shape, Step, Touch, spell_cases};
use crate::ir::{AccessId, Expr, LoopId, Op, SourceLoop};
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

/// How the nests of the region walk an array that they write.
struct Grid {
    /// The stride of each dimension but the innermost, outermost first. Each is a product of parameters.
    strides: Vec<Polynomial>,
    /// The touches that walk it so.
    touches: Vec<usize>,
}

/// An innermost loop whose iterator, `Var::Iter(depth)`, takes `count` values from `first` on.
struct FlatLoop {
    id: LoopId,
    depth: usize,
    first: Affine,
    count: Affine,
}

/// The loops that take its place.
struct Nest {
    depth: usize,
    /// The length of each, outermost first. Each starts at 0.
    lengths: Vec<Affine>,
    /// The flat loop's iterator in terms of theirs.
    iterator: Polynomial,
}

impl Builder<'_> {
    pub(super) fn split_flat_loops(&mut self) {
        let grids = grids(&self.touches);
        if grids.is_empty() {
            return;
        }
        // A split renumbers only the loops after it.
        for id in (0..self.loops.len()).rev().map(LoopId) {
            let Some(flat) = self.flat_loop(id) else {
                continue;
            };
            let strides = self
                .touches_in(id)
                .flatten()
                .find_map(|place| self.strides_for(&flat, &self.touches[place], &grids));
            let checkpoint = self.checkpoint();
            match strides.and_then(|strides| self.nest(&flat, &strides)) {
                Some(nest) => self.replace(&flat, &nest),
                None => self.go_back(checkpoint),
            }
        }
    }

    fn touches_in(&self, id: LoopId) -> impl Iterator<Item = Range<usize>> {
        let inside = self.statements.iter();
        inside
            .filter(move |draft| draft.loops.contains(&id))
            .map(|draft| draft.touches.clone())
    }

    /// The loop, if it is innermost, all its statements run in every pass, and they use its iterator only linearly.
    fn flat_loop(&self, id: LoopId) -> Option<FlatLoop> {
        let drafts = || self.statements.iter().filter(|own| own.loops.contains(&id));
        let model = drafts().next()?;
        let depth = model.loops.len() - 1;
        let (first, last) = bounds(model.domain.pieces().first()?, depth)?;
        let has_these_bounds = |domain: &Set| {
            let own = |piece| bounds(piece, depth) == Some((first.clone(), last.clone()));
            domain.pieces().iter().all(own)
        };
        for draft in drafts() {
            let is_plain_tree = |tree: &Expr| is_linear_tree(tree, depth, &draft.touches);
            let is_plain_offset = |offset: &Offset| {
                let mut trees = offset.source.iter().chain(&offset.estimate);
                trees.all(is_plain_tree) && offset.value.iter().all(|own| is_linear(own, depth))
            };
            let is_plain_touch = |touch: &Touch| {
                has_these_bounds(&touch.domain)
                    && touch.place.offsets().all(is_plain_offset)
                    && !self.indexes_temporary(touch, depth)
            };
            let is_plain = draft.loops.last() == Some(&id)
                && has_these_bounds(&draft.domain)
                && is_plain_tree(&draft.body)
                && self.touches[draft.touches.clone()]
                    .iter()
                    .all(is_plain_touch);
            is_plain.then_some(())?;
        }
        let count = last - &first + 1;
        Some(FlatLoop {
            id,
            depth,
            first,
            count,
        })
    }

    /// How many of the touch's first steps choose an iteration's copy of a temporary.
    fn copy_steps(&self, touch: &Touch) -> usize {
        let depth = self.temporaries.get(&touch.place.root.id).copied();
        depth.filter(|_| touch.place.is_temporary).unwrap_or(0)
    }

    /// Whether the iterator is a subscript of an array that the region declares, which never has rows.
    fn indexes_temporary(&self, touch: &Touch, depth: usize) -> bool {
        let own = touch.place.steps.iter().skip(self.copy_steps(touch));
        let values = own.filter_map(Step::offset).flat_map(|own| &own.value);
        touch.place.is_temporary
            && values
                .flat_map(|cases| &cases.0)
                .any(|case| case.1.involves(|var| var == Var::Iter(depth)))
    }

    /// The strides of the grid that `touch` runs along, in passes of the loop. `None` if it likely stays in one row.
    fn strides_for(
        &self,
        flat: &FlatLoop,
        touch: &Touch,
        grids: &FxHashMap<Shape, Grid>,
    ) -> Option<Vec<Polynomial>> {
        let grid = grids.get(&touch.place.shape())?;
        let step = subscript(touch)?.linear.coefficient(Var::Iter(flat.depth));
        let is_in_a_row = |var: Var| {
            let is_in_stride = |stride: &Polynomial| {
                let mut factors = stride.terms().flat_map(|term| term.0);
                factors.any(|own| own == var || self.parameters.unfold(&own.into()).mentions(var))
            };
            let mut pieces = grid
                .touches
                .iter()
                .flat_map(|&place| self.touches[place].domain.pieces());
            grid.strides.iter().any(is_in_stride)
                || pieces.any(|piece| piece.involves(|own| own == var))
        };
        let is_flat = step > 0
            && grid_strides(touch).is_none_or(|own| own.is_empty())
            && flat.count.terms().iter().any(|term| !is_in_a_row(term.0));
        let in_passes = |stride: &Polynomial| stride.exact_quotient(&step.into());
        is_flat.then(|| grid.strides.iter().map(in_passes).collect())?
    }

    /// The nest with these strides. Guards: no stride is less than 1, and the loop covers whole rows.
    fn nest(&mut self, flat: &FlatLoop, strides: &[Polynomial]) -> Option<Nest> {
        let mut lengths = vec![self.parameters.whole_rows(&flat.count, &strides[0]).ok()?];
        let inner = strides[1..].iter().cloned().chain([Polynomial::from(1)]);
        let mut iterator =
            Polynomial::from(flat.first.clone() + Var::Iter(flat.depth + strides.len()));
        for (place, (stride, inner)) in strides.iter().zip(inner).enumerate() {
            let length = self
                .parameters
                .affine(&stride.exact_quotient(&inner)?)
                .ok()?;
            let length = self.parameters.unfold(&length);
            self.parameters
                .require(&Set::universe(), &(&length - 1), "no row is empty")
                .ok()?;
            lengths.push(length);
            let row = Polynomial::from(Var::Iter(flat.depth + place));
            iterator = iterator.plus_multiple(1, &row.times(stride));
        }
        Some(Nest {
            depth: flat.depth,
            lengths,
            iterator,
        })
    }

    fn replace(&mut self, flat: &FlatLoop, nest: &Nest) {
        let (added, LoopId(place)) = (nest.lengths.len() - 1, flat.id);
        for touch in self.touches_in(flat.id).flatten().collect::<Vec<_>>() {
            let copy_steps = self.copy_steps(&self.touches[touch]);
            nest.move_touch(&mut self.touches[touch], copy_steps);
        }
        for draft in &mut self.statements {
            let is_inside = draft.loops.last() == Some(&flat.id);
            for later in draft.loops.iter_mut().filter(|own| own.0 > place) {
                later.0 += added;
            }
            if is_inside {
                draft.loops.extend((1..=added).map(|by| LoopId(place + by)));
                (draft.domain, draft.body) = (nest.domain(&draft.domain), nest.tree(&draft.body));
            }
        }
        self.loops[place].value = None;
        let rows = SourceLoop {
            iterator: format!("{}_row", self.loops[place].iterator),
            ..self.loops[place].clone()
        };
        self.loops.splice(place..place, vec![rows; added]);
    }
}

impl Nest {
    fn iterators(&self) -> impl Iterator<Item = Var> {
        (self.depth..self.depth + self.lengths.len()).map(Var::Iter)
    }

    fn domain(&self, flat: &Set) -> Rc<Set> {
        let faces = self.iterators().zip(&self.lengths);
        let faces = faces.flat_map(|(own, length)| [own.into(), length.clone() - own - 1]);
        let (all, old) = (Polyhedron::from_inequalities(faces), Var::Iter(self.depth));
        let moved = |piece: &Polyhedron| piece.filter(|face| !face.mentions(old)).intersect(&all);
        Rc::new(Set::from_disjoint(flat.pieces().iter().map(moved)))
    }

    fn value(&self, flat: &Polynomial) -> Polynomial {
        let (slope, rest) = flat.divide(Var::Iter(self.depth));
        rest.plus_multiple(1, &slope.times(&self.iterator))
    }

    fn tree(&self, flat: &Expr) -> Expr {
        flat.rewrite(&mut |node| match &node.op {
            Op::Index(value) if value.mentions(Var::Iter(self.depth)) => {
                let value = self.value(&value.clone().into());
                Some(spell_cases(&value.into(), node.ty))
            }
            _ => None,
        })
    }

    /// The first `copy_steps` of its steps choose an iteration's copy of a temporary.
    fn move_touch(&self, touch: &mut Touch, copy_steps: usize) {
        touch.domain = self.domain(&touch.domain);
        touch.depth += self.lengths.len() - 1;
        for step in touch.place.steps.iter_mut().skip(copy_steps) {
            if let Step::Index(offset, _) | Step::Follow(offset) = step {
                *offset = Offset {
                    value: offset
                        .value
                        .as_ref()
                        .map(|own| own.map(|case| self.value(case))),
                    source: offset.source.as_ref().map(|tree| self.tree(tree)),
                    estimate: offset.estimate.as_ref().map(|tree| self.tree(tree)),
                };
            }
        }
        if copy_steps > self.depth {
            let copies = self.iterators();
            let copies = copies.map(|own| Step::Index(Offset::known(own), Default::default()));
            touch.place.steps.splice(self.depth..=self.depth, copies);
        }
    }
}

/// The arrays that are written, and that some touch walks by rows whose length is a parameter.
fn grids(touches: &[Touch]) -> FxHashMap<Shape, Grid> {
    let mut grids = FxHashMap::<Shape, Grid>::default();
    for (place, touch) in touches.iter().enumerate() {
        let Some(strides) = grid_strides(touch).filter(|strides| !strides.is_empty()) else {
            continue;
        };
        let grid = grids.entry(touch.place.shape()).or_insert(Grid {
            strides: Vec::new(),
            touches: Vec::new(),
        });
        if strides.len() > grid.strides.len() {
            grid.strides = strides;
        }
        grid.touches.push(place);
    }
    if !grids.is_empty() {
        let writers = touches.iter().filter(|touch| touch.writes);
        let written: Vec<_> = writers.map(|touch| touch.place.shape()).collect();
        grids.retain(|shape, _| written.contains(shape));
    }
    grids
}

/// The touch's last subscript, or its first case.
fn subscript(touch: &Touch) -> Option<&Polynomial> {
    let offset = touch.place.offsets().last()?;
    Some(&offset.value.as_ref()?.0.first()?.1)
}

/// The products of parameters that multiply iterators in the last subscript, longest first.
fn grid_strides(touch: &Touch) -> Option<Vec<Polynomial>> {
    let mut strides: Vec<(Vec<Var>, _)> = Vec::new();
    for (factors, coefficient) in &subscript(touch)?.products {
        let (moving, fixed): (Vec<Var>, Vec<Var>) =
            factors.iter().partition(|var| var.involves(&is_iterator));
        if moving.len() == 1 && strides.iter().all(|known| known.0 != fixed) {
            strides.push((fixed, coefficient.abs()));
        }
    }
    strides.sort_by_key(|stride| std::cmp::Reverse(stride.0.len()));
    let strides = strides.into_iter();
    Some(strides.map(|term| Polynomial::from_terms([term])).collect())
}

/// The first and the last value of the innermost iterator, if each is one expression of the parameters.
fn bounds(piece: &Polyhedron, depth: usize) -> Option<(Affine, Affine)> {
    let own = Var::Iter(depth);
    let is_deeper = |var| matches!(var, Var::Iter(other) if other > depth);
    let faces: Vec<_> = piece
        .faces()
        .filter(|face| face.involves(|var| var == own))
        .collect();
    let end = |sign: i64| {
        let face = faces.iter().find(|face| face.coefficient(own) == sign)?;
        Some(face.without(own) * -sign).filter(|end| !end.involves(is_iterator))
    };
    (faces.len() == 2 && !piece.involves(is_deeper)).then(|| end(1).zip(end(-1)))?
}

/// Whether the iterator at `depth` chooses no case, and is in no division and no product.
fn is_linear(value: &Cases, depth: usize) -> bool {
    let is_it = |var| matches!(var, Var::Iter(own) if own >= depth);
    value.0.iter().all(|(part, value)| {
        let rest = Polynomial {
            linear: value.linear.without(Var::Iter(depth)),
            ..value.clone()
        };
        !part.involves(is_it) && !rest.involves(is_it)
    })
}

/// The same for each integer in a tree, whose accesses must all be among `touches`.
fn is_linear_tree(tree: &Expr, depth: usize, touches: &Range<usize>) -> bool {
    tree.nodes().all(|node| match &node.op {
        Op::Index(value) => is_linear(&value.clone().into(), depth),
        Op::Access(AccessId(place)) => touches.contains(place),
        _ => true,
    })
}
