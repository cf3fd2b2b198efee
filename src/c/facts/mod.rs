//! What the rest of a function, and the functions that it calls, say about a region's variables.

mod effects;
mod floats;
mod liveness;
mod loans;
mod scratch;
mod stack;
mod uses;

pub use effects::{Callees, Effects, Through};
pub use floats::why_floats_must_stay;
pub use stack::uses_stack_memory;
pub use uses::Uses;
