//! The cycles of one call in terms of its parameters, from which generated code predicts the fastest version.

use std::collections::{BTreeMap, BTreeSet};

use super::price::{BUFFER_CACHES, BUFFER_SHARE};
use super::statement::slope;
use super::table::{ENTER_LOOPS, GUARD, PARALLEL_LOOP, USE_BUFFERS};
use crate::ir::{
    ArrayId, Estimate, Extent, LoopId, Machine, Program, Region, Statement, StatementCost, Volume,
};
use crate::poly::{Affine, Polyhedron, Var, is_iterator};

/// A loop with a constant bound this small is taken to reach it, whatever other bounds it has.
const LONGEST_WINDOW: i64 = 64;
/// A loop's length is taken for the least of at most so many bounds.
const MOST_BOUNDS: usize = 4;
/// The bytes that an instance is taken to add to the data in use.
const ELEMENT_BYTES: f64 = 8.0;
/// The part of a parallel loop's time that a second thread saves.
const SAVED_BY_A_THREAD: f64 = 0.48;

/// The calls that a program is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Calls {
    Large,
    /// Those that the program for large calls turns down.
    Small,
}

/// The bounding box of one convex piece of a statement's domain.
struct Shape {
    extents: Vec<Extent>,
    /// Roughly the share of the box that the instances fill.
    filled: f64,
}

/// `statement_costs` has one entry for each statement.
pub fn estimate(
    region: &Region,
    program: &Program,
    statement_costs: &[StatementCost],
    calls: Calls,
    machine: Machine,
) -> Estimate {
    let (mut estimate, mut known) = (Estimate::default(), BTreeMap::new());
    let mut entries: Option<Volume> = None;
    for (statement, cost) in region.statements.iter().zip(statement_costs) {
        let mut cycles = Vec::new();
        for piece in statement.domain.pieces() {
            let shape = known
                .entry((piece, statement.depth()))
                .or_insert_with(|| measure(piece, statement.depth()));
            let (saving, any_size) = (cost.before - cost.after, StatementCost::default());
            estimate
                .source
                .extend(shape.volume(cost.before, &any_size, &[]));
            estimate.saved.extend(shape.volume(
                saving,
                if saving > 0.0 { cost } else { &any_size },
                &[],
            ));
            cycles.extend(shape.volume(cost.after, &any_size, &[]));
            estimate.reused_bytes.extend(
                cost.cached_along
                    .as_ref()
                    .and_then(|same| shape.volume(ELEMENT_BYTES, cost, same)),
            );
            let Some(outside) = cost
                .threaded_inside
                .as_ref()
                .filter(|_| program.has_threads())
            else {
                continue;
            };
            estimate.saved_by_threads.extend(shape.volume(
                SAVED_BY_A_THREAD * cost.after,
                cost,
                &[],
            ));
            let inside: Vec<_> = (0..statement.depth())
                .filter(|depth| !outside.contains(depth))
                .collect();
            let own = shape.volume(-PARALLEL_LOOP / shape.filled, &any_size, &inside);
            entries = entries
                .into_iter()
                .chain(own)
                .max_by_key(|runs| runs.extents.len());
        }
        estimate.cycles.push(cycles);
    }
    estimate.saved_by_threads.extend(entries);
    estimate.saved_by_author = saved_by_author(region, statement_costs);
    let fixed = match calls {
        Calls::Large => {
            ENTER_LOOPS
                + if program.allocates() {
                    USE_BUFFERS
                } else {
                    0.0
                }
        }
        Calls::Small => 2.0 * GUARD,
    };
    estimate.overhead = fixed + GUARD * region.guards.len() as f64;
    if program
        .buffers
        .iter()
        .any(|buffer| buffer.bytes().is_none())
    {
        estimate.most_buffer_bytes = most_buffer_bytes(region, machine);
    }
    estimate.least_cycles = least_cycles(&estimate, statement_costs);
    estimate
}

/// What a second thread saves in the loops that the source shares out, less one barrier for each run of each.
fn saved_by_author(region: &Region, statement_costs: &[StatementCost]) -> Vec<Volume> {
    let (mut saved, mut seen, any_size) = (Vec::new(), BTreeSet::new(), StatementCost::default());
    for (statement, cost) in region.statements.iter().zip(statement_costs) {
        let is_shared = |each: &LoopId| region.openmp.threaded.contains(each);
        let Some(shared) = statement.loops.iter().position(is_shared) else {
            continue;
        };
        for piece in statement.domain.pieces() {
            let shape = measure(piece, statement.depth());
            saved.extend(shape.volume(SAVED_BY_A_THREAD * cost.before, &any_size, &[]));
            if seen.insert(statement.loops[shared]) {
                let inside: Vec<_> = (shared..statement.depth()).collect();
                saved.extend(shape.volume(-PARALLEL_LOOP / shape.filled, &any_size, &inside));
            }
        }
    }
    saved
}

/// A few second-level caches, and a share of each array of the program: the box of its access with the most loops.
fn most_buffer_bytes(region: &Region, machine: Machine) -> Vec<Volume> {
    let mut widest: BTreeMap<ArrayId, (BTreeSet<usize>, &Statement)> = BTreeMap::new();
    for statement in &region.statements {
        let outermost = |subscript: &Affine| {
            (0..statement.depth()).find(|&depth| slope(subscript, depth) != 0.0)
        };
        for access in statement
            .accesses
            .iter()
            .filter(|access| !region[access.array].is_temporary())
        {
            let depths: BTreeSet<usize> = access
                .subscripts
                .iter()
                .flatten()
                .filter_map(outermost)
                .collect();
            if depths.len()
                > widest
                    .get(&access.array)
                    .map_or(0, |(known, _)| known.len())
            {
                widest.insert(access.array, (depths, statement));
            }
        }
    }
    let share = |(array, (depths, statement)): (ArrayId, (BTreeSet<usize>, &Statement))| {
        let others: Vec<usize> = (0..statement.depth())
            .filter(|depth| !depths.contains(depth))
            .collect();
        let shape = Shape {
            filled: 1.0,
            ..measure(statement.domain.pieces().first()?, statement.depth())
        };
        shape.volume(
            BUFFER_SHARE * region[array].element.bytes as f64,
            &StatementCost::default(),
            &others,
        )
    };
    let caches = BUFFER_CACHES * machine.l2_bytes as f64;
    let fixed = Volume {
        weight: caches,
        extents: Vec::new(),
        condition: Polyhedron::default(),
    };
    [fixed]
        .into_iter()
        .chain(widest.into_iter().filter_map(share))
        .collect()
}

/// The source's cycles at which the statement that gains most would repay the overhead.
fn least_cycles(estimate: &Estimate, statement_costs: &[StatementCost]) -> f64 {
    let repaid = |cost: &StatementCost| {
        let alone = (estimate.overhead, cost.before - cost.after);
        let with_threads = cost.threaded_inside.as_ref().map(|_| {
            (
                alone.0 + PARALLEL_LOOP,
                alone.1 + SAVED_BY_A_THREAD * cost.after,
            )
        });
        let cached = cost
            .cached_along
            .as_ref()
            .map(|_| (100.0 * alone.0, cost.before));
        let ways = [alone]
            .into_iter()
            .chain(with_threads)
            .chain(cached)
            .filter(|(_, saving)| *saving > 0.0);
        ways.map(|(overhead, saving)| overhead * cost.before / saving)
            .fold(f64::INFINITY, f64::min)
    };
    statement_costs
        .iter()
        .map(repaid)
        .fold(f64::INFINITY, f64::min)
}

/// Whether some call can be long enough, given the likely values of the parameters that have one.
pub fn may_gain(region: &Region, estimate: &Estimate) -> bool {
    let hint = |var| region.hint(var).map(Affine::from);
    let cycles = |volume: &Volume| {
        let least = |extent: &Extent| {
            let known = extent.iter().map(|own| own.substitute(&hint).as_constant());
            known.flatten().min()
        };
        let extents = volume.extents.iter().map(least);
        let instances: f64 = extents
            .map(|extent| extent.map_or(1e12, |length| length.to_f64().max(0.0)))
            .product();
        if volume
            .condition
            .map(|face| face.substitute(&hint))
            .is_empty()
        {
            0.0
        } else {
            volume.weight * instances
        }
    };
    let gains = estimate
        .saved
        .iter()
        .chain(&estimate.saved_by_threads)
        .chain(&estimate.reused_bytes);
    estimate.source.iter().map(cycles).sum::<f64>() >= estimate.least_cycles
        && gains.map(cycles).filter(|gain| *gain > 0.0).sum::<f64>() > estimate.overhead
}

impl Shape {
    /// `weight` for each point, without the iterators in `left_out`. It counts at the sizes that suit `cost`.
    fn volume(&self, weight: f64, cost: &StatementCost, left_out: &[usize]) -> Option<Volume> {
        let long = cost
            .long
            .iter()
            .flat_map(|&(depth, least)| self.extents[depth].iter().map(move |own| own - least));
        let short = cost
            .short
            .iter()
            .map(|&(depth, most)| -&self.extents[depth][0] + most);
        let condition = Polyhedron::from_inequalities(long.chain(short));
        let counted = self
            .extents
            .iter()
            .enumerate()
            .filter(|(depth, _)| !left_out.contains(depth));
        let (constant, mut extents): (Vec<_>, Vec<_>) = counted
            .map(|(_, extent)| extent.clone())
            .partition(|extent| matches!(&extent[..], [only] if only.as_constant().is_some()));
        extents.sort();
        let weight = weight
            * self.filled
            * constant
                .iter()
                .map(|extent| extent[0].constant().to_f64().max(0.0))
                .product::<f64>();
        (weight != 0.0 && weight.is_finite() && !condition.is_plainly_empty()).then_some(Volume {
            weight,
            extents,
            condition,
        })
    }
}

fn measure(instances: &Polyhedron, depth: usize) -> Shape {
    let mut filled = 1.0;
    let mut extent = |depth: usize| {
        let iterator = Var::Iter(depth);
        let own = instances
            .project_out(|var| is_iterator(var) && var > iterator)
            .shadow;
        if own
            .equalities()
            .iter()
            .any(|zero| !zero.coefficient(iterator).is_zero())
        {
            return vec![1.into()];
        }
        if own.faces().any(|face| {
            face.mentions(iterator) && face.involves(|var| is_iterator(var) && var != iterator)
        }) {
            filled *= 0.5;
        }
        let (lower, upper) = own.bounds_of(&iterator.into(), |var| !is_iterator(var));
        let lengths = lower
            .iter()
            .flat_map(|first| upper.iter().map(move |last| last - first + 1));
        let window = lengths
            .clone()
            .filter_map(|length| length.as_constant())
            .filter(|&length| length <= LONGEST_WINDOW)
            .min();
        window.map_or_else(|| least_of(lengths.collect()), |length| vec![length.into()])
    };
    Shape {
        extents: (0..depth).map(&mut extent).collect(),
        filled,
    }
}

/// The extent of a loop that has each of these `lengths` at most, the plainest first.
fn least_of(mut lengths: Vec<Affine>) -> Extent {
    lengths.sort_by_key(|own| (own.terms().len(), own.terms().to_vec(), own.constant()));
    lengths.dedup_by(|later, earlier| later.terms() == earlier.terms());
    // A huge constant beside other bounds is only the limit of a type or of a guard.
    if lengths.len() > 1 {
        lengths.retain(|own| own.as_constant().is_none_or(|length| length < 1 << 20));
    }
    lengths.truncate(MOST_BOUNDS);
    if lengths.is_empty() {
        vec![1.into()]
    } else {
        lengths
    }
}
