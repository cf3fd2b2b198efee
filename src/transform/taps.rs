//! Nests whose innermost loops are a few steps long, like the taps of a filter or the axes of a point.
//!
//! Those loops are written out, in the schedule's order, inside one vector loop.

use super::group::{Group, Member, iterators, sequence};
use super::{Planner, nest};
use crate::cost::{Costs, Execution, LONG_ENOUGH, Stride};
use crate::ir::{Access, Mark, Plan, Row, Schedule, StatementId};

/// The nodes of straight-line code that a window may make.
const LARGEST_WINDOW: i64 = 500;
const LONGEST_SIDE: i64 = 9;

/// A band's rows, as the long ones with the vector loop last, and the short ones.
pub struct Window<'a> {
    long: Vec<&'a Row>,
    short: Vec<Row>,
    lane: usize,
}

/// Whether a short loop moves `access` about the place of a long one, as `u` does in `in[x + u]`.
pub fn slides(costs: &Costs, id: StatementId, access: &Access) -> bool {
    access.subscripts.iter().flatten().any(|subscript| {
        let is_short = |depth: usize| costs.length(id, depth) <= LONGEST_SIDE;
        iterators(subscript).any(is_short) && !iterators(subscript).all(is_short)
    })
}

impl Planner<'_> {
    /// The window of a filter whose one long loop, `row`, runs along the rows of all its arrays. Writing that out
    /// keeps the source's order.
    pub(super) fn filter<'r>(
        &self,
        group: &Group,
        row: &'r [Row],
        body: &Schedule,
    ) -> Option<Window<'r>> {
        let accesses = |id: StatementId| self.region[id].accesses.iter();
        let has_window = |member: &Member| {
            accesses(member.statement).any(|access| slides(self.costs, member.statement, access))
        };
        if self.limit_hit
            || row.len() != 1
            || !body.has_loops()
            || !group.members.iter().any(has_window)
        {
            return None;
        }
        let window = self.window(group, row, body)?;
        let is_dense = group.members.iter().all(|member| {
            accesses(member.statement)
                .all(|access| self.costs.stride(access, window.lane) <= Stride::Unit)
        });
        is_dense.then_some(window)
    }

    /// The window of a nest whose long loops are all in `rows` and parallel, and whose vector loop is among them.
    pub(super) fn window<'r>(
        &self,
        group: &Group,
        rows: &'r [Row],
        body: &Schedule,
    ) -> Option<Window<'r>> {
        let main = self.heaviest(group);
        let short = |depth: &usize| self.costs.length(main.statement, *depth) <= LONGEST_SIDE;
        if !(self.settings.unroll_jam
            && self.settings.vectorize
            && self.open_depths(main).iter().any(short))
        {
            return None;
        }
        let (short, mut long): (Vec<&Row>, Vec<&Row>) = rows
            .iter()
            .partition(|row| self.steps(&group.own(row)).is_some());
        let short: Vec<Row> = short.into_iter().map(|row| group.own(row)).collect();
        let nodes = self.written_out(&short, &group.restrict(body)?)?;
        let lane = self.fastest_depth(group, main)?;
        let vector = long.remove(
            long.iter()
                .position(|row| iterators(&row[&main.statement]).eq([lane]))?,
        );
        long.push(vector);
        let alike = |row: &&Row| {
            group
                .members
                .iter()
                .all(|member| member.open_iterators(&row[&member.statement]).len() == 1)
        };
        let dense = self
            .costs
            .cycles(main.statement, Some(lane), Execution::Vector)
            < self
                .costs
                .cycles(main.statement, Some(lane), Execution::Overlapped);
        let fits = nodes <= LARGEST_WINDOW
            && dense
            && long.iter().all(alike)
            && long.iter().all(|row| group.is_parallel(row));
        fits.then_some(Window { long, short, lane })
    }

    /// How many values `row` takes, if that is a small constant.
    fn steps(&self, row: &Row) -> Option<i64> {
        let range = |(&id, value): (&StatementId, _)| {
            let [domain] = self.region[id].domain.pieces() else {
                return None;
            };
            let range = domain.range(value);
            range.least.zip(range.most)
        };
        let ranges: Vec<_> = row.iter().map(range).collect::<Option<_>>()?;
        let steps = (ranges[0].1 - ranges[0].0 + 1).to_i64()?;
        (steps <= LONGEST_SIDE && ranges.iter().all(|range| *range == ranges[0])).then_some(steps)
    }

    /// The nodes that `rows` and `body` make when written out, if they can be.
    fn written_out(&self, rows: &[Row], body: &Schedule) -> Option<i64> {
        let inner = match body {
            Schedule::Band(rows, body) => self.written_out(rows, body)?,
            Schedule::Sequence(parts) => parts
                .iter()
                .map(|part| self.written_out(&[], part))
                .sum::<Option<i64>>()?,
            Schedule::Leaf(id) => self.region[*id].body.nodes().count() as i64,
        };
        rows.iter().try_fold(inner, |nodes, row| {
            Some(nodes * self.steps(row)?).filter(|&nodes| nodes <= LARGEST_WINDOW)
        })
    }

    pub(super) fn write_out(&mut self, mut group: Group, window: Window, body: &Schedule) -> Plan {
        let main = self.heaviest(&group).statement;
        let cost = &mut self.statement_costs[main.0];
        (cost.after, cost.long) = (
            self.costs
                .cycles(main, Some(window.lane), Execution::Vector),
            vec![(window.lane, LONG_ENOUGH)],
        );
        let mut heads = Vec::new();
        for (place, row) in window.long.iter().enumerate() {
            heads.push(self.head(
                &group,
                row,
                if place + 1 == window.long.len() {
                    Mark::Vector
                } else {
                    Mark::Serial
                },
            ));
            group = group.inside(row);
        }
        heads[0].note = Some("The short loops written out.".into());
        nest(heads, self.unrolled(group, &window.short, body))
    }

    fn unrolled(&self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        match (rows, body) {
            ([row, rest @ ..], _) => {
                let mark = self
                    .steps(&group.own(row))
                    .map_or(Mark::Serial, Mark::Unrolled);
                nest(
                    vec![self.head(&group, row, mark)],
                    self.unrolled(group.inside(row), rest, body),
                )
            }
            ([], Schedule::Band(rows, body)) => self.unrolled(group, rows, body),
            ([], Schedule::Sequence(parts)) => sequence(group.by_parts(parts), |group, part| {
                self.unrolled(group, &[], part)
            }),
            ([], Schedule::Leaf(_)) => Plan::Leaf,
        }
    }
}
