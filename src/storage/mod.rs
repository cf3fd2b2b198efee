//! Rewrites of a region that remove false dependences and name true ones, before scheduling.
//!
//! The region that comes out leaves the same bits in the program's memory as the one that went in.

mod assignments;
mod bins;
mod blocks;
mod coverage;
mod edit;
mod histograms;
mod hoist;
mod inline;
mod last_step;
mod maxima;
mod multipliers;
mod offsets;
mod pipelines;
mod privatize;
mod reduction;
mod rings;
mod snapshots;
mod strips;
mod terms;
#[cfg(test)]
mod tests;
mod windows;

use crate::ir::{Region, Settings};
use crate::math::Budget;

/// The operations that each rewrite may take.
const BUDGET: u64 = 100_000_000;

/// Returns notes for the report on what it has done.
pub fn prepare(region: &mut Region, settings: &Settings) -> Vec<String> {
    attempt(region, windows::fix_window_sizes);
    attempt(region, |region| {
        region
            .statements
            .iter_mut()
            .for_each(assignments::sharpen_accesses)
    });
    privatize::privatize(region, Budget::new(BUDGET));
    let mut notes = attempt(region, inline::inline_temporaries);
    if settings.tile {
        notes.extend(attempt(region, blocks::undo_blocking));
        notes.extend(attempt(region, offsets::shift_iterators));
        notes.extend(attempt(region, multipliers::forward_multipliers));
    }
    notes.extend(attempt(region, last_step::drop_unread_sums));
    attempt(region, hoist::hoist_costly_invariants);
    if settings.tile {
        notes.extend(attempt(region, |region| {
            rings::contract_images(region, settings)
        }));
    }
    if settings.tile && settings.parallel {
        notes.extend(attempt(region, |region| {
            histograms::privatize_histograms(region, settings)
        }));
    }
    for id in region.statement_ids() {
        region[id].reduction = reduction::recognize(
            &region[id],
            settings.reassociate || region.is_unordered(&region[id]),
        );
    }
    notes.extend(attempt(region, maxima::free_maxima));
    if settings.tile {
        attempt(region, snapshots::snapshot_running_values);
        attempt(region, terms::separate_terms);
    }
    notes
}

/// Runs a rewrite, and undoes it if it runs out of budget.
fn attempt<T: Default>(region: &mut Region, rewrite: impl FnOnce(&mut Region) -> T) -> T {
    let before = region.clone();
    Budget::new(BUDGET)
        .enforce(|| rewrite(region))
        .unwrap_or_else(|| {
            *region = before;
            T::default()
        })
}
