//! The cache lines that a plan moves between the levels of the memory system.
//!
//! A loop's *footprint* is the lines that one run of it touches. If one iteration's footprint fits in a cache, the
//! loop brings each line into that cache once. If not, each iteration starts afresh.

use std::collections::BTreeMap;

use super::statement::{Stride, pitch, slope, stride};
use super::table::{SCATTERED_LINE, STREAMED_LINE};
use super::visit::{Visit, span};
use crate::ir::{Access, ArrayId, Machine, Region};
use crate::poly::{Affine, Var};

pub const LINE_BYTES: f64 = 64.0;
/// The part of the third-level cache that one program can count on.
const L3_BYTES: f64 = 16e6;
/// The share of a cache that data can fill before they push each other out.
const USABLE: f64 = 0.75;
/// The processor fetches ahead for steps of up to this many bytes.
const LONGEST_PREFETCHED: i64 = 512;

/// The accesses of some visits to one array, whose subscripts differ only by constants.
struct Stream<'a> {
    access: &'a Access,
    /// The least and the greatest constant in each subscript.
    offsets: Vec<(f64, f64)>,
    /// For each iterator, the most values that it takes.
    extents: Vec<f64>,
    /// The places of the visits.
    users: Vec<usize>,
    /// How often the loop runs.
    runs: f64,
    is_written: bool,
    is_scattered: bool,
}

/// Pieces of memory of one length.
#[derive(Clone, Copy)]
struct Pieces {
    count: f64,
    lines_each: f64,
}

impl Stream<'_> {
    fn pieces(&self, region: &Region) -> Pieces {
        let array = &region[self.access.array];
        let element = array.element.bytes as f64;
        let (mut count, mut bytes, mut pitch) = (1.0, element, Some(element));
        for (dimension, subscript) in self.access.subscripts.iter().enumerate().rev() {
            let (least, most) = self.offsets[dimension];
            let (range, values) = subscript
                .as_ref()
                .map_or((1.0, 1.0), |own| reach(own, &self.extents));
            let (range, values) = (
                range + most - least,
                (values * (most - least + 1.0)).min(range + most - least),
            );
            match pitch.filter(|pitch| pitch * range / values - bytes < LINE_BYTES) {
                Some(pitch) if count == 1.0 => bytes += (range - 1.0) * pitch,
                _ => count *= values,
            }
            // A buffer is no larger than what is put into it.
            let extent = if array.is_temporary() {
                Some(range)
            } else {
                array.extents[dimension].map(|own| own as f64)
            };
            pitch = pitch.zip(extent).map(|(pitch, extent)| pitch * extent);
        }
        Pieces {
            count,
            lines_each: 1.0 + (bytes - element) / LINE_BYTES,
        }
    }

    fn lines(&self, region: &Region) -> f64 {
        let pieces = self.pieces(region);
        pieces.count * pieces.lines_each
    }
}

/// The length of the range that `subscript` covers, and how many values it takes there.
fn reach(subscript: &Affine, extents: &[f64]) -> (f64, f64) {
    let moving = || (0..extents.len()).filter(|&depth| subscript.mentions(Var::Iter(depth)));
    let values: f64 = moving().map(|depth| extents[depth]).product();
    let divisors = subscript
        .terms()
        .iter()
        .filter_map(|term| Some(term.0.division()?.1.to_f64()));
    let wraps = moving().any(|depth| slope(subscript, depth) == 0.0);
    let period = if wraps {
        divisors.fold(1.0, f64::max).min(values)
    } else {
        1.0
    };
    let range = span(subscript, extents).max(period);
    (range, values.min(range))
}

/// What one run of the loop at `level` touches, for the visits at `places`.
fn streams<'a>(
    region: &'a Region,
    visits: &[Visit],
    places: &[usize],
    level: usize,
) -> Vec<Stream<'a>> {
    let mut all: BTreeMap<(ArrayId, Vec<&[_]>), Stream> = BTreeMap::new();
    for &place in places {
        let visit = &visits[place];
        for access in region[visit.statement]
            .accesses
            .iter()
            .filter(|own| !visit.is_register(region, own.array))
        {
            let extents = &visit.extents[visit.scope_of(access.array).unwrap_or(0).max(level)];
            let constants = access
                .subscripts
                .iter()
                .map(|own| own.as_ref().map_or(0.0, |own| own.constant().to_f64()));
            let shape = access
                .subscripts
                .iter()
                .map(|own| own.as_ref().map_or(&[][..], Affine::terms))
                .collect();
            let stream = all.entry((access.array, shape)).or_insert_with(|| Stream {
                access,
                offsets: constants
                    .clone()
                    .map(|constant| (constant, constant))
                    .collect(),
                extents: extents.clone(),
                users: Vec::new(),
                runs: 0.0,
                is_written: false,
                is_scattered: is_scattered(region, visit, access),
            });
            for (range, constant) in stream.offsets.iter_mut().zip(constants) {
                *range = (range.0.min(constant), range.1.max(constant));
            }
            stream
                .extents
                .iter_mut()
                .zip(extents)
                .for_each(|(most, own)| *most = most.max(*own));
            stream.runs = stream.runs.max(visit.runs(level));
            stream.is_written |= access.may_write();
            stream.users.push(place);
        }
    }
    all.into_values().collect()
}

/// Whether the innermost loop that moves the access takes it far.
fn is_scattered(region: &Region, visit: &Visit, access: &Access) -> bool {
    let loops = &visit.levels[..visit.innermost().map_or(0, |level| level + 1)];
    let mut depths = loops.iter().rev().filter_map(|level| level.depth);
    let moving = depths.find(|&depth| access.varies_with(depth));
    let element = region[access.array].element.bytes as i64;
    let is_far = |depth: usize| {
        stride(region, access, depth) == Stride::Far
            && pitch(region, access, depth).is_none_or(|pitch| pitch > LONGEST_PREFETCHED / element)
    };
    !visit.is_kernel() && moving.is_some_and(is_far)
}

pub struct Traffic<'a> {
    region: &'a Region,
    visits: &'a [Visit],
    /// The lines that each level of cache holds.
    capacities: [f64; 3],
    /// The lines of each array that the whole region touches.
    sizes: BTreeMap<ArrayId, f64>,
    /// For each visit, the cycles that its misses in each level of cache take.
    pub cycles: Vec<[f64; 3]>,
}

impl<'a> Traffic<'a> {
    pub fn of(region: &'a Region, visits: &'a [Visit], machine: Machine) -> Self {
        let all: Vec<usize> = (0..visits.len()).collect();
        let mut sizes: BTreeMap<ArrayId, f64> = BTreeMap::new();
        for stream in streams(region, visits, &all, 0) {
            let size = sizes.entry(stream.access.array).or_default();
            *size = size.max(stream.lines(region));
        }
        let capacities = [machine.l1_bytes as f64, machine.l2_bytes as f64, L3_BYTES]
            .map(|bytes| USABLE * bytes / LINE_BYTES);
        let mut traffic = Traffic {
            region,
            visits,
            capacities,
            sizes,
            cycles: vec![[0.0; 3]; visits.len()],
        };
        // What fits in a cache as a whole is still there from the last call.
        traffic.charge_parts(&all, 0, traffic.too_small_for(traffic.sizes.values().sum()));
        traffic.charge_hidden_subscripts();
        traffic
    }

    /// The bytes of `array` that the region touches.
    pub fn bytes(&self, array: ArrayId) -> f64 {
        self.sizes
            .get(&array)
            .map_or(0.0, |lines| lines * LINE_BYTES)
    }

    /// The bytes of the program's own arrays that the region touches.
    pub fn own_bytes(&self) -> f64 {
        self.sizes
            .keys()
            .filter(|&&array| !self.region[array].is_temporary())
            .map(|&array| self.bytes(array))
            .sum()
    }

    /// How many levels of cache cannot hold so many lines.
    fn too_small_for(&self, lines: f64) -> usize {
        self.capacities
            .iter()
            .filter(|&&capacity| capacity < lines)
            .count()
    }

    /// Each stream's lines. Those of one array are scaled down if together they would be more than all of it.
    fn lines(&self, streams: &[Stream]) -> Vec<f64> {
        let of_array = |own: &[Stream]| {
            let lines: Vec<f64> = own.iter().map(|stream| stream.lines(self.region)).collect();
            let scale = (self.sizes[&own[0].access.array] / lines.iter().sum::<f64>()).min(1.0);
            lines.into_iter().map(move |own| own * scale)
        };
        streams
            .chunk_by(|a, b| a.access.array == b.access.array)
            .flat_map(of_array)
            .collect()
    }

    /// Charges the loops and leaves at `level`, which together overflow the first `caches` levels of cache.
    fn charge_parts(&mut self, places: &[usize], level: usize, caches: usize) {
        if caches == 0 {
            return;
        }
        let visits = self.visits;
        for part in places.chunk_by(|&a, &b| visits[a].node(level) == visits[b].node(level)) {
            let overflowed = visits[part[0]].node(level).map_or(0, |_| {
                let iteration = streams(self.region, visits, part, level + 1);
                self.too_small_for(self.lines(&iteration).iter().sum())
                    .min(caches)
            });
            if overflowed < caches {
                self.charge_footprint(
                    &streams(self.region, visits, part, level),
                    overflowed..caches,
                );
            }
            self.charge_parts(part, level + 1, overflowed);
        }
    }

    fn charge_footprint(&mut self, streams: &[Stream], caches: std::ops::Range<usize>) {
        for (stream, lines) in streams.iter().zip(self.lines(streams)) {
            let scattered = if stream.is_scattered {
                1.0
            } else {
                1.0 / stream.pieces(self.region).lines_each
            };
            // A line that is written also has to go back.
            let moved = stream.runs * lines * if stream.is_written { 1.5 } else { 1.0 };
            let instances = |&user: &usize| self.visits[user].instances;
            let all_instances: f64 = stream.users.iter().map(instances).sum();
            for cache in caches.clone() {
                let from = |level: usize| {
                    STREAMED_LINE[level] * (1.0 - scattered) + SCATTERED_LINE[level] * scattered
                };
                let further = from(cache) - cache.checked_sub(1).map_or(0.0, from);
                for user in &stream.users {
                    self.cycles[*user][cache] += moved * further * instances(user) / all_instances;
                }
            }
        }
    }

    /// A subscript that is not affine is taken to move little in the source's innermost loop, and far in any other.
    fn charge_hidden_subscripts(&mut self) {
        for (visit, cycles) in self.visits.iter().zip(&mut self.cycles) {
            let statement = &self.region[visit.statement];
            let depths: Vec<usize> = visit
                .levels
                .iter()
                .filter_map(|level| level.depth)
                .collect();
            if !depths.is_sorted() {
                let hidden = statement
                    .accesses
                    .iter()
                    .filter(|access| access.subscripts.contains(&None));
                cycles[0] += visit.instances * hidden.count() as f64 * SCATTERED_LINE[0] / 2.0;
            }
        }
    }
}
