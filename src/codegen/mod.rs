//! Turns a verified plan into a loop tree that runs each instance once, in the plan's order.
//!
//! The scan keeps a *context*: the constraints that the loops and conditions so far enforce. Loop bounds come from
//! projections, which may hold extra points, so they decide speed only. Each instance is tested at its leaf against
//! whatever the context does not imply.

mod aligned;
mod borders;
mod bounds;
mod buffers;
mod elements;
mod failure;
mod fields;
mod folds;
mod frame;
mod generator;
mod header;
mod item;
mod kernel;
mod lane_memory;
mod loops;
mod operands;
mod places;
mod registers;
mod row_sums;
mod scan;
mod steady;
mod target;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use crate::ir::{Plan, Program, Region, Settings, StatementId};
use crate::math::Budget;
pub use buffers::memory_notes;
pub use failure::Failure;
use generator::{Generator, Position};
use item::Item;

const BUDGET: u64 = 800_000_000;

pub fn generate(region: &Region, plan: &Plan, settings: &Settings) -> Result<Program, Failure> {
    Budget::new(BUDGET)
        .enforce(|| scan_plan(region, plan, settings))
        .unwrap_or(Err(Failure::OutOfBudget))
}

fn scan_plan(region: &Region, plan: &Plan, settings: &Settings) -> Result<Program, Failure> {
    let pieces = |id: StatementId| {
        region[id]
            .domain
            .pieces()
            .iter()
            .map(move |piece| Item::new(id, piece.clone()))
    };
    let items: Vec<Item> = region.statement_ids().flat_map(pieces).collect();
    let mut generator = Generator {
        region,
        settings,
        program: Program::default(),
        temporaries: BTreeMap::new(),
        private: BTreeMap::new(),
        packed: BTreeMap::new(),
        locals: 0,
    };
    let outside = Position {
        context: region.context.clone(),
        depth: 0,
        threaded: false,
        in_lanes: false,
    };
    generator.program.body = generator.scan(plan, &items, &outside)?;
    lane_memory::unmark_loops(&mut generator.program);
    Ok(generator.program)
}
