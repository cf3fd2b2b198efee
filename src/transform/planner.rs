//! What every strategy works with: the state of one plan, and the loops that it is made of.

use super::group::{Group, determined};
use crate::cost::Costs;
use crate::ir::{Expr, Loop, Mark, Plan, Region, Row, Settings, StatementCost};
use crate::math::Budget;

const BUDGET: u64 = 1_000_000_000;

/// The state of one strategy's work on one plan.
pub struct Planner<'a> {
    pub region: &'a Region,
    pub settings: &'a Settings,
    pub costs: &'a Costs<'a>,
    /// What the plan so far asks of the loops' lengths, and the cycles of an instance in a register tile.
    pub statement_costs: Vec<StatementCost>,
    /// No tile that the model sizes is longer than this.
    pub longest_tile: i64,
    budget: Budget,
    pub limit_hit: bool,
}

impl<'a> Planner<'a> {
    pub fn new(
        region: &'a Region,
        settings: &'a Settings,
        costs: &'a Costs<'a>,
        statement_costs: Vec<StatementCost>,
    ) -> Self {
        Planner {
            region,
            settings,
            costs,
            statement_costs,
            longest_tile: i64::MAX,
            budget: Budget::new(BUDGET),
            limit_hit: false,
        }
    }

    pub fn is_spent(&mut self) -> bool {
        self.limit_hit |= self.budget.is_spent();
        self.limit_hit
    }

    /// A loop over `row`, named after the iterator that it runs through.
    pub fn head(&self, group: &Group, row: &Row, mark: Mark) -> Loop {
        let named = group.members.iter().find_map(|member| {
            let depth = member.open_iterators(&row[&member.statement]).pop()?;
            Some(
                self.region[self.region[member.statement].loops[depth]]
                    .iterator
                    .clone(),
            )
        });
        Loop {
            row: group.own(row),
            mark,
            folds: false,
            aligned: false,
            name: named.unwrap_or_else(|| "step".into()),
            note: None,
        }
    }

    /// A loop over the tiles of `row`.
    pub fn tile_head(&self, group: &Group, row: &Row, size: i64, mark: Mark) -> Loop {
        let head = self.head(group, row, mark);
        let row = head
            .row
            .iter()
            .map(|(&id, value)| (id, value.floor_div(size)))
            .collect();
        Loop {
            row,
            name: head.name + "_tile",
            ..head
        }
    }

    /// The tile size at `level` of a band: the user's, or else the model's.
    pub fn tile_size(&self, level: usize, model: i64) -> i64 {
        let (sizes, model) = (&self.settings.tile_sizes, model.min(self.longest_tile));
        if self.settings.tile {
            sizes
                .get(level)
                .or(sizes.last())
                .copied()
                .unwrap_or(model)
                .max(1)
        } else {
            1
        }
    }

    /// Notes that the group's next tiles are there for the cache, and that `time` comes back to the same data.
    pub fn note_cached(&mut self, group: &Group, time: Option<&Row>) {
        for member in &group.members {
            let rows = member
                .fixed
                .iter()
                .chain(time.map(|row| &row[&member.statement]));
            self.statement_costs[member.statement.0].cached_along = Some(determined(rows));
        }
    }

    /// The mark for a loop that carries nothing. The first such loop of a nest takes the threads.
    pub fn threads(&mut self, group: &Group, uneven: bool) -> Mark {
        if !self.settings.parallel || group.threaded {
            return Mark::Serial;
        }
        for member in &group.members {
            self.statement_costs[member.statement.0].threaded_inside =
                Some(determined(member.fixed.iter()));
        }
        // Such a loop may be long in one part of an image and short in another.
        let mut bodies = group
            .members
            .iter()
            .map(|member| &self.region[member.statement].body);
        Mark::Parallel {
            uneven: uneven || bodies.any(Expr::hides_loop),
        }
    }
}

/// `heads`, outermost first, around `body`.
pub fn nest(heads: Vec<Loop>, body: Plan) -> Plan {
    heads
        .into_iter()
        .rev()
        .fold(body, |body, head| Plan::Loop(head, Box::new(body)))
}
