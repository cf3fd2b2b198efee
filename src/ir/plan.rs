//! The final order of execution, with tiles and marks. `verify` proves it legal, and `codegen` scans it.

use super::{AccessId, ArrayId, Region, Row, Schedule, StatementId};
use crate::poly::Polyhedron;

/// A schedule tree. All of a region's instances enter at the root, and each node orders those that reach it.
#[derive(Clone, Debug)]
pub enum Plan {
    Loop(Loop, Box<Plan>),
    /// One branch after another. Each instance belongs to exactly one.
    Sequence(Vec<Branch>),
    /// A temporary whose values do not outlive one run of the body, so that each run may reuse its memory.
    Scope(ArrayId, Box<Plan>),
    /// Elements that the body only reads are first copied to where they are neighbours.
    Pack(Pack, Box<Plan>),
    Kernel(Kernel),
    RowSums(RowSums),
    /// A single instance is left.
    Leaf,
}

/// Runs the instances in the order of `row`. A tile loop's row is a floor division.
#[derive(Clone, Debug)]
pub struct Loop {
    pub row: Row,
    pub mark: Mark,
    /// Whether iterations that run at once fold into the same elements. Each then needs its own copy of them.
    pub folds: bool,
    /// Whether the vectors of a vector loop are to start where its stores are aligned. The first and the last vector
    /// then overlap their neighbours.
    pub aligned: bool,
    /// A stem for the counter's name: `i`, `i_tile`, `wave`.
    pub name: String,
    /// What the nest that starts here is, for a comment in the output.
    pub note: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mark {
    Serial,
    /// Iterations run on threads. `uneven` ones are handed out a few at a time.
    Parallel {
        uneven: bool,
    },
    /// Iterations run in the lanes of a vector, wherever the body is straight-line code. The rest run one by one.
    Vector,
    /// The same, for an innermost loop of at most this many iterations, which make one vector wherever all run.
    Lanes(i64),
    /// An innermost loop of at most this many iterations, written out wherever all of them run.
    Unrolled(i64),
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// The instances of each statement that satisfy the constraints. A statement may have several disjoint parts.
    pub parts: Vec<Part>,
    pub body: Plan,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Part {
    pub statement: StatementId,
    pub filter: Polyhedron,
}

/// Reads that move with one iterator alone in a run of the body, like `star[i].x` in a tile of `i`.
#[derive(Clone, Debug)]
pub struct Pack {
    /// The depth of that iterator.
    pub along: usize,
    /// All have the same array and the same subscripts.
    pub reads: Vec<(StatementId, AccessId)>,
}

/// A register tile: a block of one statement's target is held in local variables while its terms stream by.
///
/// The loops above fix every iterator but those named here. Each pair of `row` and `lane` values has its own
/// element of the target, which sees its terms in the order of `terms`. No other element that is read is written.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub statement: StatementId,
    /// The depth of the iterator along which the block is unrolled.
    pub row: usize,
    /// The depth of the iterator along which it is vectorized.
    pub lane: usize,
    /// The depths of the iterators that the target does not depend on, outermost first.
    pub terms: Vec<usize>,
    pub rows: i64,
    pub lanes: i64,
}

/// Rows in the lanes: the terms of several rows are computed along each row, transposed in registers, and added to a
/// vector that holds one element of the target for each row.
///
/// The loops above fix every iterator but the two named here. Each row has its own element of the target, which sees
/// its terms in order. No other element that is read is written.
#[derive(Clone, Debug)]
pub struct RowSums {
    pub statement: StatementId,
    /// The depths of the iterator that chooses the element, and of the one that counts its terms.
    pub row: usize,
    pub term: usize,
    /// The rows that run at once: a multiple of `width`.
    pub rows: i64,
    /// The side of a square that is transposed.
    pub width: i64,
    pub spread: Option<Spread>,
}

/// Blocks whose rows lie `apart`: with 3, rows 0, 3, 6, … run at once, and then rows 1, 4, 7, …. Each lane then reads
/// several rows that follow each other in memory. What does not fill `rows * apart` rows runs in plain blocks.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// The rows that run at once: a multiple of the width.
    pub rows: i64,
    pub apart: i64,
    /// Rows whose length is a multiple of this many terms run in plain blocks too.
    pub crowded_at: Option<i64>,
}

/// What the cost model expects of one statement, for the tests that generated code makes at run time.
#[derive(Clone, Debug, Default)]
pub struct StatementCost {
    /// Cycles for each instance in the source's loops.
    pub before: f64,
    /// Cycles for each instance under the plan, on one thread.
    pub after: f64,
    /// Set if the plan runs it on threads: the depths of the iterators whose loops are outside those.
    pub threaded_inside: Option<Vec<usize>>,
    /// Set if tiles keep its data in the cache, which gains only when the cache is too small for them: the depths
    /// of the iterators along which the data stay the same.
    pub cached_along: Option<Vec<usize>>,
    /// The depths of iterators, each with the fewest values that it must take for any of this to hold.
    pub long: Vec<(usize, i64)>,
    /// The same, with the most values.
    pub short: Vec<(usize, i64)>,
}

/// One way to run a region, with its price.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub strategy: Strategy,
    /// The bands and cuts that the plan starts from.
    pub schedule: Schedule,
    pub plan: Plan,
    /// One for each statement.
    pub statement_costs: Vec<StatementCost>,
    pub price: Price,
    /// The budget ran out, and some loops are just as the schedule has them.
    pub limit_hit: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Strategy {
    /// The source's text, as the build's flags compile it.
    Source,
    /// The source's order, with the outermost parallel loop of each nest on threads.
    Threads,
    /// The scheduler's bands, with tiles, threads and vectors.
    Scheduled,
    /// For each nest, the cheapest of the plans before it.
    Mixed,
    /// The source's order, with neighbouring sums side by side.
    SmallCalls,
}

/// The cycles that a plan is expected to take in a typical call. Each list has one entry for each statement.
#[derive(Clone, Debug, Default)]
pub struct Price {
    /// With threads, where they pay, and with the first use of buffers.
    pub cycles: Vec<f64>,
    pub one_thread: Vec<f64>,
    /// On one thread, if the second-level cache held all the data.
    pub cached: Vec<f64>,
    /// Whether some parallel loop around the statement repays its barriers.
    pub gains_by_threads: Vec<bool>,
    /// For each buffer that is larger than a region may have, a statement that uses it.
    pub oversized: Vec<StatementId>,
}

/// What is kept of a candidate, for reports.
#[derive(Clone, Debug)]
pub struct Quote {
    pub strategy: Strategy,
    /// See [`Plan::outline`].
    pub loops: String,
    /// Infinite for a plan that would take too much memory, or lose the threads that the source has.
    pub cycles: f64,
    pub is_chosen: bool,
}

impl Price {
    pub fn total(&self) -> f64 {
        self.of((0..self.cycles.len()).map(StatementId))
    }

    /// The cycles of some of the statements.
    pub fn of(&self, statements: impl IntoIterator<Item = StatementId>) -> f64 {
        statements
            .into_iter()
            .map(|id| {
                if self.oversized.contains(&id) {
                    f64::INFINITY
                } else {
                    self.cycles[id.0]
                }
            })
            .sum()
    }
}

impl Strategy {
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Source => "the source as it is",
            Strategy::Threads => "the source's order on threads",
            Strategy::Scheduled => "the new schedule",
            Strategy::Mixed => "the cheapest for each nest",
            Strategy::SmallCalls => "sums side by side",
        }
    }
}

impl Loop {
    /// A loop with no folds, no alignment and no note.
    pub fn new(row: Row, mark: Mark, name: impl Into<String>) -> Loop {
        Loop {
            row,
            mark,
            folds: false,
            aligned: false,
            name: name.into(),
            note: None,
        }
    }

    pub fn around(self, body: Plan) -> Plan {
        Plan::Loop(self, Box::new(body))
    }
}

impl Plan {
    /// The plan on one line: loops by name, with `*` for threads, `~` for vectors, `x4` for four copies and `+` for
    /// private partial results. The parts of a sequence are in braces, and the scope of a temporary is in brackets.
    pub fn outline(&self, region: &Region) -> String {
        self.outline_from(region, StatementId(0))
    }

    fn outline_from(&self, region: &Region, first: StatementId) -> String {
        match self {
            Plan::Loop(head, body) => {
                let mark = match head.mark {
                    Mark::Serial => String::new(),
                    Mark::Parallel { .. } => "*".into(),
                    Mark::Vector => "~".into(),
                    Mark::Lanes(lanes) => format!("~{lanes}"),
                    Mark::Unrolled(factor) => format!("x{factor}"),
                };
                let inside =
                    body.outline_from(region, head.row.keys().next().copied().unwrap_or(first));
                format!(
                    "{}{mark}{} {inside}",
                    head.name,
                    if head.folds { "+" } else { "" }
                )
            }
            Plan::Sequence(branches) => {
                let parts = branches
                    .iter()
                    .map(|branch| branch.body.outline_from(region, branch.parts[0].statement));
                format!("{{{}}}", parts.collect::<Vec<_>>().join("; "))
            }
            Plan::Scope(array, body) => format!(
                "[{}] {}",
                region[*array].name,
                body.outline_from(region, first)
            ),
            Plan::Pack(pack, body) => {
                let (id, access) = pack.reads[0];
                format!(
                    "pack({}) {}",
                    region[region[id][access].array].name,
                    body.outline_from(region, first)
                )
            }
            Plan::RowSums(sums) => format!("rows({})", sums.rows),
            Plan::Kernel(kernel) => format!("kernel({}x{})", kernel.rows, kernel.lanes),
            Plan::Leaf => format!("S{}", first.0 + 1),
        }
    }
}
