//! Integers as the analysis sees them: polynomials in iterators and parameters, case by case, and the assumptions
//! under which C's arithmetic agrees with them. Nothing here knows C's syntax.

mod assumptions;
mod cases;
mod parameters;
mod polynomial;
mod ranges;

pub use cases::{Cases, coalesced};
pub use parameters::{Mark, Parameters};
pub use polynomial::Polynomial;
pub use ranges::{Bounds, Ranges};
