//! Dependence analysis: which instances touch the same element, one of them writing it.
//!
//! Every such pair is in exactly one polyhedron for each pair of accesses. A polyhedron that cannot be proved
//! empty is kept, so the answer may hold too much but never too little.

#[cfg(test)]
mod oracle;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::{AccessId, ArrayId, Dependence, DependenceKind, Limit, Region, StatementId};
use crate::math::Budget;
use crate::poly::{Polyhedron, Var};

const BUDGET: u64 = 1_500_000_000;
/// More dependences than this would take the later phases too long.
const MOST_DEPENDENCES: usize = 200_000;

type Reference = (StatementId, AccessId);

/// The flow, anti and output dependences.
pub fn dependences(region: &Region) -> Result<Vec<Dependence>, Limit> {
    analyse(region, true)
}

/// The reads after reads between different statements, for `--rar`.
pub fn input_dependences(region: &Region) -> Result<Vec<Dependence>, Limit> {
    analyse(region, false)
}

fn analyse(region: &Region, conflicts: bool) -> Result<Vec<Dependence>, Limit> {
    Budget::new(BUDGET)
        .enforce(|| all_pairs(region, conflicts))
        .flatten()
        .ok_or(Limit::Dependences)
}

/// `None` if they are too many.
fn all_pairs(region: &Region, conflicts: bool) -> Option<Vec<Dependence>> {
    let mut found = Found::default();
    for references in by_array(region).values() {
        let (writers, readers): (Vec<Reference>, Vec<Reference>) = references
            .iter()
            .partition(|&&(statement, access)| region[statement][access].may_write());
        for &source in references {
            let writes = region[source.0][source.1].may_write();
            let targets = match (conflicts, writes) {
                (true, true) => &references[..],
                (true, false) => &writers[..],
                (false, false) if !region[source.0][source.1].subscripts.is_empty() => &readers[..],
                (false, _) => &[],
            };
            Budget::charge(50 * targets.len());
            for &target in targets
                .iter()
                .filter(|target| conflicts || target.0 != source.0)
            {
                between(region, source, target)
                    .into_iter()
                    .for_each(|dependence| found.add(dependence));
                if found.list.len() > MOST_DEPENDENCES {
                    return None;
                }
            }
        }
    }
    found
        .list
        .sort_by_key(|dependence| (dependence.source, dependence.target));
    Some(found.list)
}

fn by_array(region: &Region) -> BTreeMap<ArrayId, Vec<Reference>> {
    let mut references: BTreeMap<ArrayId, Vec<Reference>> = BTreeMap::new();
    for statement in region.statement_ids() {
        for access in region[statement].access_ids() {
            references
                .entry(region[statement][access].array)
                .or_default()
                .push((statement, access));
        }
    }
    references
}

/// Dependences, with those that differ only in kind made one.
#[derive(Default)]
struct Found {
    list: Vec<Dependence>,
    places: FxHashMap<(StatementId, StatementId, ArrayId, Polyhedron), usize>,
}

impl Found {
    fn add(&mut self, new: Dependence) {
        let place = *self
            .places
            .entry((new.source, new.target, new.array, new.pairs.clone()))
            .or_insert(self.list.len());
        match self.list.get_mut(place) {
            Some(old) => {
                (old.kind, old.commutes) = (old.kind.min(new.kind), old.commutes && new.commutes)
            }
            None => self.list.push(new),
        }
    }
}

/// The pairs in which `source` touches an element before `target` does: one polyhedron for each shared loop that
/// can be the first to differ, and one for the same iteration of them all.
fn between(region: &Region, source: Reference, target: Reference) -> Vec<Dependence> {
    let (first, second) = (&region[source.0], &region[target.0]);
    let (from, to) = (&first[source.1], &second[target.1]);
    let mut same_element = from.condition.intersect(&to.condition.at_target());
    for subscripts in from.subscripts.iter().zip(&to.subscripts) {
        if let (Some(mine), Some(theirs)) = subscripts {
            same_element = same_element.and_zero(theirs.at_target() - mine);
        }
    }
    let mut orders = Vec::new();
    for depth in 0..first.shared_depth(second) {
        let step = Var::Target(depth) - Var::Iter(depth);
        orders.push(same_element.clone().and_nonnegative(&step - 1));
        same_element = same_element.and_zero(step);
    }
    if source.0 < target.0 {
        orders.push(same_element);
    }
    let kind = match (from.may_write(), to.may_write()) {
        (true, _) if to.reads => DependenceKind::Flow,
        (true, _) => DependenceKind::Output,
        (false, true) => DependenceKind::Anti,
        (false, false) => DependenceKind::Input,
    };
    let commutes = first
        .reduction
        .zip(second.reduction)
        .is_some_and(|(mine, theirs)| {
            mine.operator == theirs.operator && mine.target == source.1 && theirs.target == target.1
        });
    let mut dependences = Vec::new();
    for order in orders.iter().filter(|order| !order.is_plainly_empty()) {
        for sources in first.domain.pieces() {
            for targets in second.domain.pieces() {
                let pairs = order.intersect(sources).intersect(&targets.at_target());
                let pairs = pairs.intersect(&bearing_on(&pairs, &region.context));
                if !pairs.is_empty() {
                    let (source, target) = (source.0, target.0);
                    dependences.push(Dependence {
                        source,
                        target,
                        kind,
                        array: from.array,
                        pairs,
                        commutes,
                    });
                }
            }
        }
    }
    dependences
}

/// The part of `context` that shares a parameter with `pairs`, directly or through other constraints. A region may
/// have dozens of parameters, and the rest would only make each later question about the dependence slower.
fn bearing_on(pairs: &Polyhedron, context: &Polyhedron) -> Polyhedron {
    let mut kept = Polyhedron::default();
    loop {
        let is_known = |var| {
            let is_it = |other| other == var;
            matches!(var, Var::Param(_)) && (pairs.involves(is_it) || kept.involves(is_it))
        };
        let more = context.filter(|face| face.involves(is_known));
        if more == kept {
            return kept;
        }
        kept = more;
    }
}
