//! The last loops of a perfect nest: which is innermost, whether it is a vector loop, and what is jammed into it.

use super::group::{Group, Member, determined, iterators, sequence};
use super::points::Nest;
use super::{Planner, nest};
use crate::cost::{Execution, LONG_ENOUGH, is_branch, is_rare};
use crate::ir::{Access, Class, Loop, Mark, Plan, Row};

/// The nodes of straight-line code that unrolling may make.
const MOST_UNROLLED: usize = 400;
/// The chains that run at once. This many hide the latency of a multiply-add or of a division.
const CHAINS: i64 = 8;
/// The updates of one vector that are made between its load and its store.
const UPDATES: i64 = 8;
/// The same for a window of run-time length, which may well be short.
const TAPS: i64 = 4;

/// In a time tile each row has bounds of its own to work out, which a shorter row does not repay.
const LONG_ENOUGH_IN_TIME_TILES: i64 = 48;

pub struct Choice {
    pub row: usize,
    pub execution: Execution,
    /// Outermost first.
    pub jams: Vec<Jam>,
    cycles: f64,
}

/// A block of another loop, unrolled inside the innermost one.
#[derive(Clone, Copy)]
pub struct Jam {
    row: usize,
    factor: i64,
    /// The value of the row at which a block starts.
    start: i64,
    /// How many iterations each copy runs behind the one before, so that none waits for its neighbour.
    lag: i64,
}

/// How a member moves when one row advances and the others stand still.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Nowhere,
    Along(usize),
    Diagonal,
}

fn direction(member: &Member, rows: &[Row], row: usize) -> Direction {
    let id = member.statement;
    let others = member.fixed.iter().chain(
        rows.iter()
            .enumerate()
            .filter(|other| other.0 != row)
            .map(|other| &other.1[&id]),
    );
    let known = determined(others.clone());
    match iterators(&rows[row][&id])
        .filter(|depth| !known.contains(depth))
        .collect::<Vec<_>>()[..]
    {
        [] => Direction::Nowhere,
        [depth] if !others.flat_map(iterators).any(|other| other == depth) => {
            Direction::Along(depth)
        }
        _ => Direction::Diagonal,
    }
}

/// The group inside the loops over all of `rows` but those in `open`.
fn inside_others(group: &Group, rows: &[Row], open: &[usize]) -> Group {
    (0..rows.len())
        .filter(|row| !open.contains(row))
        .fold(group.clone(), |group, row| group.inside(&rows[row]))
}

impl Planner<'_> {
    /// The cheapest way to run the innermost loop of a perfect nest.
    pub(super) fn choose(&self, group: &Group, rows: &[Row]) -> Choice {
        let all = (0..rows.len())
            .rev()
            .map(|row| self.assess(group, rows, row));
        all.min_by(|a, b| a.cycles.total_cmp(&b.cycles))
            .expect("a nest has a loop")
    }

    fn assess(&self, group: &Group, rows: &[Row], row: usize) -> Choice {
        let mut last = inside_others(group, rows, &[row]);
        if last.members.len() > 1 && rows.len() > 1 {
            let labels = last.components(|_| true, &[]);
            last.links
                .retain(|link| labels[link.from] == labels[link.to]);
        }
        let parallel = last.is_parallel(&rows[row]);
        let folds = !parallel && self.only_folds(&last, &rows[row]);
        // One floating-point sum in vectors still waits for each addition, and has to add up its lanes at the end.
        // Neighbouring sums side by side do neither, and a compiler that may reorder them vectorizes them as well.
        let is_float = self.region[self.heaviest(group).statement].body.ty.class == Class::Float;
        let has_neighbours = || {
            self.jam_chains(group, rows, row)
                .is_some_and(|jam| jam.lag == 0)
        };
        let free = parallel
            || if folds {
                !(is_float && has_neighbours())
            } else {
                self.split_at_pivot(&last, &rows[row]).is_some()
            };
        let chained = !free
            && !self.is_mostly_tests(group)
            && last.carried(&rows[row]).any(|link| {
                link.flows && !is_branch(&self.region[last.members[link.from].statement])
            });
        let jams = match free {
            true => self.jam_updates(group, rows, row),
            false => self
                .jam_chains(group, rows, row)
                .filter(|_| chained)
                .into_iter()
                .collect(),
        };
        let execution = match (free, chained && jams.is_empty()) {
            (true, _) if self.settings.vectorize && !self.is_mostly_tests(group) => {
                Execution::Vector
            }
            (false, true) => Execution::Chained,
            _ => Execution::Overlapped,
        };
        let cycles = group
            .members
            .iter()
            .map(|member| self.member_cycles(member, rows, row, execution))
            .sum();
        Choice {
            row,
            execution,
            jams,
            cycles,
        }
    }

    /// Whether the bulk of the work is tests that seldom pass, where vectors would do the work behind them all the same.
    pub(super) fn is_mostly_tests(&self, group: &Group) -> bool {
        is_rare(&self.region[self.heaviest(group).statement])
    }

    /// Whether the compiler will write the loop out, unless it is told to vectorize it.
    fn is_tiny_loop(&self, group: &Group, rows: &[Row], row: usize) -> bool {
        let main = self.heaviest(group);
        matches!(direction(main, rows, row), Direction::Along(depth) if self.costs.is_tiny(main.statement, depth))
    }

    fn member_cycles(
        &self,
        member: &Member,
        rows: &[Row],
        row: usize,
        execution: Execution,
    ) -> f64 {
        match direction(member, rows, row) {
            Direction::Along(depth) => self.costs.cycles(member.statement, Some(depth), execution),
            _ => self.costs.cycles(
                member.statement,
                None,
                if execution == Execution::Vector {
                    Execution::Overlapped
                } else {
                    execution
                },
            ),
        }
    }

    /// How many more copies of the group's statements there is room for.
    pub(super) fn room(&self, group: &Group) -> i64 {
        let nodes: usize = group
            .members
            .iter()
            .map(|member| self.region[member.statement].body.nodes().count())
            .sum();
        if self.settings.unroll_jam {
            (MOST_UNROLLED / nodes) as i64
        } else {
            1
        }
    }

    /// A block of `row` of at most `room` iterations: the whole loop if it is short, else about `wanted`.
    fn block_of(
        &self,
        group: &Group,
        rows: &[Row],
        row: usize,
        wanted: i64,
        room: i64,
    ) -> Option<Jam> {
        let member = self.heaviest(group);
        let own = &rows[row][&member.statement];
        let depth = member.open_iterators(own).pop()?;
        let (factor, start) = match self.costs.extent(member.statement, depth) {
            Some(extent) if extent <= CHAINS.min(room) => {
                let least = self.region[member.statement]
                    .domain
                    .pieces()
                    .first()
                    .and_then(|piece| piece.range(own).least);
                (extent, least.and_then(|least| least.to_i64()).unwrap_or(0))
            }
            _ => (1 << wanted.min(room).checked_ilog2()?, 0),
        };
        (factor > 1).then_some(Jam {
            row,
            factor,
            start,
            lag: 0,
        })
    }

    /// Loops whose iterations all update the same vector, as the rows do in `y[j] += A[i][j] * x[i]`: one long
    /// one, or as many short ones as there is room for, like the taps of a filter.
    fn jam_updates(&self, group: &Group, rows: &[Row], inner: usize) -> Vec<Jam> {
        let member = self.heaviest(group);
        let Direction::Along(lane) = direction(member, rows, inner) else {
            return Vec::new();
        };
        if self.region[member.statement].body.resists_vectors() {
            return Vec::new();
        }
        let accesses = self.accesses_beside(group, member);
        let (mut jams, mut open, mut room) = (Vec::<Jam>::new(), vec![inner], self.room(group));
        for row in (0..rows.len()).rev().filter(|&row| row != inner) {
            let Direction::Along(depth) = direction(member, rows, row) else {
                continue;
            };
            let short = self.costs.length(member.statement, depth) <= CHAINS;
            let revisited = |access: &Access| {
                access.may_write() && !access.varies_with(depth) && access.varies_with(lane)
            };
            if !accesses.clone().any(revisited) || !(short || jams.is_empty()) {
                continue;
            }
            open.push(row);
            let wanted = if self.costs.is_window(member.statement, depth) {
                TAPS
            } else {
                UPDATES
            };
            let jam = self.block_of(group, rows, row, wanted, room);
            let Some(jam) =
                jam.filter(|_| inside_others(group, rows, &open).is_parallel(&rows[inner]))
            else {
                break;
            };
            room /= jam.factor;
            jams.insert(0, jam);
            if !short || room < self.costs.length(member.statement, depth) {
                break;
            }
        }
        jams
    }

    /// A loop whose iterations are separate chains, or become so when each lags behind the last.
    fn jam_chains(&self, group: &Group, rows: &[Row], inner: usize) -> Option<Jam> {
        let jams = (0..rows.len())
            .rev()
            .filter(|&row| row != inner)
            .filter_map(|row| {
                let lag = i64::from(!inside_others(group, rows, &[row]).is_parallel(&rows[row]));
                // Integer chains are short, and their rows compete for few registers.
                let wanted = if self.region[self.heaviest(group).statement]
                    .body
                    .ty
                    .is_integer()
                {
                    CHAINS / 2
                } else {
                    CHAINS
                };
                Some(Jam {
                    lag,
                    ..self.block_of(group, rows, row, wanted, self.room(group))?
                })
            });
        let overwrites = |jam: &Jam| self.is_time_loop(self.heaviest(group), &rows[jam.row]);
        jams.filter(|jam| jam.lag == 0 || !overwrites(jam))
            .min_by_key(|jam| (overwrites(jam), jam.lag, -jam.factor))
    }

    pub(super) fn perfect_nest(&mut self, group: Group, own: Nest) -> Plan {
        let choice = self.choose(&group, &own.rows);
        let outer = (0..own.rows.len())
            .find(|&row| row != choice.row && choice.jams.iter().all(|jam| jam.row != row));
        if let Some(row) = outer {
            return self.serial_loop(group, own, row);
        }
        let inner = &own.rows[choice.row];
        if choice.jams.is_empty()
            && let Some(parts) = self.split_at_pivot(&group, inner)
        {
            return sequence(parts, |part, _| self.cluster(part, &own.rows, &own.body));
        }
        self.record(&group, &own.rows, &choice);
        let mut head = self.head(&group, inner, Mark::Serial);
        if choice.execution == Execution::Vector
            && !self.is_tiny_loop(&group, &own.rows, choice.row)
        {
            let floats = |member: &Member| {
                self.region[member.statement].reduction.is_none()
                    || self.region[member.statement].body.ty.class == Class::Float
            };
            let parallel = group.is_parallel(inner);
            head.folds =
                !parallel && self.only_folds(&group, inner) && group.members.iter().all(floats);
            head.mark = if parallel || head.folds {
                Mark::Vector
            } else {
                Mark::Serial
            };
        }
        if choice.jams.is_empty()
            && (head.mark, head.folds) == (Mark::Vector, false)
            && let Some(pieces) = self.convex_pieces(&group, inner)
        {
            return sequence(pieces, |piece, _| self.cluster(piece, &own.rows, &own.body));
        }
        if let ([jam], Mark::Vector, false) = (&choice.jams[..], head.mark, head.folds)
            && let Some(plan) =
                self.whole_blocks(&group, &own.rows[jam.row], jam.factor, &head, &own.body)
        {
            return plan;
        }
        let (mut blocks, mut unrolled) = (Vec::new(), Vec::new());
        for &Jam {
            row,
            factor,
            start,
            lag,
        } in &choice.jams
        {
            let jammed = &own.rows[row];
            head.row
                .iter_mut()
                .for_each(|(id, value)| *value = &*value + &jammed[id] * lag);
            let each = self.head(&group, jammed, Mark::Unrolled(factor));
            let row = each
                .row
                .iter()
                .map(|(&id, value)| (id, (value - start).floor_div(factor)))
                .collect();
            let note = Some(format!(
                "{factor} iterations at once{}.",
                if lag > 0 {
                    ", each one step behind the last"
                } else {
                    ""
                }
            ));
            blocks.push(Loop {
                row,
                mark: Mark::Serial,
                folds: false,
                aligned: false,
                name: format!("{}_block", each.name),
                note,
            });
            unrolled.push(each);
        }
        let inside = own.rows.iter().fold(group, Group::inside);
        nest(
            [blocks, vec![head], unrolled].concat(),
            self.cluster(inside, &[], &own.body),
        )
    }

    /// The group cut into the convex pieces of its domain, if it has one domain with several, as the border of a grid
    /// has. One loop over `row` for all of them would test each iteration.
    fn convex_pieces(&self, group: &Group, row: &Row) -> Option<Vec<(Group, usize)>> {
        let first = group.members[0].statement;
        let (domain, pieces) = (
            &self.region[first].domain,
            self.region[first].domain.pieces(),
        );
        let is_alike = |member: &Member| {
            member.filter.is_universe()
                && self.region[member.statement].domain == *domain
                && row[&member.statement] == row[&first]
                && member.fixed == group.members[0].fixed
        };
        let may_cut = pieces.len() > 1
            && pieces.iter().all(|piece| !piece.is_universe())
            && group.members.iter().all(is_alike);
        may_cut.then(|| {
            let (refined, places) = group.refine(self.region, |_| pieces.to_vec());
            refined.labelled(&places)
        })
    }

    /// Notes the lengths that each member needs. A statement in several parts has those of its fastest, which holds the bulk.
    fn record(&mut self, group: &Group, rows: &[Row], choice: &Choice) {
        for member in &group.members {
            let cycles = self.member_cycles(member, rows, choice.row, choice.execution);
            let cost = &mut self.statement_costs[member.statement.0];
            if cycles >= cost.after && cost.after != cost.before {
                continue;
            }
            let timed = cost
                .cached_along
                .as_ref()
                .is_some_and(|along| !along.is_empty());
            let chains = choice
                .jams
                .first()
                .filter(|_| choice.execution != Execution::Vector);
            let least = if timed {
                LONG_ENOUGH_IN_TIME_TILES
            } else {
                LONG_ENOUGH * (1 + chains.iter().count() as i64)
            };
            let lengths = [(choice.row, least)]
                .into_iter()
                .chain(chains.map(|jam| (jam.row, jam.factor)));
            let along = |(row, least)| {
                if let Direction::Along(depth) = direction(member, rows, row) {
                    Some((depth, least))
                } else {
                    None
                }
            };
            (cost.after, cost.long) = (cycles, lengths.filter_map(along).collect());
        }
    }
}
