//! Loops that are serial only because of a few cheap statements: an ordered sum, a search, a count.
//!
//! A block of iterations runs in stages. The independent statements run on threads and in vectors, and leave their
//! results in buffers. The chains then take those in the source's order, so each result keeps its bits.

use super::bands::Level;
use super::group::{Group, Member, iterators, sequence};
use super::{Planner, nest};
use crate::cost::Execution;
use crate::ir::{Access, Class, Loop, Mark, Plan, Row, Schedule};

/// The iterations in a block of a loop that has no long loop inside: enough to repay a barrier, and few enough
/// for their buffers to stay in the second-level caches.
const BLOCK: i64 = 1 << 15;
/// The fewest rows in a block of a loop over rows.
const ROWS: i64 = 32;
/// The vectors that a thread takes at a time from such a block.
const SHARE: i64 = 32;
/// Cheaper terms of a floating-point sum hide behind the latency of its additions and behind the memory.
const LEAST_TERM_CYCLES: f64 = 12.0;
/// A chain that feeds the independent statements, those statements, and the chains that they feed.
const LAST_STAGE: usize = 2;

fn is_independent(stage: usize) -> bool {
    stage % 2 == 1
}

impl Planner<'_> {
    /// The plan in stages for the loops `rows`, if most of the work in the first of them is independent.
    pub(super) fn around_chains(
        &mut self,
        group: &Group,
        rows: &[Row],
        body: &Schedule,
    ) -> Option<Plan> {
        let row = &rows[0];
        if group.threaded || !self.settings.tile || group.members.len() < 2 {
            return None;
        }
        let stages = group.labelled(&stages(group, row, body));
        let (work, _) = stages.iter().find(|(_, stage)| is_independent(*stage))?;
        let chains = stages
            .iter()
            .filter(|(_, stage)| !is_independent(*stage))
            .flat_map(|(part, _)| &part.members);
        let chains: Vec<&Member> = chains.collect();
        if !self.outweighs(work, &chains) || !work.is_parallel(row) {
            return None;
        }
        let size = self.block_size(&chains, work, row)?;
        let note = Some(format!(
            "Blocks of {size}: independent work apart from what has to keep its order."
        ));
        let head = Loop {
            note,
            ..self.tile_head(group, row, size, Mark::Serial)
        };
        let plan = sequence(stages, |part, stage| {
            let part = part.inside_tile(row, size, false);
            match is_independent(stage) {
                true => self.independent_stage(part, rows, body),
                false => self.plain(
                    Group {
                        threaded: true,
                        ..part
                    },
                    rows,
                    body,
                ),
            }
        });
        Some(Plan::Loop(head, Box::new(plan)))
    }

    /// Whether the independent work takes clearly longer than the chains. In the source the two overlap.
    fn outweighs(&self, work: &Group, chains: &[&Member]) -> bool {
        let cycles = |member: &Member| {
            let (id, innermost) = (
                member.statement,
                self.region[member.statement].depth().checked_sub(1),
            );
            self.costs.instances(id) * self.costs.cycles(id, innermost, Execution::Overlapped)
        };
        let wait = |member: &&Member| match self.region[member.statement].body.ty.class {
            Class::Float => self.costs.instances(member.statement) * LEAST_TERM_CYCLES,
            _ => cycles(member),
        };
        work.members.iter().map(cycles).sum::<f64>() > chains.iter().map(wait).fold(0.0, f64::max)
    }

    fn independent_stage(&mut self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        let main = self.heaviest(&group).clone();
        if self.inner_lengths(&main, &rows[0]).is_empty() {
            let size = self.tile_size(1, SHARE * self.costs.lanes(main.statement));
            let levels = [Level {
                row: 0,
                size,
                mark: self.threads(&group, false),
            }];
            let (heads, group, rows) = self.tile(group, rows, &levels, false, "Independent tiles");
            return nest(heads, self.points(group, &rows, body));
        }
        let mark = self.threads(&group, self.is_slanted(&main));
        let head = self.head(&group, &rows[0], mark);
        let inside = Group {
            threaded: true,
            ..group.inside(&rows[0])
        };
        Plan::Loop(head, Box::new(self.band(inside, &rows[1..], body)))
    }

    /// The likely lengths of the member's loops that are inside `row` and are not tiny.
    fn inner_lengths(&self, member: &Member, row: &Row) -> Vec<Option<i64>> {
        let (id, own) = (
            member.statement,
            member.open_iterators(&row[&member.statement]),
        );
        let inner = self
            .open_depths(member)
            .into_iter()
            .filter(|depth| !own.contains(depth));
        inner
            .filter(|&depth| !self.costs.is_tiny(id, depth))
            .map(|depth| self.costs.extent(id, depth))
            .collect()
    }

    /// Whether one iteration of `row` keeps updating elements of the program's, and can hold each in a register.
    /// An element that is stored again and again would share its cache line with the next row's, on another thread.
    fn has_sums_of_its_own(&self, work: &Group, row: &Row) -> bool {
        let mut can_be_held = Vec::new();
        for member in &work.members {
            let own = member.open_iterators(&row[&member.statement]);
            let mut inner = self.open_depths(member);
            inner.retain(|depth| !own.contains(depth));
            for target in &self.region[member.statement].accesses {
                let is_update =
                    target.may_write() && target.reads && !self.region[target.array].is_temporary();
                let stays = |depth: &usize| !target.varies_with(*depth);
                if is_update && inner.iter().any(stays) {
                    can_be_held.push(inner.iter().all(stays));
                }
            }
        }
        !can_be_held.is_empty() && !can_be_held.contains(&false)
    }

    /// Whether data choose the row that the member updates, and its innermost loop takes nothing from a buffer.
    fn adds_to_chosen_row(&self, member: &Member) -> bool {
        let statement = &self.region[member.statement];
        let mut accesses = statement.accesses.iter();
        let is_buffered = |access: &Access| {
            self.region[access.array].is_temporary()
                && access.varies_with(statement.depth().saturating_sub(1))
        };
        accesses
            .clone()
            .any(|access| access.may_write() && access.subscripts.contains(&None))
            && !accesses.any(is_buffered)
    }

    /// Whether an array of the program has a dimension for each of two open loops, so that their rows are its rows.
    fn walks_a_plane(&self, group: &Group) -> bool {
        group.members.iter().any(|member| {
            let (statement, open) = (&self.region[member.statement], self.open_depths(member));
            let is_long = |depth: usize| {
                open.contains(&depth) && !self.costs.is_tiny(member.statement, depth)
            };
            let mut own = statement
                .accesses
                .iter()
                .filter(|access| !self.region[access.array].is_temporary());
            own.any(|access| {
                access
                    .subscripts
                    .iter()
                    .flatten()
                    .filter(|each| iterators(each).any(is_long))
                    .count()
                    > 1
            })
        })
    }

    /// `None` if the buffers could be large beside the program's arrays. A loop further in then takes the blocks.
    fn block_size(&self, chains: &[&Member], work: &Group, row: &Row) -> Option<i64> {
        let buffered = chains
            .iter()
            .map(|member| match self.adds_to_chosen_row(member) {
                true => Vec::new(),
                false => self.inner_lengths(member, row),
            })
            .max_by_key(Vec::len)?;
        let size = match buffered[..] {
            [] if self.inner_lengths(self.heaviest(work), row).is_empty() => BLOCK,
            // Each term is the result of a whole loop.
            [] => BLOCK / ROWS,
            [Some(length)] if length <= BLOCK / 4 => (BLOCK / length).max(ROWS),
            [None] if self.walks_a_plane(work) => ROWS,
            // All pairs of two lists. Blocks within a row would leave the row's own sums among the chains.
            // Such rows are as long as whole arrays, so only a few fit the bound on buffers.
            [None] if self.has_sums_of_its_own(work, row) => ROWS / 8,

            _ => return None,
        };
        Some(self.tile_size(0, size).max(2))
    }
}

/// For each member, the earliest stage in which it can run. Components with a cycle across iterations of `row` are
/// chains, and take even stages.
fn stages(group: &Group, row: &Row, body: &Schedule) -> Vec<usize> {
    let labels = group.components(|_| true, &body.statements());
    let mut stages = vec![1; labels.len()];
    for link in group
        .carried(row)
        .filter(|link| labels[link.from] == labels[link.to])
    {
        stages[labels[link.from]] = 0;
    }
    let is_chain: Vec<bool> = stages.iter().map(|&stage| stage == 0).collect();
    let mut edges: Vec<_> = group
        .links
        .iter()
        .map(|link| (labels[link.from], labels[link.to]))
        .collect();
    edges.sort_unstable();
    for (from, to) in edges {
        // What follows the last chains, such as the store of their results, runs with them.
        let earliest = if is_chain[to] && is_independent(stages[from]) {
            LAST_STAGE
        } else {
            stages[from]
        };
        stages[to] = stages[to].max(earliest);
    }
    // A chain that feeds nothing runs beside the other last ones, so that they hide each other's latency.
    let feeds = |label: usize| {
        group
            .links
            .iter()
            .any(|link| labels[link.from] == label && labels[link.to] != label)
    };
    let late = |&label: &usize| {
        if stages[label] == 0 && !feeds(label) {
            LAST_STAGE
        } else {
            stages[label]
        }
    };
    labels.iter().map(late).collect()
}
