//! Strategies that turn a schedule into candidate plans.
//!
//! `candidates` runs each strategy and has `cost` price it. `plain` keeps the source's order. For the scheduler's
//! bands, `bands` picks tiles and threads for the outer loops, with `product` for nests that register tiles suit and
//! `wavefront` for those with no parallel loop, and `points` orders the loops inside a tile. `mix` takes each nest from
//! the plan that is cheaper for it. `small` makes a second plan, for calls that are too small for the first. Every
//! choice follows from dependences and strides. Nothing here is trusted: `verify` checks the result.

mod alignment;
mod bands;
mod candidates;
mod chains;
mod cores;
mod fields;
mod group;
mod hoisting;
mod innermost;
mod marks;
mod mirror;
mod mix;
mod pivot;
mod plain;
mod planner;
mod points;
mod product;
mod register_tile;
mod remainder;
mod row_sums;
mod scope;
mod shape;
mod small;
mod strips;
mod taps;
#[cfg(test)]
mod tests;
mod wavefront;

pub use candidates::{candidates, for_small_calls};
use planner::{Planner, nest};
