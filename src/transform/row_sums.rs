//! Ordered sums that run along the rows of a matrix, as in a matrix-vector product: no two terms of a row may be added
//! at once, and neighbouring rows are not neighbours in memory.

use super::group::{Group, Member, iterators};
use super::shape::Accumulation;
use super::{Planner, nest};
use crate::cost::{LONG_ENOUGH, Stride, WRITTEN_OUT, pitch};
use crate::ir::{Class, Loop, Mark, Op, Plan, RowSums, Spread};

/// The rows that can always run at once: a set of the first-level cache has as many ways.
const ROWS: i64 = 8;
/// Rows that lie a multiple of this many bytes apart all fall in one set.
const CROWDING_BYTES: i64 = 4096;
/// The most rows in a tile. A taller one has longer streams, but is shared out less evenly.
const TALLEST: i64 = 48;
/// The widest vector that is transposed, in bytes.
const WIDEST: i64 = 32;
/// The most squares that fit in registers beside each other.
const MOST_TERMS: usize = 2;
/// The cycles of an addition that waits for the last one, and of a vector operation that waits for nothing.
const LATENCY: f64 = 3.0;
const THROUGHPUT: f64 = 0.3;

/// The iterators of an ordered sum along rows.
struct Shape {
    sum: Accumulation,
    row: usize,
    term: usize,
    /// The side of a square of terms.
    width: i64,
}

impl Planner<'_> {
    /// The plan for a group that is one such sum.
    pub(super) fn row_sums(&mut self, group: &Group) -> Option<Plan> {
        let [member] = &group.members[..] else {
            return None;
        };
        let (id, shape) = (member.statement, self.row_sums_shape(member)?);
        let Shape {
            row, term, width, ..
        } = shape;
        if self.ends_in_strip(member, row, term) || !self.suits_a_block(group, &shape.sum, &[row]) {
            return None;
        }
        let operations =
            self.region[id].body.nodes().count() + 3 * self.region[id].terms_along(row).len();
        let cost = &mut self.statement_costs[id.0];
        cost.after = (LATENCY / ROWS as f64).max(THROUGHPUT * operations as f64 / width as f64);
        cost.long = vec![(row, ROWS / 2), (term, 2 * LONG_ENOUGH)];
        let outer = shape.sum.elements.iter().chain(&shape.sum.terms);
        let heads: Vec<Loop> = outer
            .filter(|&&depth| depth != row && depth != term)
            .map(|&depth| self.head(group, &member.row(depth), Mark::Serial))
            .collect();
        let sums = RowSums {
            statement: id,
            row,
            term,
            rows: ROWS,
            width,
            spread: self.spread(member, &shape),
        };
        Some(nest(heads, Plan::RowSums(sums)))
    }

    /// The height of a tile that holds one run of spread blocks, if the member is a sum that has those.
    pub(super) fn row_sums_height(&self, member: &Member) -> Option<i64> {
        let spread = self.spread(member, &self.row_sums_shape(member)?)?;
        Some(spread.rows * spread.apart)
    }

    fn row_sums_shape(&self, member: &Member) -> Option<Shape> {
        let (id, sum) = (member.statement, self.accumulation(member)?);
        let (row, term) = (*sum.elements.last()?, *sum.terms.last()?);
        let width = self.square_side(member, row)?;
        let accesses = || self.region[id].accesses.iter();
        let is_dense = |depth: usize| {
            accesses().all(|access| self.costs.stride(access, depth) <= Stride::Unit)
        };
        let is_long =
            self.costs.length(id, row) >= ROWS / 2 && self.costs.length(id, term) > WRITTEN_OUT;
        let along_rows = accesses()
            .filter(|access| access.varies_with(row))
            .all(|access| self.costs.stride(access, term) <= Stride::Unit);
        let needs_lanes = along_rows && !sum.elements.iter().any(|&depth| is_dense(depth));
        (is_long && needs_lanes).then_some(Shape {
            sum,
            row,
            term,
            width,
        })
    }

    /// How to spread the blocks of a sum over whole rows, so that the processor sees long streams and fetches ahead.
    ///
    /// One vector of sums waits for each addition, so a block has two where registers and the cache allow it. The
    /// distance is odd, which keeps rows out of each other's cache sets as far as their length does.
    fn spread(&self, member: &Member, shape: &Shape) -> Option<Spread> {
        let (statement, row) = (&self.region[member.statement], shape.row);
        let terms = statement.terms_along(row);
        let crowded_at = CROWDING_BYTES / terms[0].ty.bytes as i64;
        let is_crowded = statement.accesses.iter().any(|access| {
            pitch(self.region, access, row).is_some_and(|pitch| pitch % crowded_at == 0)
        });
        let rows = if terms.len() == 1 && !is_crowded {
            ROWS.max(2 * shape.width)
        } else {
            ROWS
        };
        let most = TALLEST / rows;
        let apart = if most % 2 == 1 { most } else { most - 1 };
        let height = member.tile_of(row).map(|tile| tile.1);
        let fits = height.unwrap_or(self.costs.length(member.statement, row)) >= rows * apart;
        let is_whole = self.coupled_faces(member, &shape.sum, |_| true).is_empty();
        (fits && is_whole).then_some(Spread {
            rows,
            apart,
            crowded_at: (rows > ROWS).then_some(crowded_at),
        })
    }

    /// Whether the terms are the few that a narrow tile of another loop has left over from its core.
    fn ends_in_strip(&self, member: &Member, row: usize, term: usize) -> bool {
        let is_strip = |depth: usize| {
            depth != row
                && member
                    .tile_of(depth)
                    .is_some_and(|tile| tile.1 <= WRITTEN_OUT)
        };
        let mut faces = self.region[member.statement]
            .domain
            .pieces()
            .iter()
            .flat_map(|piece| piece.faces());
        faces.any(|face| {
            iterators(&face).any(|depth| depth == term) && iterators(&face).any(is_strip)
        })
    }

    /// How many of the member's terms along `row` make a vector, if they can be computed in one and must keep their order.
    fn square_side(&self, member: &Member, row: usize) -> Option<i64> {
        let statement = &self.region[member.statement];
        let terms = statement.terms_along(row);
        let bytes = terms.first()?.ty.bytes;
        let is_plain = !statement.body.resists_vectors()
            && statement
                .accesses
                .iter()
                .all(|access| access.spelled && access.certain)
            && matches!(statement.body.with_selects().op, Op::Assign(_));
        let is_ordered =
            statement.reduction.is_none() && statement.body.with_selects().ty.class == Class::Float;
        let fits = terms.len() <= MOST_TERMS
            && matches!(bytes, 4 | 8)
            && terms
                .iter()
                .all(|term| term.ty.is_arithmetic() && term.ty.bytes == bytes);
        let is_allowed = self.settings.unroll_jam
            && self.settings.vectorize
            && self.settings.machine.vector_bytes >= 16;
        (is_plain && is_ordered && fits && is_allowed)
            .then(|| self.settings.machine.vector_bytes.min(WIDEST) / bytes as i64)
    }
}
