//! Moves a parallel loop of the source's order outside the serial or tiny loops around it.
//!
//! `for i { for j* { for k a[i][j][k] += a[i − 1][j][k]; } }` has a barrier for each `i`, and `for m* < 5 { for i … }`
//! parts the data in another way than the nests beside it do. With `j` or `i` outermost, a thread keeps its rows.

use super::group::{Group, sequence};
use super::{Planner, nest};
use crate::cost::WRITTEN_OUT;
use crate::ir::{Plan, Row, Schedule, StatementId};

/// The rows of the loops around a statement, outermost first.
fn rows_around(schedule: &Schedule, statement: StatementId) -> Vec<&Row> {
    match schedule {
        Schedule::Band(rows, body) => rows.iter().chain(rows_around(body, statement)).collect(),
        Schedule::Sequence(parts) => parts
            .iter()
            .find(|part| part.statements().contains(&statement))
            .map_or(Vec::new(), |part| rows_around(part, statement)),
        Schedule::Leaf(_) => Vec::new(),
    }
}

/// `schedule` without `row`, which holds all its statements.
fn without(schedule: Schedule, row: &Row) -> Schedule {
    let Schedule::Band(mut rows, body) = schedule else {
        return schedule;
    };
    let Some(place) = rows.iter().position(|own| own == row) else {
        return Schedule::Band(rows, Box::new(without(*body, row)));
    };
    rows.remove(place);
    if rows.is_empty() {
        *body
    } else {
        Schedule::Band(rows, body)
    }
}

impl Planner<'_> {
    /// The loops of `schedule` inside the first of its inner loops that carries nothing at all, and that still holds a
    /// long loop. Statements outside that one have to be independent of those inside, and get loops of their own.
    pub(super) fn hoisted(&mut self, group: &Group, schedule: &Schedule) -> Option<Plan> {
        let main = self.heaviest(group).clone();
        let around = rows_around(schedule, main.statement);
        let is_long = |row: &&Row| {
            let depths = main.open_iterators(&row[&main.statement]);
            matches!(depths[..], [depth] if self.costs.length(main.statement, depth) > WRITTEN_OUT
                && !self.costs.is_window(main.statement, depth))
        };
        let last_long = around.iter().rposition(is_long)?;
        let (row, parts) = around
            .get(1..last_long)?
            .iter()
            .copied()
            .filter(is_long)
            .find_map(|row| {
                let is_outside =
                    |member: usize| !row.contains_key(&group.members[member].statement);
                if group
                    .links
                    .iter()
                    .any(|link| is_outside(link.from) != is_outside(link.to))
                {
                    return None;
                }
                let labels: Vec<usize> = (0..group.members.len())
                    .map(|own| usize::from(is_outside(own)))
                    .collect();
                let parts = group.labelled(&labels);
                parts[0].0.is_parallel(row).then_some((row, parts))
            })?;
        Some(sequence(parts, |part, label| {
            let own = part
                .restrict(schedule)
                .expect("a group is a part of its schedule");
            if label > 0 {
                return self.plain(part, &[], &own);
            }
            let (row, mark) = (part.own(row), self.plain_mark(&part, row, false));
            let head = self.head(&part, &row, mark);
            let inside = Group {
                threaded: true,
                ..part.inside(&row)
            };
            nest(vec![head], self.plain(inside, &[], &without(own, &row)))
        }))
    }
}
