//! The scheduler's loops with no tiles and no reordering: what is left when a better plan cannot be had.

use super::group::{Group, sequence};
use super::{Planner, nest};
use crate::ir::{Mark, Plan, Row, Schedule};

impl Planner<'_> {
    /// The loops over `rows`, and then those of `body`.
    pub(super) fn plain(&mut self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        match (rows, body) {
            ([row, rest @ ..], _) => {
                let mark = if group.is_parallel(row) { self.threads(&group, true) } else { Mark::Serial };
                let head = self.head(&group, row, mark);
                let threaded = group.threaded || mark != Mark::Serial;
                nest(vec![head], self.plain(Group { threaded, ..group.inside(row) }, rest, body))
            }
            ([], Schedule::Band(rows, body)) => self.plain(group, rows, body),
            ([], Schedule::Sequence(parts)) => {
                sequence(group.by_parts(parts), |group, part| self.plain(group, &[], part))
            }
            ([], Schedule::Leaf(_)) => Plan::Leaf,
        }
    }
}
