//! Arithmetic that cannot overflow, and the counter that budgets are measured against.

mod budget;
mod int;

pub use budget::Budget;
pub use int::Int;
