//! The loop lengths at which plans are priced: those that the file shows, and otherwise a guess.

use std::collections::BTreeMap;

use super::statement::{Costs, has_moving_bound, parametric_length, slope};
use crate::ir::{Region, Statement, StatementId};
use crate::poly::{Affine, Var};

/// A large call is taken to have arrays of this many elements,
const LARGE_ARRAY: f64 = 4e6;
/// unless its statements would then run more often than this.
const MOST_INSTANCES: f64 = 1e10;
/// No unknown loop of a large call is shorter than this.
const SHORTEST_LARGE: f64 = 32.0;
/// The length of each loop of a small call.
const SMALL: f64 = 24.0;
/// The taps of a window with one dimension, and the side of one with more.
const WINDOW: [f64; 2] = [16.0, 3.0];
/// A loop that is no longer than this is taken to run in full, even if an outer iterator is among its bounds.
const LONGEST_BLOCK: f64 = 64.0;

/// The calls that a price is for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum CallSize {
    Large,
    Small,
}

/// The number of iterations of one loop around one statement.
#[derive(Clone, Copy)]
pub struct Length {
    pub longest: f64,
    pub mean: f64,
    pub is_guess: bool,
}

/// For each statement, the lengths of its loops, outermost first.
pub fn lengths(region: &Region, costs: &Costs, size: CallSize) -> Vec<Vec<Length>> {
    let shown = shown_lengths(region, costs);
    let unknown = match size {
        CallSize::Large => large_length(region, &shown),
        CallSize::Small => SMALL,
    };
    let length = |id: StatementId, depth: usize| {
        let own = shown[id.0][depth];
        let longest = own.map_or(unknown, |own| {
            if size == CallSize::Small {
                own.min(SMALL)
            } else {
                own
            }
        });
        let is_triangular =
            own.is_none_or(|own| own > LONGEST_BLOCK) && has_moving_bound(&region[id], depth);
        let mean = if is_triangular {
            longest / 2.0
        } else {
            longest
        };
        Length {
            longest,
            mean,
            is_guess: costs.extent(id, depth).is_none(),
        }
    };
    region
        .statement_ids()
        .map(|id| {
            (0..region[id].depth())
                .map(|depth| length(id, depth))
                .collect()
        })
        .collect()
}

/// The lengths for which the file gives some evidence: an extent, another loop with the same bounds, or a window.
fn shown_lengths(region: &Region, costs: &Costs) -> Vec<Vec<Option<f64>>> {
    let mut by_bounds = BTreeMap::new();
    for id in region.statement_ids() {
        let depths = 0..region[id].depth();
        by_bounds.extend(depths.filter_map(|depth| {
            parametric_length(&region[id], depth).zip(costs.extent(id, depth))
        }));
    }
    let radii = window_parameters(region, costs);
    let of_statement = |id: StatementId| {
        let window: Vec<usize> = (0..region[id].depth())
            .filter(|&depth| costs.is_window(id, depth))
            .collect();
        let length = |depth: usize| {
            let alike = || {
                by_bounds
                    .get(&parametric_length(&region[id], depth)?)
                    .copied()
            };
            let taps = window
                .contains(&depth)
                .then_some(WINDOW[usize::from(window.len() > 1)]);
            let border = is_border(&region[id], depth, &radii).then_some(WINDOW[0] / 2.0);
            border
                .or_else(|| {
                    costs
                        .extent(id, depth)
                        .or_else(alike)
                        .map(|extent| extent as f64)
                })
                .or(taps)
        };
        (0..region[id].depth()).map(length).collect()
    };
    region.statement_ids().map(of_statement).collect()
}

/// The parameters that give the sizes of windows.
fn window_parameters(region: &Region, costs: &Costs) -> Vec<Var> {
    let loops = region
        .statement_ids()
        .flat_map(|id| (0..region[id].depth()).map(move |depth| (id, depth)));
    let windows = loops.filter(|&(id, depth)| costs.is_window(id, depth));
    let lengths = windows.filter_map(|(id, depth)| parametric_length(&region[id], depth));
    lengths
        .filter_map(|length| {
            if let [(only, _)] = length.terms() {
                Some(*only)
            } else {
                None
            }
        })
        .collect()
}

/// Whether the loop at `depth` is no longer than a window, as that over the border of an image is.
fn is_border(statement: &Statement, depth: usize, radii: &[Var]) -> bool {
    let Some(piece) = statement.domain.pieces().first() else {
        return false;
    };
    let (lower, upper) = piece.bounds(Var::Iter(depth));
    let is_narrow = |length: Affine| {
        length.as_constant().is_none() && !length.involves(|var| !radii.contains(&var))
    };
    // A loop that is as long as a window and has no other bound is a whole side of the data.
    lower.len() + upper.len() > 2
        && lower
            .iter()
            .any(|first| upper.iter().any(|last| is_narrow(last - first)))
}

/// The one length for all unknown loops at which the largest array, or the work, is that of a large call.
fn large_length(region: &Region, shown: &[Vec<Option<f64>>]) -> f64 {
    let mut length = LARGE_ARRAY;
    for id in region.statement_ids() {
        let statement = &region[id];
        let known = |depth: usize| shown[id.0][depth];
        // The length of the unknown loops among `depths` at which all of them together make `whole` iterations.
        let solve = |whole: f64, depths: &[usize]| match depths
            .iter()
            .filter(|&&own| known(own).is_none())
            .count()
        {
            0 => f64::INFINITY,
            unknown => (whole / depths.iter().filter_map(|&own| known(own)).product::<f64>())
                .powf(1.0 / unknown as f64),
        };
        let all: Vec<usize> = (0..statement.depth()).collect();
        length = length.min(solve(MOST_INSTANCES, &all));
        for access in statement
            .accesses
            .iter()
            .filter(|access| !region[access.array].is_temporary())
        {
            let longest = |subscript: &Affine| {
                let moving = all
                    .iter()
                    .copied()
                    .filter(|&depth| subscript.mentions(Var::Iter(depth)));
                moving
                    .filter(|&depth| slope(subscript, depth) != 0.0)
                    .max_by_key(|&depth| known(depth).map_or(i64::MAX, |own| own as i64))
            };
            let depths: Vec<usize> = access
                .subscripts
                .iter()
                .flatten()
                .filter_map(longest)
                .collect();
            length = length.min(solve(LARGE_ARRAY, &depths));
        }
    }
    length.round().max(SHORTEST_LARGE)
}
