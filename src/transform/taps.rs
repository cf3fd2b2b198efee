//! Filters with a small window: the taps are written out inside one vector loop, in source order.

use super::cost::{Gait, LONG_ENOUGH};
use super::group::Group;
use super::{Planner, nest};
use crate::ir::{Loop, Mark, Plan, Row};
use crate::poly::Var;

/// The nodes of straight-line code that a window may make.
const LARGEST_WINDOW: i64 = 500;

impl Planner<'_> {
    /// The plan for an accumulation over two or more loops of small constant length, whose elements are independent.
    pub(super) fn taps(&mut self, group: &Group) -> Option<Plan> {
        let [member] = &group.members[..] else { return None };
        let (id, statement) = (member.statement, &self.region[member.statement]);
        let ([domain], sum) = (statement.domain.pieces(), self.accumulation(member)?) else { return None };
        let own_row = |depth: usize| Row::from([(id, Var::Iter(depth).into())]);
        let length = |&depth: &usize| {
            let range = domain.range(&Var::Iter(depth).into());
            (range.most? - range.least? + 1).to_i64()
        };
        let lengths: Vec<i64> = sum.terms.iter().map(length).collect::<Option<_>>()?;
        let nodes =
            lengths.iter().fold(statement.body.nodes().count() as i64, |nodes, &length| nodes.saturating_mul(length));
        let lane = self.fastest_depth(group, member).filter(|lane| sum.elements.contains(lane))?;
        let wanted =
            self.settings.unroll_jam && self.settings.vectorize && lengths.len() > 1 && nodes <= LARGEST_WINDOW;
        if !wanted || !sum.elements.iter().all(|&depth| group.is_parallel(&own_row(depth))) {
            return None;
        }
        let outer = sum.elements.iter().filter(|&&depth| depth != lane).map(|&depth| (depth, Mark::Serial));
        let window = sum.terms.iter().zip(lengths).map(|(&depth, length)| (depth, Mark::Unrolled(length)));
        let loops = outer.chain([(lane, Mark::Vector)]).chain(window);
        let mut heads: Vec<Loop> = loops.map(|(depth, mark)| self.head(group, &own_row(depth), mark)).collect();
        heads[0].note = Some("The window written out.".into());
        let pace = &mut self.paces[id.0];
        (pace.after, pace.long) = (self.costs.cycles(id, Some(lane), Gait::Vector) / 2.0, vec![(lane, LONG_ENOUGH)]);
        Some(nest(heads, Plan::Leaf))
    }
}
