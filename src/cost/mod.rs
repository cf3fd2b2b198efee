//! The one model of the machine, and the price of a plan in cycles. It affects speed, never results.
//!
//! `table` says what each kind of work costs, and `lengths` at what sizes. `visit` flattens a plan, `body` prices its
//! innermost loops and `traffic` its cache misses. `price` adds them up, and `choice` picks among the candidates.
//! `statement` answers the strategies' quick questions about one statement, and `stencil` sizes tiles to the
//! caches. Pricing asks no polyhedral question. `estimate` restates the chosen plan's price in the parameters, for the
//! test that generated code makes.

mod body;
mod choice;
mod estimate;
mod images;
mod lengths;
mod operations;
mod price;
mod recurrence;
mod statement;
mod stencil;
mod table;
#[cfg(test)]
mod tests;
mod traffic;
mod visit;

pub use choice::{Choice, cheapest, is_clear_gain};
pub use estimate::{Calls, estimate, may_gain};
pub use lengths::CallSize;
pub use price::Pricer;
pub use statement::{
    Costs, Execution, LONG_ENOUGH, Stride, TINY, WRITTEN_OUT, is_branch, is_rare, pitch,
};
pub use stencil::Stencil;
