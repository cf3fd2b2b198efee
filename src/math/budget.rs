//! Work, counted in operations and not in seconds, so that the same input always gives the same output.

use std::cell::Cell;

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
}

/// An allowance of operations, drawn on by all that this thread does from the moment it is made.
///
/// One operation is about one multiply-add of [`Int`](super::Int)s, a few nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    end: u64,
}

impl Budget {
    pub fn new(operations: u64) -> Self {
        Self { end: WORK.get().saturating_add(operations) }
    }

    /// Counts `operations` against every budget of this thread.
    pub fn charge(operations: usize) {
        WORK.set(WORK.get().saturating_add(operations as u64));
    }

    pub fn is_spent(self) -> bool {
        WORK.get() > self.end
    }
}
