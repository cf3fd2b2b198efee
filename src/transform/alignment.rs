//! Aligns the vector loops of stencils.
//!
//! A sweep starts next to a border, and a skewed tile moves that start with each step, so most of its vectors would
//! lie across two cache lines. A loop that comes back to the same row at once is left alone: it would wait for stores
//! that overlap.

use super::group::iterators;
use super::taps::slides;
use crate::cost::{Costs, Stride};
use crate::ir::{Access, Loop, Mark, Plan, Region, StatementId};

/// A shorter row does not repay the vectors that are computed twice at its ends.
const FEWEST_VECTORS: i64 = 8;
/// The largest body, in nodes, of which three copies are made.
const LARGEST_BODY: i64 = 250;

/// Sets [`Loop::aligned`] on each innermost vector loop that reads the neighbours of an element.
pub fn align_stencils(region: &Region, costs: &Costs, plan: &mut Plan) {
    match plan {
        Plan::Loop(head, body) if head.mark == Mark::Vector => {
            head.aligned =
                !head.folds && !has_loops(costs, body) && is_sweep(region, costs, head, body);
        }
        Plan::Loop(_, body) | Plan::Scope(_, body) => align_stencils(region, costs, body),
        Plan::Sequence(branches) => branches
            .iter_mut()
            .for_each(|branch| align_stencils(region, costs, &mut branch.body)),
        _ => {}
    }
}

/// Whether `plan` holds a loop that is not written out whole.
fn has_loops(costs: &Costs, plan: &Plan) -> bool {
    match plan {
        Plan::Sequence(branches) => branches.iter().any(|branch| has_loops(costs, &branch.body)),
        Plan::Scope(_, body) => has_loops(costs, body),
        Plan::Loop(head, body) => {
            let is_whole = |copies: i64| {
                let lengths = head.row.iter().flat_map(|(&id, row)| {
                    iterators(row).map(move |depth| costs.length(id, depth))
                });
                lengths.max().is_none_or(|length| length <= copies)
            };
            !matches!(head.mark, Mark::Unrolled(copies) if is_whole(copies))
                || has_loops(costs, body)
        }
        other => !matches!(other, Plan::Leaf),
    }
}

/// Whether all statements of the loop run along long rows, and one of them reads neighbours.
fn is_sweep(region: &Region, costs: &Costs, head: &Loop, body: &Plan) -> bool {
    let along_rows = |id: StatementId| {
        let depth = iterators(&head.row[&id]).last()?;
        let is_dense = |access: &Access| costs.stride(access, depth) <= Stride::Unit;
        let is_long = costs.length(id, depth) >= FEWEST_VECTORS * costs.lanes(id);
        let statement = &region[id];
        (is_long && statement.accesses.iter().all(is_dense) && !statement.body.resists_vectors())
            .then_some((id, depth))
    };
    let reads_neighbours = |&(id, depth): &(StatementId, usize)| {
        let reads = || {
            region[id]
                .accesses
                .iter()
                .filter(|own| !own.may_write() && own.varies_with(depth))
        };
        reads().any(|one| slides(costs, id, one) || reads().any(|other| are_neighbours(one, other)))
    };
    let sweeps: Option<Vec<_>> = head.row.keys().map(|&id| along_rows(id)).collect();
    let first = head.row.keys().copied().next();
    first.is_some_and(|first| nodes(region, body, first) <= LARGEST_BODY)
        && !region.is_large()
        && sweeps.is_some_and(|sweeps| sweeps.iter().any(reads_neighbours))
}

/// The nodes of the straight-line code that `plan` becomes. A leaf outside any sequence is the statement `id`.
fn nodes(region: &Region, plan: &Plan, id: StatementId) -> i64 {
    match plan {
        Plan::Loop(
            Loop {
                mark: Mark::Unrolled(copies),
                ..
            },
            body,
        ) => copies * nodes(region, body, id),
        Plan::Sequence(branches) => branches
            .iter()
            .map(|branch| nodes(region, &branch.body, branch.parts[0].statement))
            .sum(),
        Plan::Scope(_, body) => nodes(region, body, id),
        _ => region[id].body.nodes().count() as i64,
    }
}

/// Whether the two are different elements of one array, at a constant distance.
fn are_neighbours(one: &Access, other: &Access) -> bool {
    let mut pairs = one.subscripts.iter().zip(&other.subscripts);
    one.array == other.array
        && one.subscripts != other.subscripts
        && pairs.all(|pair| matches!(pair, (Some(own), Some(theirs)) if (own - theirs).as_constant().is_some()))
}
