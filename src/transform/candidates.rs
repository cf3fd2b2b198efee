//! The plans that compete for a region, each with its price.

use super::alignment::align_stencils;
use super::fields::pack_fields;
use super::group::Group;
use super::mix::mix;
use super::plain::as_written;
use super::scope::{add_scopes, without_scopes};
use super::shape::target;
use super::{Planner, marks, small};
use crate::cost::{CallSize, Costs, Pricer, is_clear_gain};
use crate::ir::{
    Candidate, Dependence, Mark, Plan, Price, Region, Schedule, Settings, StatementCost,
    StatementId, Strategy,
};

/// The longest tile of a plan whose buffers are too large otherwise. Register tiles of any shape divide it.
const SHORT_TILE: i64 = 96;

/// The source's text, the source's order on threads, and then ever bolder plans.
///
/// `source` is the source's own order, and `schedule` the scheduler's.
pub fn candidates(
    region: &Region,
    dependences: &[Dependence],
    source: &Schedule,
    schedule: &Schedule,
    settings: &Settings,
) -> Vec<Candidate> {
    let costs = Costs::new(region, settings.machine);
    let bidder = Bidder::new(
        region,
        dependences,
        source,
        settings,
        &costs,
        CallSize::Large,
    );
    let threads = bidder.bid(Strategy::Threads, source, |planner, group| {
        planner.plain(group, &[], source)
    });
    let with_tiles = |longest: i64| {
        bidder.bid(Strategy::Scheduled, schedule, |planner, group| {
            planner.longest_tile = longest;
            planner.outer(group, schedule)
        })
    };
    let mut scheduled = with_tiles(i64::MAX);
    if !scheduled.price.oversized.is_empty() {
        scheduled = with_tiles(SHORT_TILE);
    }
    let mixed = bidder.mixed(&threads, &scheduled);
    let mut all: Vec<Candidate> = [bidder.source, threads, scheduled]
        .into_iter()
        .chain(mixed)
        .collect();
    for candidate in &mut all[1..] {
        align_stencils(region, &costs, &mut candidate.plan);
        pack_fields(region, &costs, &mut candidate.plan);
    }
    all
}

/// The source's loops with neighbouring sums run side by side, if that clearly gains on small calls.
pub fn for_small_calls(
    region: &Region,
    dependences: &[Dependence],
    source: &Schedule,
    settings: &Settings,
) -> Option<Candidate> {
    let has_sum = region
        .statements
        .iter()
        .any(|statement| statement.depth() > 1 && target(statement).is_some());
    if !(has_sum && settings.unroll_jam && settings.vectorize)
        || region.statements.len() > small::MOST_STATEMENTS
    {
        return None;
    }
    let costs = Costs::new(region, settings.machine);
    let bidder = Bidder::new(
        region,
        dependences,
        source,
        settings,
        &costs,
        CallSize::Small,
    );
    let small = bidder.bid(Strategy::SmallCalls, source, |planner, group| {
        planner.small(group, source)
    });
    let has_blocks = small
        .statement_costs
        .iter()
        .any(|cost| !cost.long.is_empty());
    (has_blocks && is_clear_gain(small.price.total(), bidder.source.price.total())).then_some(small)
}

/// Runs strategies on one region, and prices what they return.
struct Bidder<'a> {
    region: &'a Region,
    dependences: &'a [Dependence],
    settings: &'a Settings,
    costs: &'a Costs<'a>,
    pricer: Pricer<'a>,
    source: Candidate,
}

impl<'a> Bidder<'a> {
    fn new(
        region: &'a Region,
        dependences: &'a [Dependence],
        source: &Schedule,
        settings: &'a Settings,
        costs: &'a Costs<'a>,
        size: CallSize,
    ) -> Self {
        let pricer = Pricer::new(region, costs, settings, size);
        let plan = add_scopes(region, dependences, as_written(region, source, 0));
        let price = pricer.source(&plan);
        let mut statement_costs = vec![StatementCost::default(); region.statements.len()];
        pricer.fill_in(&mut statement_costs, &price, &price);
        let source = Candidate {
            strategy: Strategy::Source,
            schedule: source.clone(),
            plan,
            statement_costs,
            price,
            limit_hit: false,
        };
        Bidder {
            region,
            dependences,
            settings,
            costs,
            pricer,
            source,
        }
    }

    /// The candidate that `root` plans, with a planner of its own.
    fn bid(
        &self,
        strategy: Strategy,
        schedule: &Schedule,
        root: impl FnOnce(&mut Planner, Group) -> Plan,
    ) -> Candidate {
        let mut planner = Planner::new(
            self.region,
            self.settings,
            self.costs,
            self.source.statement_costs.clone(),
        );
        let plan = root(&mut planner, Group::whole(self.region, self.dependences));
        let Planner {
            mut statement_costs,
            limit_hit,
            ..
        } = planner;
        let mut plan = add_scopes(self.region, self.dependences, plan);
        for id in marks::drop_unfit(self.region, &mut plan) {
            statement_costs[id.0].threaded_inside = None;
        }
        let mut price = self.pricer.generated(&plan, &statement_costs);
        if !self.settings.always && drop_idle_threads(self.region, &mut plan, &price) {
            price = self.pricer.generated(&plan, &statement_costs);
        }
        let mut candidate = Candidate {
            strategy,
            schedule: schedule.clone(),
            plan,
            statement_costs,
            price,
            limit_hit,
        };
        self.pricer.fill_in(
            &mut candidate.statement_costs,
            &self.source.price,
            &candidate.price,
        );
        for (id, cost) in self
            .region
            .statement_ids()
            .zip(&mut candidate.statement_costs)
        {
            let statement = &self.region[id];
            let had_threads = statement.in_source && self.region.had_threads(statement);
            cost.threaded_inside
                .take_if(|_| !self.settings.always && is_idle(self.region, &candidate.price, id));
            // The author may count on more threads than a price does.
            if had_threads && cost.threaded_inside.is_none() {
                candidate.price.cycles[id.0] = f64::INFINITY;
            }
        }
        candidate
    }

    /// The plan that takes some nests from `plain` and some from `bold`, if neither is the better for all.
    fn mixed(&self, plain: &Candidate, bold: &Candidate) -> Option<Candidate> {
        let prefers_bold = |statements: &[_]| {
            let [bold, plain] = [bold, plain].map(|own| own.price.of(statements.iter().copied()));
            is_clear_gain(bold, plain)
        };
        let all: Vec<_> = self.region.statement_ids().collect();
        let (plan, from_bold) = mix(
            without_scopes(&plain.plan),
            without_scopes(&bold.plan),
            &all,
            &prefers_bold,
        );
        if from_bold.is_empty() || from_bold.len() == all.len() {
            return None;
        }
        let mut mixed = Candidate {
            strategy: Strategy::Mixed,
            schedule: bold.schedule.clone(),
            plan: add_scopes(self.region, self.dependences, plan),
            statement_costs: plain.statement_costs.clone(),
            price: plain.price.clone(),
            limit_hit: plain.limit_hit || bold.limit_hit,
        };
        mixed.price.oversized.retain(|id| !from_bold.contains(id));
        for id in from_bold.into_iter().map(|id| id.0) {
            mixed.statement_costs[id] = bold.statement_costs[id].clone();
            mixed.price.cycles[id] = bold.price.cycles[id];
            mixed.price.one_thread[id] = bold.price.one_thread[id];
            mixed.price.cached[id] = bold.price.cached[id];
            mixed.price.gains_by_threads[id] = bold.price.gains_by_threads[id];
        }
        Some(mixed)
    }
}

/// Whether threads do nothing for the statement, and its author did not ask for them.
fn is_idle(region: &Region, price: &Price, id: StatementId) -> bool {
    !price.gains_by_threads[id.0] && !region.had_threads(&region[id])
}

/// Makes serial each parallel loop that has too little work for its barrier even in a large call. Returns whether
/// there was one.
fn drop_idle_threads(region: &Region, plan: &mut Plan, price: &Price) -> bool {
    match plan {
        Plan::Loop(head, body) => {
            let all_idle = head.row.keys().all(|&id| is_idle(region, price, id));
            let drops = all_idle && matches!(head.mark, Mark::Parallel { .. });
            if drops {
                (head.mark, head.folds) = (Mark::Serial, false);
            }
            if all_idle {
                head.note = head
                    .note
                    .take()
                    .map(|note| note.replace(", on threads", ""));
            }
            drop_idle_threads(region, body, price) | drops
        }
        Plan::Sequence(branches) => branches.iter_mut().fold(false, |any, own| {
            drop_idle_threads(region, &mut own.body, price) | any
        }),
        Plan::Scope(_, body) => drop_idle_threads(region, body, price),
        _ => false,
    }
}
