//! A schedule's loops with no tiles and no reordering. Compilers do best on the loops that they were written for.

use super::group::{Group, Member, sequence};
use super::{Planner, nest};
use crate::cost::{Stride, WRITTEN_OUT, is_branch, is_rare};
use crate::ir::{Branch, Loop, Mark, Part, Plan, Region, Row, Schedule};
use crate::poly::Polyhedron;

/// The loops of `source`, a part of the source's order from `depth` inward, with the threads that its author gave it.
pub fn as_written(region: &Region, source: &Schedule, depth: usize) -> Plan {
    let head = |row: &Row| {
        let own = row
            .keys()
            .next()
            .map(|&id| region[id].loops[depth])
            .expect("a loop has a statement");
        let mark = if region.openmp.threaded.contains(&own) {
            Mark::Parallel { uneven: false }
        } else {
            Mark::Serial
        };
        Loop {
            row: row.clone(),
            mark,
            folds: false,
            aligned: false,
            name: region[own].iterator.clone(),
            note: None,
        }
    };
    let branch = |part: &Schedule| {
        let whole = |statement| Part {
            statement,
            filter: Polyhedron::default(),
        };
        Branch {
            parts: part.statements().into_iter().map(whole).collect(),
            body: as_written(region, part, depth),
        }
    };
    match source {
        Schedule::Band(rows, body) => {
            nest(vec![head(&rows[0])], as_written(region, body, depth + 1))
        }
        Schedule::Sequence(parts) => Plan::Sequence(parts.iter().map(branch).collect()),
        Schedule::Leaf(_) => Plan::Leaf,
    }
}

impl Planner<'_> {
    /// The loops over `rows`, and then those of `body`.
    pub(super) fn plain(&mut self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        if group.threaded
            && let Some(window) = self.filter(&group, rows, body)
        {
            return self.write_out(group, window, body);
        }
        match (rows, body) {
            ([row, rest @ ..], _) => {
                if let Some(plan) = self.with_inner_threads(&group, rows, body) {
                    return plan;
                }
                let mark = if group.is_parallel(row) {
                    self.plain_mark(&group, row, rest.is_empty() && !body.has_loops())
                } else {
                    Mark::Serial
                };
                let mut heads = vec![self.head(&group, row, mark)];
                let starts_threads = matches!(mark, Mark::Parallel { .. });
                let may_be_few = starts_threads && self.may_be_short(&group, row);
                let mut group = Group {
                    threaded: group.threaded || starts_threads,
                    ..group.inside(row)
                };
                if let ([], Schedule::Band(next, below)) = (rest, body)
                    && may_be_few
                    && self.may_share_too(&group, &next[0])
                {
                    heads.push(self.head(&group, &next[0], mark));
                    group = group.inside(&next[0]);
                    return nest(heads, self.plain(group, &next[1..], below));
                }
                nest(heads, self.plain(group, rest, body))
            }
            ([], Schedule::Band(rows, body)) => self.plain(group, rows, body),
            ([], Schedule::Sequence(parts)) => sequence(group.by_parts(parts), |group, part| {
                self.plain(group, &[], part)
            }),
            ([], Schedule::Leaf(_)) => Plan::Leaf,
        }
    }

    /// The plan that gives the threads to an inner loop, where the first of `rows` is serial or tiny.
    fn with_inner_threads(&mut self, group: &Group, rows: &[Row], body: &Schedule) -> Option<Plan> {
        if group.threaded || !self.settings.parallel || self.is_spent() {
            return None;
        }
        let (main, row) = (self.heaviest(group).clone(), &rows[0]);
        let (id, is_parallel) = (main.statement, group.is_parallel(row));
        let is_tiny = |depth: &usize| self.costs.is_tiny(id, *depth);
        if is_parallel && !main.open_iterators(&row[&id]).iter().all(is_tiny) {
            return None;
        }
        let long_loops = self
            .open_depths(&main)
            .iter()
            .filter(|own| !is_tiny(own))
            .count();
        let whole = Schedule::Band(rows.to_vec(), Box::new(body.clone()));
        self.hoisted(group, &whole).or_else(|| {
            if !is_parallel || long_loops < 3 {
                return None;
            }
            let inside = self.plain(group.clone().inside(row), &rows[1..], body);
            let outside = self.statement_costs[id.0].threaded_inside.as_ref()?;
            // The threads must not have to meet again in each iteration of a long loop.
            let is_once = outside
                .iter()
                .all(|&depth| main.is_fixed(depth) || self.costs.is_tiny(id, depth));
            is_once.then(|| nest(vec![self.head(group, row, Mark::Serial)], inside))
        })
    }

    /// Whether `row` may have too few iterations for the threads, as a batch of one image has.
    pub(super) fn may_be_short(&self, group: &Group, row: &Row) -> bool {
        let main = self.heaviest(group);
        let depths = main.open_iterators(&row[&main.statement]);
        let is_short = |&depth: &usize| {
            self.costs
                .extent(main.statement, depth)
                .is_none_or(|own| own <= WRITTEN_OUT)
        };
        depths.iter().all(is_short) && !self.is_slanted(main)
    }

    /// Whether threads can share out the iterations of `row` as well, and each still holds a long loop.
    fn may_share_too(&self, group: &Group, row: &Row) -> bool {
        let main = self.heaviest(group);
        let mut inside = self.open_depths(main).into_iter().skip(1);
        let is_long = |depth| {
            self.costs.length(main.statement, depth) > WRITTEN_OUT
                && !self.costs.is_window(main.statement, depth)
        };
        inside.any(is_long) && group.is_parallel(row)
    }

    /// The mark for a loop that carries nothing.
    pub(super) fn plain_mark(&mut self, group: &Group, row: &Row, is_innermost: bool) -> Mark {
        let main = self.heaviest(group);
        let (id, depths) = (main.statement, main.open_iterators(&row[&main.statement]));
        let is_long = depths
            .iter()
            .any(|&depth| self.costs.length(id, depth) > WRITTEN_OUT);
        let stride = |access| {
            depths
                .iter()
                .map(|&depth| self.costs.stride(access, depth))
                .max()
        };
        let mut accesses = group
            .members
            .iter()
            .flat_map(|member| &self.region[member.statement].accesses);
        if self.settings.parallel && !group.threaded && (is_long || !is_innermost) {
            // Threads that took single iterations in turn would write to the same cache lines.
            let shares_lines = accesses.any(|access| {
                access.may_write()
                    && stride(access) < Some(Stride::Far)
                    && !self.region[access.array].is_temporary()
            });
            return self.threads(group, self.is_slanted(main) && !shares_lines);
        }
        // Anything less regular is left to the compiler's own judgement.
        let is_dense = accesses.all(|access| stride(access) <= Some(Stride::Unit));
        let suits = |member: &Member| {
            let statement = &self.region[member.statement];
            !(statement.body.resists_vectors() || is_branch(statement) || is_rare(statement))
        };
        let is_vector = is_innermost && is_long && is_dense && group.members.iter().all(suits);
        if is_vector && self.settings.vectorize {
            Mark::Vector
        } else {
            Mark::Serial
        }
    }
}
