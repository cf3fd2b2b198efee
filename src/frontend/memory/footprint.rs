//! The range of addresses that an array's accesses cover.
//!
//! Addresses are computed on unsigned integers, and a pointer in memory is read only where the source reads it.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Axis, Layout, Memory, Role, Step, Touch};
use crate::frontend::index::Bounds;
use crate::ir::{ADDRESS, Diagnostic, Expr, Helper};
use crate::poly::{Polyhedron, Set};

/// With more pieces than this in all its accesses, a range for each would make an array's guard too long.
const MOST_PIECES_APART: usize = 6;

/// Accesses that are made for the same values of the parameters.
#[derive(PartialEq, Eq, Hash)]
struct Group {
    shadows: Vec<Polyhedron>,
    /// The part of their domains that counts.
    within: Polyhedron,
}

/// Ranges of addresses, each with the test of the parameters under which it is touched at all.
#[derive(Clone, Default)]
pub struct Footprint {
    parts: Vec<(Option<Expr>, [Expr; 2])>,
}

impl Footprint {
    pub fn include(&mut self, other: Footprint) {
        self.parts.extend(other.parts);
    }

    /// The first address and the one after the last. Where nothing is touched, both are 0.
    pub fn as_range(&self) -> [Expr; 2] {
        let zero = || Expr::integer(0);
        let chosen = |test: &Option<Expr>, value: &Expr, otherwise: Expr| match test {
            Some(test) => test.clone().choose(value.clone(), otherwise),
            None => value.clone(),
        };
        match &self.parts[..] {
            [] => [zero(), zero()].map(|end| end.cast(ADDRESS)),
            [(test, ends)] => ends.each_ref().map(|end| chosen(test, end, zero())),
            parts => {
                let highest = || zero().cast(ADDRESS).unary("~");
                let starts: Vec<_> = parts
                    .iter()
                    .map(|(test, [start, _])| chosen(test, start, highest()))
                    .collect();
                let ends: Vec<_> = parts
                    .iter()
                    .map(|(test, [_, end])| chosen(test, end, zero()))
                    .collect();
                let any = parts
                    .iter()
                    .map(|part| part.0.clone())
                    .collect::<Option<Vec<_>>>()
                    .map(Expr::any);
                [
                    chosen(&any, &Expr::extreme(Helper::Min, &starts), zero()),
                    Expr::extreme(Helper::Max, &ends),
                ]
            }
        }
    }
}

/// The test for the union of `pieces`. `None` if that is everything.
pub fn any_of(pieces: Vec<Polyhedron>) -> Option<Expr> {
    let mut kept: Vec<Polyhedron> = Vec::new();
    for piece in pieces {
        if !kept.iter().any(|old| *old == piece || piece.is_subset(old)) {
            kept.retain(|old| !old.is_subset(&piece));
            kept.push(piece);
        }
    }
    (!kept.iter().any(Polyhedron::is_universe)).then(|| Expr::any(kept.iter().map(Expr::holds)))
}

impl Memory<'_> {
    /// Fails where a subscript has no bounds, or the array is a table of rows.
    pub fn footprint(&mut self, layout: &Layout) -> Result<Footprint, Diagnostic> {
        let unbounded = |touch: &Touch, why: &str| Diagnostic::new(why).at(touch.span.clone());
        let first = &self.touches[layout.members[0]];
        if layout.shape.object_length() > layout.fixed + 1 {
            return Err(unbounded(first, "this goes through a table of pointers"));
        }
        let groups = self.groups(layout);
        let reached = groups.keys().flat_map(|group| &group.shadows);
        let reached: Vec<_> = reached.cloned().collect();
        if !self.may_load_base(layout, &reached) {
            return Err(unbounded(
                first,
                "the pointer to this is read only under a condition",
            ));
        }
        let mut ranges = IndexMap::<[Expr; 2], Vec<Polyhedron>, FxBuildHasher>::default();
        for (Group { shadows, within }, ranks) in groups {
            if shadows.is_empty() {
                continue;
            }
            let base = layout.prefix(layout.fixed);
            let range = self.range(layout, 0, base, &ranks, &|_| within.clone());
            let culprit = ranks.iter().find(|&&rank| {
                layout
                    .axes
                    .iter()
                    .any(|axis| axis.subscripts[rank].is_none())
            });
            let culprit = &self.touches[layout.members[*culprit.unwrap_or(&ranks[0])]];
            ranges
                .entry(
                    range
                        .ok_or_else(|| unbounded(culprit, "this subscript has no known bounds"))?,
                )
                .or_default()
                .extend(shadows);
        }
        let is_plain = layout.axes.is_empty() && layout.shape.object_length() == 0;
        let part = |(ends, shadows)| (any_of(shadows).filter(|_| !is_plain), ends);
        Ok(Footprint {
            parts: ranges.into_iter().map(part).collect(),
        })
    }

    /// The layout's members, by their ranks, sorted into the groups that get one range each.
    fn groups(&mut self, layout: &Layout) -> IndexMap<Group, Vec<usize>, FxBuildHasher> {
        let domains = || layout.members.iter().map(|&own| &self.touches[own].domain);
        // One box around all the pieces may end far past the last element, as where the last of some layers is short.
        let is_by_piece = layout.axes.iter().any(|axis| axis.dimensions() > 1)
            && domains().map(|own| own.pieces().len()).sum::<usize>() <= MOST_PIECES_APART;
        let mut groups = IndexMap::<Group, Vec<usize>, FxBuildHasher>::default();
        for (rank, domain) in domains().enumerate() {
            let pieces = domain.pieces();
            let is_split = is_by_piece && pieces.len() > 1;
            for part in pieces.chunks(if is_split { 1 } else { usize::MAX }) {
                let shadows = part.iter().map(|piece| self.ranges.shadow(piece).0.clone());
                let group = Group {
                    shadows: shadows.collect(),
                    within: if is_split {
                        part[0].clone()
                    } else {
                        Polyhedron::default()
                    },
                };
                groups.entry(group).or_default().push(rank);
            }
        }
        groups
    }

    /// Whether the source surely reads the pointer in the array's fixed steps for all parameters in `reached`.
    pub fn may_load_base(&mut self, layout: &Layout, reached: &[Polyhedron]) -> bool {
        let steps = &layout.place.steps;
        let mut follows = (0..steps.len().min(layout.fixed + 1))
            .filter(|&step| matches!(steps[step], Step::Follow(_)));
        let Some(holder) = follows.next_back().and_then(|follow| {
            steps[..follow]
                .iter()
                .rposition(|step| step.offset().is_some())
        }) else {
            return true;
        };
        // To read any part of a struct shows that the struct is there.
        self.is_surely_touched(layout, holder + 1, reached)
    }

    /// Whether the source surely touches a part of what the array's first `length` steps lead to, for all parameters in
    /// `reached`.
    pub fn is_surely_touched(
        &mut self,
        layout: &Layout,
        length: usize,
        reached: &[Polyhedron],
    ) -> bool {
        let (shape, mut readable) = (layout.shape.prefix(length), Set::default());
        for touch in self.touches.iter().filter(|touch| {
            touch.sure && touch.role != Role::Tracked && touch.place.root.id == shape.root
        }) {
            if touch.place.shape().keys.starts_with(&shape.keys)
                && touch.place.starts_like(&layout.place, length)
            {
                let shadows = touch
                    .domain
                    .pieces()
                    .iter()
                    .map(|piece| self.ranges.shadow(piece));
                readable = shadows
                    .filter(|shadow| shadow.1)
                    .fold(readable, |all, shadow| all.union(&shadow.0.clone().into()));
                if reached
                    .iter()
                    .all(|piece| Set::from(piece.clone()).is_subset(&readable))
                {
                    return true;
                }
            }
        }
        false
    }

    /// The addresses that the members at `ranks` cover, from the axis at `first` on. `base` is what that subscripts.
    pub fn range(
        &mut self,
        layout: &Layout,
        first: usize,
        base: Expr,
        ranks: &[usize],
        extra: &dyn Fn(usize) -> Polyhedron,
    ) -> Option<[Expr; 2]> {
        let axes = &layout.axes[first..];
        let mut start = if axes.is_empty() {
            base.unary("&")
        } else {
            base
        }
        .cast(ADDRESS);
        let (mut end, mut length) = (
            start.clone(),
            axes.first().map_or(layout.fixed, |axis| axis.step),
        );
        for axis in axes {
            if axis.step != length {
                break;
            }
            let Some(bounds) = self.bounds(layout, axis, ranks.iter().copied(), extra) else {
                let is_field = matches!(layout.place.steps[..length].last(), Some(Step::Field(_)));
                match layout.place.steps[length] {
                    // An array at the end of a struct may run past its declared length.
                    Step::Index(_, extent)
                        if is_field && extent.likely.is_some_and(|likely| likely > 1) =>
                    {
                        break;
                    }
                    Step::Index(_, extent) if !is_field && (extent.is_given || length > 0) => break,
                    _ => return None,
                }
            };
            length += 1;
            let advanced = |address: Expr, offset: Option<Expr>| {
                let bytes =
                    offset.map(|offset| offset.binary("*", layout.prefix(length).size_of()));
                bytes
                    .into_iter()
                    .fold(address, |address, bytes| address.binary("+", bytes))
            };
            let [least, most] = flat(&bounds, axis)?;
            (start, end) = (advanced(start, least), advanced(end, most));
        }
        Some([start, end.binary("+", layout.prefix(length).size_of())])
    }
}

/// The least and the greatest offset along one axis, unsigned. `None` stands for 0.
fn flat(bounds: &[Bounds], axis: &Axis) -> Option<[Option<Expr>; 2]> {
    let ends = bounds
        .iter()
        .map(|bounds| bounds.lower.first().map(|_| bounds.ends()))
        .collect::<Option<Vec<_>>>()?;
    let subscripts = |end: usize| {
        ends.iter()
            .map(move |ends| Some(ends[end].clone()).filter(|end| *end != Expr::index(0)))
    };
    Some([0, 1].map(|end| axis.offset(subscripts(end), |factor| factor.cast(ADDRESS))))
}
