//! What the cost model expects of one call of a region, in its parameters.

use crate::poly::{Affine, Polyhedron};

/// Each field is a sum of volumes.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The cycles of the source's loops, on one thread.
    pub source: Vec<Volume>,
    /// The cycles that the author's threads save the source's loops, less what their barriers cost.
    pub saved_by_author: Vec<Volume>,
    /// The cycles that the new loops save on one thread.
    pub saved: Vec<Volume>,
    /// The cycles that a second thread saves beyond that, less what its barriers cost. Empty with no parallel loop.
    pub saved_by_threads: Vec<Volume>,
    /// The cycles of each statement in the new loops, on one thread.
    pub cycles: Vec<Vec<Volume>>,
    /// The bytes that tiles keep in the cache, which gains only where the cache is too small for them.
    pub reused_bytes: Vec<Volume>,
    /// The most bytes that the buffers of one thread may take. Empty if their sizes are constants.
    pub most_buffer_bytes: Vec<Volume>,
    /// The cycles that the guards and the buffers cost a call, apart from guards that scan memory.
    pub overhead: f64,
    /// No call gains whose source takes fewer cycles than this. Infinite if none gains.
    pub least_cycles: f64,
}

/// `weight · Π extents`. It counts only where no extent is negative, and `condition` holds.
#[derive(Clone, PartialEq, Debug)]
pub struct Volume {
    pub weight: f64,
    pub extents: Vec<Extent>,
    pub condition: Polyhedron,
}

/// The length of a loop, as the least of these. A window that is cut at the borders has several.
pub type Extent = Vec<Affine>;
