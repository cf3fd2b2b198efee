//! Separates the interior of an image from its borders.
//!
//! In `out[x] += tap[d] * in[clamp(x + d, 0, n - 1)]` the subscript has three cases, and its loop cannot run in
//! vectors. Where `x + d` is in range for every `d` it has one. So the body is modelled twice: for those `x`, and for
//! the rest. Any split is correct, and the choices here only make the interior large.

use super::{Builder, Result};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::memory::Touch;
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

/// A body of more statements than this is not copied.
const MOST_STATEMENTS: usize = 16;

impl Builder<'_> {
    /// Models the body of the innermost loop so far with `read`, once, or once for each part.
    pub(super) fn with_borders_apart(
        &mut self,
        read: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mut start, bindings, splits) = (self.progress(), self.bindings.clone(), self.splits);
        let known = self.parameters.list.len();
        read(self)?;
        let is_rotating_loop = self.rotates() && self.at.loops.len() == 1;
        let is_settled =
            self.at.is_split || self.splits != splits || self.is_summarizing() || is_rotating_loop;
        if is_settled || self.statements.len() - start.statements > MOST_STATEMENTS {
            return Ok(());
        }
        let Some(interior) = interior(
            &self.touches[start.checkpoint.touches..],
            self.at.loops.len() - 1,
        ) else {
            return Ok(());
        };
        let (inside, border) = (
            self.at.domain.intersect(&interior),
            self.at.domain.subtract(&interior),
        );
        if inside.is_empty() || border.is_empty() {
            return Ok(());
        }
        // A border in one piece gets loops that run over it alone.
        let is_small =
            border.pieces().len() * (self.statements.len() - start.statements) <= MOST_STATEMENTS;
        let mut parts = vec![inside];
        parts.extend(if is_small {
            border.pieces().iter().cloned().map(Set::from).collect()
        } else {
            vec![border]
        });
        // The border may lie at a size that only the body reads.
        let is_new = |var| matches!(var, Var::Param(place) if place >= known);
        if interior.pieces().iter().any(|piece| piece.involves(is_new)) {
            start.checkpoint.parameters = self.parameters.mark();
        }
        self.undo(start);
        self.splits += 1;
        let slice = std::mem::take(&mut self.slice);
        let outcome = parts.iter().try_for_each(|part| {
            self.bindings = bindings.clone();
            self.moved(
                |at| at.is_split = true,
                |builder| builder.narrowed(part, true, &read),
            )
        });
        (self.bindings, self.slice) = (bindings, slice);
        outcome
    }
}

/// The iterations of the loop at `depth` in which all subscripts are in their main cases, if that depends on this loop.
fn interior(touches: &[Touch], depth: usize) -> Option<Set> {
    let written = touches
        .iter()
        .filter(|touch| touch.writes && !touch.place.is_temporary);
    let written: Vec<_> = written
        .flat_map(|touch| touch.place.offsets())
        .filter_map(|offset| offset.value.as_ref())
        .collect();
    // The iterators that run over the image, as opposed to a window.
    let is_coordinate = |var: Var| {
        is_iterator(var)
            && written
                .iter()
                .flat_map(|cases| &cases.0)
                .any(|case| case.1.involves(|own| own == var))
    };
    let mut faces = Vec::new();
    for touch in touches.iter().filter(|touch| touch.is_access()) {
        let split = touch
            .place
            .offsets()
            .filter_map(|offset| offset.value.as_ref())
            .filter(|cases| cases.0.len() > 1);
        faces.extend(
            split
                .filter_map(|cases| {
                    interior_faces(cases, touch.domain.pieces().first()?, depth, &is_coordinate)
                })
                .flatten(),
        );
    }
    let is_here = faces.iter().any(|face| face.mentions(Var::Iter(depth)));
    (is_here && is_coordinate(Var::Iter(depth)))
        .then(|| Polyhedron::from_inequalities(faces).into())
}

/// What keeps a subscript in its main case whatever the loops inside `depth` do. Each face must bound one coordinate.
fn interior_faces(
    cases: &Cases,
    domain: &Polyhedron,
    depth: usize,
    is_coordinate: &dyn Fn(Var) -> bool,
) -> Option<Vec<Affine>> {
    let (main, _) = cases
        .0
        .iter()
        .max_by_key(|(part, value)| rank(&part.intersect(domain), value))?;
    let is_inner = |var| matches!(var, Var::Iter(inner) if inner > depth);
    let least = |face: Affine| {
        let coordinates: Vec<_> = face
            .terms()
            .iter()
            .filter(|term| is_coordinate(term.0))
            .collect();
        if face.has_division() || !matches!(coordinates[..], [only] if !is_inner(only.0)) {
            return None;
        }
        let mut window = face.terms().iter().filter(|term| is_inner(term.0));
        window.try_fold(face.clone(), |face, &(var, factor)| {
            let (lower, upper) = domain.bounds_of(&var.into(), |other| !is_iterator(other));
            Some(face.replace(var, if factor > 0 { lower } else { upper }.first()?))
        })
    };
    main.gist(domain).faces().map(least).collect()
}

/// Highest for a case that is more than one row or column, and whose value follows the iterators most plainly.
fn rank(part: &Polyhedron, value: &Polynomial) -> (bool, usize, bool, isize) {
    let moves = |factors: &[Var]| factors.iter().any(|var| var.involves(&is_iterator));
    let is_wide = !part
        .faces()
        .any(|face| face.involves(is_iterator) && part.implies_zero(&face));
    let (moving, fixed): (Vec<_>, Vec<_>) = value.terms().partition(|term| moves(&term.0));
    let parameters = fixed.iter().filter(|term| !term.0.is_empty()).count();
    (
        is_wide,
        moving.len(),
        moving.iter().all(|term| term.1 > 0),
        -(parameters as isize),
    )
}
