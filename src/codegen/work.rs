//! The run-time tests that keep small calls from paying for threads and buffers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Generator, Item};
use crate::ir::{Access, ArrayId, Code, For, ForKind, Home, Pace, Program, Region, Threshold, Volume};
use crate::poly::{Affine, Polyhedron, Var, is_iterator};

/// The work, in cycles, at which halving it pays for waking threads that have been started.
const WAKE_THREADS: f64 = 3_000_000.0;
/// The same for each further entry into a parallel loop, with its barrier.
const ENTER_THREADS: f64 = 40_000.0;
/// The saving that pays for an entry that starts no thread.
const ENTER_IDLE: f64 = 8_000.0;
/// The same for the first one, which loads OpenMP's code.
const FIRST_IDLE: f64 = 80_000.0;
/// How much dearer it is to start threads for many barriers. Until the system moves a new thread to a core of its own,
/// the others spin through a time slice at each.
const START_WITH_BARRIERS: f64 = 4.0;
/// What it costs to bring in a byte that is not cached.
const BYTE_CYCLES: f64 = 0.25;
/// Shared work of less than this part of the serial work was hidden behind that, and costs a pass of its own now.
const SERIAL_SHARE: f64 = 0.25;
/// What the guards and a second copy of the code cost on a first call, when neither is cached.
const ENTER_REGION: f64 = 60_000.0;
/// What allocating buffers and first touching their pages cost.
const ALLOCATE: f64 = 400_000.0;
/// How far the model can overrate a saving while all data are cached. Later calls reuse the pages of the buffers, so
/// only a first call loses by that.
const OVERRATED: f64 = 4.0;
/// A loop with a constant bound this small is taken to reach it, whatever other bounds it has.
const LONGEST_WINDOW: i64 = 64;
/// The bytes that an instance is taken to add to the data in use.
const ELEMENT_BYTES: f64 = 8.0;
/// What one guard costs a call that is made again and again.
const PASS_GUARD: f64 = 16.0;

/// The calls that a program is for.
#[derive(Clone, Copy)]
pub enum Calls {
    Large,
    /// Those that the program for large calls turns down.
    Small,
}

/// Whether the size test can pass, given the likely values of the parameters that have one.
pub fn may_gain(region: &Region, program: &Program) -> bool {
    let hint = |var| region.hint(var).map(Affine::from);
    let cycles = |volume: &Volume| {
        let extents = volume.extents.iter().map(|extent| extent.substitute(&hint).as_constant());
        let instances: f64 = extents.map(|extent| extent.map_or(f64::INFINITY, |length| length.to_f64())).product();
        if volume.condition.map(|face| face.substitute(&hint)).is_empty() { 0.0 } else { volume.weight * instances }
    };
    program
        .worthwhile
        .iter()
        .any(|test| test.terms.iter().filter(|term| term.weight > 0.0).map(cycles).sum::<f64>() >= test.least)
}

impl Generator<'_> {
    /// The tests of which one must hold for the new loops to be faster: they save enough cycles, they keep in the
    /// cache what would not fit, or threads pay.
    pub(super) fn size_test(&self, items: &[Item]) -> Vec<Threshold> {
        let least = if self.program.allocates() { ALLOCATE } else { ENTER_REGION };
        let saves = Threshold {
            terms: self.saved(items),
            least,
            with_openmp: self.idle_entries(items),
            ..Threshold::default()
        };
        let mut tests = match self.program.allocates() {
            true => vec![
                Threshold { least: OVERRATED * least, ..saves.clone() },
                Threshold { skips_first_call: true, ..saves },
            ],
            false => vec![saves],
        };
        let bytes = self
            .volumes(items, true, |pace| pace.cached_along.as_ref().map_or((0.0, &[]), |same| (ELEMENT_BYTES, same)));
        tests.extend([
            Threshold { terms: bytes, least: 3.0 * self.settings.machine.l2_bytes as f64, ..Threshold::default() },
            self.threads_pay(items),
        ]);
        tests.retain(|test| !test.terms.is_empty());
        tests
    }

    /// The test that two threads would repay waking them, their barriers, and whatever the new order costs.
    fn threads_pay(&self, items: &[Item]) -> Threshold {
        let shared =
            |pace: &Pace| pace.threaded_inside.as_ref().map_or(0.0, |_| pace.after.min(2.0 * pace.before - pace.after));
        let mut terms = self.volumes(items, true, |pace| (shared(pace), &[]));
        let entries = self.entries(items);
        let repeats = if entries.is_none() { self.waves.clone() } else { Vec::new() };
        if !terms.is_empty() {
            let serial =
                self.volumes(items, false, |pace| (pace.threaded_inside.as_ref().map_or(pace.after, |_| 0.0), &[]));
            terms.extend(serial.into_iter().map(|volume| Volume { weight: -SERIAL_SHARE * volume.weight, ..volume }));
            terms.extend(entries);
        }
        Threshold {
            terms,
            least: WAKE_THREADS,
            each: ENTER_THREADS,
            repeats,
            needs_threads: true,
            ..Threshold::default()
        }
    }

    /// The test that loops with no buffer and no thread repay the guards.
    pub(super) fn small_size_test(&self, items: &[Item]) -> Threshold {
        let least = PASS_GUARD * self.region.guards.len().max(1) as f64;
        Threshold { terms: self.saved(items), least, ..Threshold::default() }
    }

    fn saved(&self, items: &[Item]) -> Vec<Volume> {
        self.volumes(items, true, |pace| (pace.before - pace.after, &[]))
    }

    /// Whether a parallel loop is entered again and again.
    fn has_barriers(&self) -> bool {
        let mut found = false;
        for code in &self.program.body {
            code.walk(&mut |code| found |= matches!(code, Code::For(outer) if parallel_loops(&outer.body) > 0.0));
        }
        found
    }

    /// The cycles of a call on one thread, if it could use more: its arithmetic, and one pass over each array. They
    /// count for less where starting threads costs more.
    pub(super) fn duration(&self, items: &[Item]) -> Option<Vec<Volume>> {
        if parallel_loops(&self.program.body) == 0.0 {
            return None;
        }
        let mut widest: BTreeMap<ArrayId, (BTreeSet<usize>, &Item)> = BTreeMap::new();
        for item in items {
            let statement = &self.region[item.statement];
            let stored = |access: &&Access| matches!(self.region[access.array].home, Home::Program { .. });
            for access in statement.accesses.iter().filter(stored) {
                let outermost = |subscript: &Affine| {
                    (0..statement.depth()).find(|&depth| !subscript.coefficient(Var::Iter(depth)).is_zero())
                };
                let depths: BTreeSet<usize> = access.subscripts.iter().flatten().filter_map(outermost).collect();
                if depths.len() > widest.get(&access.array).map_or(0, |(known, _)| known.len()) {
                    widest.insert(access.array, (depths, item));
                }
            }
        }
        let mut boxes = Boxes::default();
        for item in items {
            boxes.add(self.region, item, self.paces[item.statement.0].after, &Pace::default(), &[]);
        }
        for (array, (depths, item)) in widest {
            let others: Vec<usize> =
                (0..self.region[item.statement].depth()).filter(|depth| !depths.contains(depth)).collect();
            let cycles = BYTE_CYCLES * self.region[array].element.bytes as f64;
            boxes.add(self.region, item, cycles, &Pace::default(), &others);
        }
        let share = if self.has_barriers() { 1.0 / START_WITH_BARRIERS } else { 1.0 };
        Some(
            boxes.into_volumes().into_iter().map(|volume| Volume { weight: share * volume.weight, ..volume }).collect(),
        )
    }

    /// What the parallel loops cost where they start no thread.
    fn idle_entries(&self, items: &[Item]) -> Vec<Volume> {
        let loops = parallel_loops(&self.program.body);
        let first = Volume { weight: loops * FIRST_IDLE, extents: Vec::new(), condition: Polyhedron::default() };
        let later = self.entries(items).map(|entries| Volume { weight: loops * ENTER_IDLE, ..entries });
        [first].into_iter().chain(later).filter(|volume| volume.weight > 0.0).collect()
    }

    /// The cost of entering parallel loops again and again, for the deepest statement that does.
    fn entries(&self, items: &[Item]) -> Option<Volume> {
        let outside =
            |item: &Item| self.paces[item.statement.0].threaded_inside.as_ref().filter(|outside| !outside.is_empty());
        let item = items
            .iter()
            .filter(|item| outside(item).is_some())
            .max_by_key(|item| self.region[item.statement].depth())?;
        let (all, _) = measure(&item.whole, self.region[item.statement].depth());
        let extents: Vec<Affine> = outside(item)?.iter().map(|&depth| all[depth].clone()).collect();
        let condition = Polyhedron::from_inequalities(extents.iter().cloned());
        Some(Volume { weight: -ENTER_THREADS, extents, condition })
    }

    /// The test that a parallel loop over `items` has enough work, in all and in each of its runs.
    pub(super) fn thread_test(&mut self, items: &[Item]) -> Threshold {
        if let [ends] = &self.repeats[..]
            && !ends.iter().any(|end| end.involves(&|var| !matches!(var, Var::Param(_))))
        {
            self.waves = self.repeats.clone();
        }
        let terms = self.volumes(items, false, |pace| (pace.after, &[]));
        Threshold {
            terms,
            least: WAKE_THREADS,
            each: ENTER_THREADS,
            repeats: self.repeats.clone(),
            needs_threads: true,
            ..Threshold::default()
        }
    }

    /// The items' bounding boxes over the whole region, added up where they are equal. `weigh` gives the weight of
    /// a point, and the iterators that are left out.
    fn volumes(&self, items: &[Item], only_suited: bool, weigh: impl Fn(&Pace) -> (f64, &[usize])) -> Vec<Volume> {
        let (mut boxes, any_size) = (Boxes::default(), Pace::default());
        for item in items {
            let pace = &self.paces[item.statement.0];
            let (weight, left_out) = weigh(pace);
            boxes.add(self.region, item, weight, if only_suited { pace } else { &any_size }, left_out);
        }
        boxes.into_volumes()
    }
}

fn parallel_loops(body: &[Code]) -> f64 {
    let mut loops = 0.0;
    for code in body {
        code.walk(&mut |code| {
            loops += f64::from(matches!(code, Code::For(For { kind: ForKind::Parallel { .. }, .. })))
        });
    }
    loops
}

/// A sum of weighted bounding boxes.
#[derive(Default)]
struct Boxes {
    weights: BTreeMap<(Vec<Affine>, Polyhedron), f64>,
    measured: BTreeMap<(Polyhedron, usize), (Vec<Affine>, f64)>,
}

impl Boxes {
    /// Adds the item's box without the iterators in `left_out`. It counts at the sizes that suit `pace`.
    fn add(&mut self, region: &Region, item: &Item, weight: f64, pace: &Pace, left_out: &[usize]) {
        if weight <= 0.0 {
            return;
        }
        let depth = region[item.statement].depth();
        let (extents, filled) =
            self.measured.entry((item.whole.clone(), depth)).or_insert_with(|| measure(&item.whole, depth));
        let long = pace.long.iter().map(|&(depth, least)| &extents[depth] - least);
        let short = pace.short.iter().map(|&(depth, most)| -&extents[depth] + most);
        let condition = Polyhedron::from_inequalities(long.chain(short).chain(extents.iter().map(|extent| extent - 1)));
        let counted =
            extents.iter().enumerate().filter(|(depth, _)| !left_out.contains(depth)).map(|(_, extent)| extent);
        let mut varying: Vec<Affine> =
            counted.clone().filter(|extent| extent.as_constant().is_none()).cloned().collect();
        varying.sort();
        let constant: f64 = counted.filter_map(Affine::as_constant).map(|extent| extent.to_f64()).product();
        *self.weights.entry((varying, condition)).or_default() += weight * constant * *filled;
    }

    fn into_volumes(self) -> Vec<Volume> {
        let possible = self.weights.into_iter().filter(|((_, condition), _)| !condition.is_plainly_empty());
        possible.map(|((extents, condition), weight)| Volume { weight, extents, condition }).collect()
    }
}

/// The extent of each iterator in the parameters, and roughly what share of that box the instances fill.
fn measure(instances: &Polyhedron, depth: usize) -> (Vec<Affine>, f64) {
    let mut filled = 1.0;
    let mut extent = |depth: usize| {
        let iterator = Var::Iter(depth);
        let own = instances.project_out(|var| is_iterator(var) && var > iterator).shadow;
        if own.equalities().iter().any(|zero| !zero.coefficient(iterator).is_zero()) {
            return Affine::from(1);
        }
        if own.faces().any(|face| face.mentions(iterator) && face.involves(|var| is_iterator(var) && var != iterator)) {
            filled *= 0.5;
        }
        let (lower, upper) = own.bounds_of(&iterator.into(), |var| !is_iterator(var));
        let lengths = lower.iter().flat_map(|first| upper.iter().map(move |last| last - first + 1));
        let window =
            lengths.clone().filter_map(|length| length.as_constant()).filter(|&length| length <= LONGEST_WINDOW).min();
        window
            .map(Affine::from)
            .or_else(|| lengths.max_by_key(|length| length.terms().len()))
            .unwrap_or_else(|| Affine::from(1))
    };
    ((0..depth).map(&mut extent).collect(), filled)
}
