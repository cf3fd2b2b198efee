//! What the frontend will take on. Past a limit, a region stays as it is and the message names the limit.

use crate::ir::Diagnostic;

/// A bound on one measure of the input.
#[derive(Clone, Copy)]
pub struct Limit {
    pub most: usize,
    counts: &'static str,
}

pub const BRACKET_DEPTH: Limit = Limit { most: 256, counts: "nested brackets" };
pub const SYNTAX_DEPTH: Limit = Limit { most: 1_000, counts: "operators or statements in one chain" };
pub const MACRO_DEPTH: Limit = Limit { most: 200, counts: "nested macro arguments" };
pub const MACRO_TOKENS: Limit = Limit { most: 1_000_000, counts: "tokens from one macro" };
pub const FILE_MACRO_TOKENS: Limit = Limit { most: 20_000_000, counts: "tokens from all macros" };
pub const CALL_DEPTH: Limit = Limit { most: 32, counts: "nested calls or declarations" };
pub const LOOP_DEPTH: Limit = Limit { most: 12, counts: "nested loops" };
pub const STATEMENTS: Limit = Limit { most: 10_000, counts: "statements in a region" };
pub const ACCESSES: Limit = Limit { most: 10_000, counts: "accesses in a statement" };
pub const PARAMETERS: Limit = Limit { most: 256, counts: "parameters in a region" };
pub const PIECES: Limit = Limit { most: 32, counts: "cases in a condition or an index" };
pub const DIVISIONS: Limit = Limit { most: 8, counts: "divisions and moduli around a statement" };
pub const TERMS: Limit = Limit { most: 64, counts: "terms in an index" };
pub const COEFFICIENT: Limit = Limit { most: 1 << 20, counts: "for a coefficient or a divisor" };
pub const MAGNITUDE: Limit = Limit { most: 1 << 40, counts: "for a bound or an offset" };
pub const RESTARTS: Limit = Limit { most: 16, counts: "passes over a region" };
pub const OPERATIONS: Limit = Limit { most: 100_000_000, counts: "operations to model a region" };
pub const FILE_OPERATIONS: Limit = Limit { most: 1_000_000_000, counts: "operations to search a file" };

impl Limit {
    pub fn exceeded(self) -> Diagnostic {
        Diagnostic::new(format!("this is past the limit of {} {}", self.most, self.counts))
    }

    pub fn check(self, amount: usize) -> Result<(), Diagnostic> {
        if amount > self.most { Err(self.exceeded()) } else { Ok(()) }
    }
}
