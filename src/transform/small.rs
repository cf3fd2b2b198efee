//! The plan for small calls, which repay no tile, thread or buffer: the source's loops, with neighbouring sums run
//! side by side.
//!
//! `for j { c[j] = 0; for k c[j] += a[k] * b[k][j]; }` runs `j` in blocks of one vector, and what is left in blocks of
//! half that, down to single iterations. Every block is whole, so its sums stay in registers.

use super::group::{Group, Member, sequence};
use super::{Planner, nest};
use crate::cost::{LONG_ENOUGH, Stride, WRITTEN_OUT};
use crate::ir::{Class, Loop, Mark, Plan, Row, Schedule};
use crate::poly::{Affine, Polyhedron, Var};

/// Each width of block is one more copy of the statements, for the compiler to work through.
pub const MOST_STATEMENTS: usize = 12;
const MOST_LANES: i64 = 16;
/// The sums that run side by side where their operands are not neighbours in memory. Of four, clang makes a vector,
/// which it fills by slow gathers.
const CHAINS: i64 = 2;

/// Where the source streams through rows, blocks go down columns. That is no slower only while all stays cached.
const LONGEST_CACHED: i64 = 128;
/// Such a source has no chain of additions. A few chains beat it only while they are short enough to overlap.
const LONGEST_OVERLAPPED: i64 = 32;

/// A loop of the source, each of whose iterations has sums of its own.
struct Sums {
    depth: usize,
    /// The depths of the loops that add terms.
    terms: Vec<usize>,
    row: Row,
    first: Affine,
    length: Affine,
    /// Whether blocks are vectors.
    dense: bool,
}

impl Planner<'_> {
    /// The plan for `source`, a part of the source's own order.
    pub(super) fn small(&mut self, group: Group, source: &Schedule) -> Plan {
        match source {
            Schedule::Leaf(_) => Plan::Leaf,
            Schedule::Sequence(parts) => {
                sequence(group.by_parts(parts), |group, part| self.small(group, part))
            }
            Schedule::Band(rows, body) => match self.sums(&group) {
                Some(sums) => self.in_blocks(&group, &sums, source),
                None => nest(
                    vec![self.head(&group, &rows[0], Mark::Serial)],
                    self.small(group.inside(&rows[0]), body),
                ),
            },
        }
    }

    /// The one open loop that chooses the element of the group's main sum, if it is parallel and around all members.
    fn sums(&self, group: &Group) -> Option<Sums> {
        let main = self.heaviest(group);
        let (id, statement, sum) = (
            main.statement,
            &self.region[main.statement],
            self.accumulation(main)?,
        );
        let (&[depth], [domain]) = (&sum.elements[..], statement.domain.pieces()) else {
            return None;
        };
        let (lower, upper) = domain
            .filter(|face| !face.involves(|var| var > Var::Iter(depth)))
            .bounds(Var::Iter(depth));
        let ([first], [last], &innermost) = (&lower[..], &upper[..], sum.terms.last()?) else {
            return None;
        };
        let widest = |depth: usize| {
            statement
                .accesses
                .iter()
                .map(|access| self.costs.stride(access, depth))
                .max()
        };
        let dense = widest(depth) == Some(Stride::Unit) && self.costs.lanes(id) > 1;
        // Compilers vectorize an integer fold of neighbours as it is.
        let is_scalar = statement.reduction.is_none()
            || statement.body.ty.class == Class::Float
            || widest(innermost) == Some(Stride::Far);
        let row: Row = group
            .members
            .iter()
            .map(|member| (member.statement, Var::Iter(depth).into()))
            .collect();
        let suits = is_scalar
            && self.costs.length(id, innermost) > WRITTEN_OUT
            && !statement.body.resists_vectors()
            && !domain.faces().any(|face| face.has_division())
            && self.coupled_faces(main, &sum, |_| true).is_empty()
            && self.room(group) > i64::from(MOST_LANES.ilog2())
            && group
                .members
                .iter()
                .all(|member| self.region[member.statement].shared_depth(statement) > depth)
            && group.is_parallel(&row);
        suits.then(|| Sums {
            depth,
            terms: sum.terms.clone(),
            row,
            first: first.clone(),
            length: last - first + 1,
            dense,
        })
    }

    fn in_blocks(&mut self, group: &Group, sums: &Sums, source: &Schedule) -> Plan {
        let main = self.heaviest(group).statement;
        let innermost = sums.terms[sums.terms.len() - 1];
        let cost = &mut self.statement_costs[main.0];
        // The processor overlaps the shortest chains by itself.
        cost.long = if sums.dense {
            vec![(sums.depth, 2)]
        } else {
            vec![(sums.depth, CHAINS), (innermost, LONG_ENOUGH)]
        };
        if sums.terms.iter().any(|&term| term < sums.depth) {
            let chains = sums.terms.iter().map(|&depth| (depth, LONGEST_OVERLAPPED));
            cost.short = chains.chain([(sums.depth, LONGEST_CACHED)]).collect();
        }
        let widest = if sums.dense {
            self.costs.lanes(main).min(MOST_LANES)
        } else {
            CHAINS
        };
        let widths: Vec<i64> = (0..=widest.ilog2()).rev().map(|power| 1 << power).collect();
        let step = Var::Iter(sums.depth) - &sums.first;
        let end = |width: i64| sums.length.floor_div(width) * width;
        let stretch = |&width: &i64| {
            let after_wider = (width < widths[0]).then(|| &step - end(2 * width));
            Polyhedron::from_inequalities(
                after_wider
                    .into_iter()
                    .chain((width > 1).then(|| end(width) - &step - 1)),
            )
        };
        let (refined, places) = group.refine(self.region, |_| widths.iter().map(stretch).collect());
        sequence(refined.labelled(&places), |part, place| {
            let width = widths[place];
            let lanes = self.head(
                &part,
                &sums.row,
                if sums.dense {
                    Mark::Lanes(width)
                } else {
                    Mark::Unrolled(width)
                },
            );
            let block = |member: &Member| (member.statement, step.floor_div(width));
            let blocks = Loop {
                row: part.members.iter().map(block).collect(),
                mark: Mark::Serial,
                folds: false,
                aligned: false,
                name: format!("{}_block", lanes.name),
                note: (width > 1).then(|| format!("For small sizes: {width} sums side by side.")),
            };
            let lanes = Loop {
                mark: if width > 1 {
                    lanes.mark
                } else {
                    Mark::Unrolled(1)
                },
                ..lanes
            };
            nest(vec![blocks], self.around(part, source, &lanes))
        })
    }

    /// The loops of `source` as they are, but with the loop of `lanes` moved inside all the others.
    fn around(&mut self, group: Group, source: &Schedule, lanes: &Loop) -> Plan {
        match source {
            Schedule::Band(rows, body) if rows[0] == group.own(&lanes.row) => {
                self.around(group, body, lanes)
            }
            Schedule::Band(rows, body) => nest(
                vec![self.head(&group, &rows[0], Mark::Serial)],
                self.around(group.inside(&rows[0]), body, lanes),
            ),
            Schedule::Sequence(parts) if source.has_loops() => {
                sequence(group.by_parts(parts), |group, part| {
                    self.around(group, part, lanes)
                })
            }
            _ => nest(
                vec![Loop {
                    row: group.own(&lanes.row),
                    ..lanes.clone()
                }],
                self.plain(group, &[], source),
            ),
        }
    }
}
