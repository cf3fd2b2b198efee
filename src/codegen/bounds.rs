//! One range for a loop that several sets share.

use super::Failure;
use crate::ir::Bound;
use crate::poly::{Affine, Polyhedron, Var};

pub struct Range {
    pub lower: Bound,
    pub upper: Bound,
    /// The constraints that running from `lower` to `upper` enforces.
    pub enforced: Polyhedron,
}

/// Whether `face` bounds `counter`, which it may not also hold inside a division.
pub fn limits(face: &Affine, counter: Var) -> bool {
    !face.coefficient(counter).is_zero() && !face.without(counter).mentions(counter)
}

/// Those of the sets' faces that pass `wanted` and hold on every set, each loosened as far as that needs.
pub fn common_faces(sets: &[Polyhedron], context: &Polyhedron, wanted: impl Fn(&Affine) -> bool) -> Polyhedron {
    let mut faces: Vec<Affine> = sets.iter().flat_map(Polyhedron::faces).filter(wanted).collect();
    faces.sort();
    faces.dedup();
    if sets.len() > 1 {
        let placed: Vec<Polyhedron> = sets.iter().map(|set| set.intersect(context)).collect();
        faces.retain(|face| placed.iter().all(|set| set.implies(face)));
    }
    Polyhedron::from_inequalities(faces).gist(context)
}

/// The same points, with a bound of its own on each side of `counter` where only divisions hold it, as `⌊c/3⌋ ≤ 0` does.
fn with_bounds(shadow: &Polyhedron, counter: Var) -> Polyhedron {
    let (lower, upper) = shadow.bounds(counter);
    if !lower.is_empty() && !upper.is_empty() {
        return shadow.clone();
    }
    let (lower, upper) = shadow.bounds_of(&counter.into(), |var| var != counter);
    let faces = lower.iter().map(|first| counter - first).chain(upper.iter().map(|last| last - counter));
    faces.fold(shadow.clone(), Polyhedron::and_nonnegative)
}

/// A range of `counter` that covers each of `shadows`: their common bounds, or else the loosest of their own.
pub fn cover(shadows: &[Polyhedron], counter: Var, context: &Polyhedron) -> Result<Range, Failure> {
    let shadows: Vec<Polyhedron> = shadows.iter().map(|shadow| with_bounds(shadow, counter)).collect();
    let enforced = common_faces(&shadows, context, |face| limits(face, counter));
    let (lower, upper) = enforced.bounds(counter);
    let own = |is_lower: bool| -> Result<Vec<Vec<Affine>>, Failure> {
        let bounds = |shadow: &Polyhedron| {
            let (lower, upper) = shadow.filter(|face| limits(face, counter)).gist(context).bounds(counter);
            if is_lower { lower } else { upper }
        };
        shadows
            .iter()
            .map(|shadow| Some(bounds(shadow)).filter(|all| !all.is_empty()).ok_or(Failure::Unbounded))
            .collect()
    };
    let lower = if lower.is_empty() { Bound::min(own(true)?.into_iter().map(Bound::max)) } else { Bound::max(lower) };
    let upper = if upper.is_empty() { Bound::max(own(false)?.into_iter().map(Bound::min)) } else { Bound::min(upper) };
    Ok(Range { lower, upper, enforced })
}
