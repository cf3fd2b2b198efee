//! What the rest of a function, and the functions that it calls, say about a region's variables.

mod allocations;
mod callers;
mod effects;
mod floats;
mod liveness;
mod loans;
mod scratch;
mod stack;
mod uses;

pub use callers::Pointee;
pub use effects::{Callees, Effects, Through};
pub use floats::why_floats_must_stay;
pub use liveness::FirstUse;
pub use stack::uses_stack_memory;
pub use uses::Uses;
