//! Arithmetic that cannot overflow, and the counter that budgets are measured against.

mod budget;
mod fraction;
mod int;
mod null_space;

pub use budget::Budget;
pub use fraction::Fraction;
pub use int::Int;
pub use null_space::{NullSpace, cancel, dot};
