//! Pairs of instances that must keep their order.

use super::{ArrayId, StatementId};
use crate::poly::{Affine, Polyhedron};

/// Instances of `source` that touch an element before instances of `target` do.
///
/// Dependences are memory-based: a pair counts even if another write comes between.
#[derive(Clone, Debug)]
pub struct Dependence {
    pub source: StatementId,
    pub target: StatementId,
    pub kind: DependenceKind,
    pub array: ArrayId,
    /// `Var::Iter` is the source's instance and `Var::Target` the target's. It includes both domains and the
    /// region's context. It names no statement, so dependences of one shape have equal polyhedra.
    pub pairs: Polyhedron,
    /// Both ends fold into the element with the same operator: they may swap, but not run at once.
    pub commutes: bool,
}

/// Where a pair is of several kinds, as with `+=`, it has the first that applies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum DependenceKind {
    Flow,
    Output,
    Anti,
    /// Read after read. It orders nothing; under `--rar` the scheduler keeps it short.
    Input,
}

/// φ(t) − φ(s), for the source's row `source` and the target's row `target`, both in `Var::Iter`.
pub fn distance(source: &Affine, target: &Affine) -> Affine {
    target.at_target() - source
}
