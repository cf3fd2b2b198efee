//! Undoes the blocking that an author has given a product, so that it gets tiles for this machine.
//!
//! ```text
//! for (f = 0; f < n; f += 4)                       for (b = 0; b < n; b++)
//!   for (u ...) for (k ...)                 →        for (u ...) for (k ...)
//!     for (b = 0; b < 4; b++) ... x[f + b] ...         ... x[b] ...
//! ```
//!
//! The loop over the points of a block takes the place of the loop over blocks. That reorders the instances of one
//! block, so it is done only where no two that touch one element change places.

use std::ops::Range;

use super::edit::{accumulates, is_private, nests, substitute};
use super::offsets::{common_offset, shift};
use crate::ir::{Access, ArrayId, Region, Statement};
use crate::math::{Budget, Int};
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

/// A product has at least so many loops.
const PRODUCT_LOOPS: usize = 3;

/// A loop over blocks, in which the points run from `start + size · Var::Iter(depth)` on.
struct Blocks {
    nest: Range<usize>,
    depth: usize,
    size: Int,
    start: Affine,
    /// For each statement of the nest, the depth of its loop over the points.
    points: Vec<usize>,
}

/// Returns a note for each loop over blocks that it removes.
pub fn undo_blocking(region: &mut Region) -> Vec<String> {
    let (mut notes, mut depth) = (Vec::new(), 0);
    while region.statements.iter().any(|own| own.depth() > depth + 1) {
        for nest in nests(region, 0..region.statements.len(), depth) {
            let statements = &region.statements[nest.clone()];
            if !statements.iter().any(is_blocked_product) {
                continue;
            }
            let name = &region[statements[0].loops[depth]].iterator;
            let note = format!("the source's blocks along `{name}` give way to new tiles");
            if let Some(merged) = merged(region, nest, depth) {
                *region = merged;
                notes.push(note);
            }
        }
        depth += 1;
    }
    notes
}

/// Whether the statement accumulates, in more loops than a product needs.
fn is_blocked_product(statement: &Statement) -> bool {
    statement.depth() > PRODUCT_LOOPS && accumulates(statement)
}

/// The region with one loop for the blocks at `depth` and their points, if that loop counts blocks.
fn merged(source: &Region, nest: Range<usize>, depth: usize) -> Option<Region> {
    Budget::charge(100 * source.statements.len());
    let mut region = source.clone();
    count_points_from_the_block(&mut region, &nest, depth);
    let blocks = Blocks::of(&region, nest, depth)?;
    if blocks.reorders_a_conflict(&region) {
        return None;
    }
    blocks.give_points_their_copies(&mut region)?;
    for (place, &point) in blocks.nest.clone().zip(&blocks.points) {
        let loops = region.statements[place].loops.clone();
        let own = &region.openmp;
        if own.threaded.contains(&loops[point])
            || own.unordered.iter().any(|(each, _)| *each == loops[point])
        {
            return None;
        }
        blocks.merge(&mut region.statements[place], point)?;
        region.loops[loops[depth].0].iterator = source[loops[point]].iterator.clone();
        for moved in &loops[depth..] {
            region.loops[moved.0].value = None;
        }
    }
    Some(region)
}

/// Shifts each inner loop whose subscripts all add a multiple of the iterator at `depth` to its own.
fn count_points_from_the_block(region: &mut Region, nest: &Range<usize>, depth: usize) {
    let deepest = region.statements[nest.clone()].iter().map(Statement::depth);
    for inner in depth + 1..deepest.max().unwrap_or(0) {
        for own in nests(region, nest.clone(), inner) {
            let is_programs = |access: &Access| !region[access.array].is_temporary();
            let offset = common_offset(region, &own, inner, is_programs)
                .or_else(|| offset_of_neighbours(region, nest, &own, (depth, inner)));
            if let Some(offset) = offset.filter(|own| own.without(Var::Iter(depth)).is_zero()) {
                shift(region, &own, inner, &offset);
            }
        }
    }
}

/// The offset for a loop that touches only temporaries, as one that clears a block's sums does: its length times the
/// iterator at `depth`. Any shift is right, and this one is likely to agree with the other loops of `nest`.
fn offset_of_neighbours(
    region: &Region,
    nest: &Range<usize>,
    own: &Range<usize>,
    (depth, inner): (usize, usize),
) -> Option<Affine> {
    let statements = &region.statements[own.clone()];
    let mut accesses = statements.iter().flat_map(|statement| &statement.accesses);
    let is_free = |access: &Access| {
        !access.varies_with(inner) || is_private(region, access.array, nest, depth + 1)
    };
    accesses.all(is_free).then_some(())?;
    let range = statements[0]
        .domain
        .pieces()
        .first()?
        .range(&Var::Iter(inner).into());
    Some(Var::Iter(depth) * (range.most? - range.least? + 1))
}

impl Blocks {
    /// `None` unless each statement of `nest` has one loop that stays within the same block.
    fn of(region: &Region, nest: Range<usize>, depth: usize) -> Option<Blocks> {
        let (block, statements) = (Var::Iter(depth), &region.statements[nest.clone()]);
        let first_point = |statement: &Statement| {
            let piece = statement.domain.pieces().first()?;
            (depth + 1..statement.depth()).find_map(|point| {
                let lower = piece.bounds(Var::Iter(point)).0.into_iter();
                let mut starts = lower.filter(|own| own.coefficient(block) > 1);
                let start = starts.find(|own| !own.without(block).involves(is_iterator))?;
                Some((point, start))
            })
        };
        let found: Vec<_> = statements.iter().map(first_point).collect::<Option<_>>()?;
        let first = found[0].1.clone();
        let blocks = Blocks {
            nest,
            depth,
            size: first.coefficient(block),
            start: first.without(block),
            points: found.iter().map(|own| own.0).collect(),
        };
        let stays_within = |(statement, &point): (&Statement, &usize)| {
            let within = blocks.within(point);
            let mut pieces = statement.domain.pieces().iter();
            pieces.all(|piece| piece.is_subset(&within))
        };
        let all_stay = statements.iter().zip(&blocks.points).all(stays_within);
        (all_stay && blocks.agree_on_points(statements)).then_some(blocks)
    }

    /// Whether a loop over points is that for all the statements in it. If it stayed for some, they would no longer
    /// take turns with the others.
    fn agree_on_points(&self, statements: &[Statement]) -> bool {
        let mut neighbours = statements.windows(2).zip(self.points.windows(2));
        neighbours.all(|(pair, points)| {
            points[0] == points[1] || points[0].min(points[1]) >= pair[0].shared_depth(&pair[1])
        })
    }

    /// The values of the iterator at `point` that belong to the block.
    fn within(&self, point: usize) -> Polyhedron {
        let place = Var::Iter(point) - self.start.clone() - Var::Iter(self.depth) * self.size;
        Polyhedron::from_inequalities([-&place + (self.size - 1), place])
    }

    /// Whether an instance may touch an element before another of its block does, and have the later point.
    fn reorders_a_conflict(&self, region: &Region) -> bool {
        let all = || self.nest.clone().zip(self.points.iter().copied());
        let mut pairs = all().flat_map(|first| all().map(move |second| (first, second)));
        pairs.any(|((first, early), (second, late))| {
            let (one, other) = (&region.statements[first], &region.statements[second]);
            let mut same =
                Polyhedron::from_inequalities([Var::Iter(early) - Var::Target(late) - 1]);
            let mut orders = Vec::new();
            for depth in 0..one.shared_depth(other) {
                let step = Var::Target(depth) - Var::Iter(depth);
                orders
                    .extend((depth > self.depth).then(|| same.clone().and_nonnegative(&step - 1)));
                same = same.and_zero(step);
            }
            orders.extend((first < second).then_some(same));
            orders.iter().any(|order| may_conflict(one, other, order))
        })
    }

    /// Gives each point, in place of each block, its copy of the temporaries that the nest declares. `None` if the
    /// points of a block share one.
    fn give_points_their_copies(&self, region: &mut Region) -> Option<()> {
        for array in (0..region.arrays.len()).map(ArrayId) {
            let statements = region.statements[self.nest.clone()]
                .iter()
                .zip(&self.points);
            let uses: Vec<(&Access, usize)> = statements
                .flat_map(|(own, &point)| own.accesses.iter().map(move |access| (access, point)))
                .filter(|(access, _)| access.array == array)
                .collect();
            if uses.is_empty() || !is_private(region, array, &self.nest, self.depth + 1) {
                continue;
            }
            let beside_point = |&(access, point): &(&Access, usize), dimension: usize| {
                let rest = access.subscripts[dimension].as_ref()? - Var::Iter(point);
                (!rest.without(Var::Iter(self.depth)).involves(is_iterator)).then_some(rest)
            };
            let dimension = (self.depth + 1..uses[0].0.subscripts.len()).find(|&dimension| {
                let first = beside_point(&uses[0], dimension);
                first.is_some() && uses.iter().all(|own| beside_point(own, dimension) == first)
            })?;
            region.arrays[array.0].extents.remove(dimension);
            for (place, &point) in self.nest.clone().zip(&self.points) {
                let accesses = region.statements[place].accesses.iter_mut();
                for access in accesses.filter(|access| access.array == array) {
                    access.subscripts[self.depth] = Some(Var::Iter(point).into());
                    access.subscripts.remove(dimension);
                }
            }
        }
        Some(())
    }

    /// Moves the statement's loop at `point` to the place of the blocks'. `None` if a subscript needs the block's number.
    fn merge(&self, statement: &mut Statement, point: usize) -> Option<()> {
        let is_block = |var| var == Var::Iter(self.depth);
        let in_access = |access: &Access| {
            let mut subscripts = access.subscripts.iter().flatten();
            access.condition.involves(is_block) || subscripts.any(|own| own.involves(is_block))
        };
        if statement.accesses.iter().any(in_access) {
            return None;
        }
        let pieces = statement.domain.pieces().iter();
        let pieces = pieces.map(|piece| self.without_block(piece, point));
        statement.domain = Set::from_disjoint(pieces.collect::<Option<Vec<_>>>()?);
        let number = (Var::Iter(self.depth) - self.start.clone()).floor_div(self.size);
        substitute(statement, &|var| match var {
            Var::Iter(own) if own == self.depth => Some(number.clone()),
            Var::Iter(own) if own == point => Some(Var::Iter(self.depth).into()),
            Var::Iter(own) if own > point => Some(Var::Iter(own - 1).into()),
            _ => None,
        });
        statement.loops.remove(point);
        Some(())
    }

    /// The points of `piece`, with each bound on the block as one on the point.
    fn without_block(&self, piece: &Polyhedron, point: usize) -> Option<Polyhedron> {
        let (block, within) = (Var::Iter(self.depth), self.within(point));
        let names_block = |face: &Affine| face.involves(|var| var == block);
        let mut rest = piece.filter(|face| !names_block(face));
        let place = Var::Iter(point) - self.start.clone();
        for face in piece.faces().filter(names_block) {
            let (factor, others) = (face.coefficient(block), face.without(block));
            if within.implies(&face) {
                continue;
            } else if others.involves(is_iterator) {
                return None;
            }
            let limit = others.floor_div(factor.abs()) * self.size;
            rest = rest.and_nonnegative(if factor > 0 {
                limit + &place
            } else {
                limit + (self.size - 1) - &place
            });
        }
        Some(rest.gist(&Polyhedron::default()))
    }
}

/// Whether the two statements may touch one element, one of them writing it, at a pair of instances in `order`.
fn may_conflict(one: &Statement, other: &Statement, order: &Polyhedron) -> bool {
    let accesses = one.accesses.iter();
    let pairs = accesses.flat_map(|from| other.accesses.iter().map(move |to| (from, to)));
    let mut pairs =
        pairs.filter(|(from, to)| from.array == to.array && (from.may_write() || to.may_write()));
    pairs.any(|(from, to)| {
        let subscripts = from.subscripts.iter().zip(&to.subscripts);
        let known = subscripts.filter_map(|(mine, theirs)| mine.as_ref().zip(theirs.as_ref()));
        let same = known.fold(order.clone(), |same, (mine, theirs)| {
            same.and_zero(theirs.at_target() - mine)
        });
        one.domain.pieces().iter().any(|sources| {
            let (same, mut targets) = (same.intersect(sources), other.domain.pieces().iter());
            targets.any(|targets| !same.intersect(&targets.at_target()).is_empty())
        })
    })
}
