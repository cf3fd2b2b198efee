//! What the frontend will take on. Past a limit, a region stays as it is and the message names the limit.

pub use crate::c::limits::CALL_DEPTH;
use crate::c::limits::Limit;

pub const LOOP_DEPTH: Limit = Limit {
    most: 12,
    counts: "nested loops",
};
pub const STATEMENTS: Limit = Limit {
    most: 10_000,
    counts: "statements in a region",
};
pub const ACCESSES: Limit = Limit {
    most: 10_000,
    counts: "accesses in a statement",
};
pub const PARAMETERS: Limit = Limit {
    most: 256,
    counts: "parameters in a region",
};
pub const PIECES: Limit = Limit {
    most: 32,
    counts: "cases in a condition or an index",
};
pub const DIVISIONS: Limit = Limit {
    most: 8,
    counts: "divisions and moduli around a statement",
};
pub const TERMS: Limit = Limit {
    most: 64,
    counts: "terms in an index",
};
pub const COEFFICIENT: Limit = Limit {
    most: 1 << 20,
    counts: "for a coefficient or a divisor",
};
pub const MAGNITUDE: Limit = Limit {
    most: 1 << 40,
    counts: "for a bound or an offset",
};
pub const RESTARTS: Limit = Limit {
    most: 16,
    counts: "passes over a region",
};
pub const OPERATIONS: Limit = Limit {
    most: 100_000_000,
    counts: "operations to model a region",
};
pub const FILE_OPERATIONS: Limit = Limit {
    most: 1_000_000_000,
    counts: "operations to search a file",
};

/// [`OPERATIONS`] for loops of this many tokens that nobody asked for by name.
pub fn search_operations(tokens: usize) -> Limit {
    let most = OPERATIONS.most.min(15_000_000 + 2_000 * tokens);
    Limit { most, ..OPERATIONS }
}

/// The same for [`FILE_OPERATIONS`].
pub fn file_search_operations(tokens: usize) -> Limit {
    let most = FILE_OPERATIONS.most.min(150_000_000 + 1_000 * tokens);
    Limit {
        most,
        ..FILE_OPERATIONS
    }
}
