//! Drops the sums that a time loop computes in every step and that are read only after the last.
//!
//! `for t { r = 0; for i { r += …; sweep; } } use(r)` becomes `for t < last { for i sweep; }`, followed by the last
//! step in full. Privatization has already given each step its own `r`, and copies only the last one back.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::edit::{drop_unused_accesses, is_private, names_an_element_twice, nests, substitute};
use crate::ir::{ArrayId, LoopId, Region, SourceLoop, Statement};
use crate::math::Budget;
use crate::poly::{Affine, Polyhedron, Set, Var};

/// A loop with more statements than this is not written twice.
const MOST_COPIED: usize = 64;

/// Returns a note for each sum that it drops.
pub fn drop_unread_sums(region: &mut Region) -> Vec<String> {
    let mut notes = Vec::new();
    search(region, 0..region.statements.len(), 0, &mut notes);
    notes.reverse();
    notes
}

/// Tries each loop at `depth` among the statements `within`, and else the loops inside it. It goes from the end,
/// since a rewrite moves the statements after it.
fn search(region: &mut Region, within: Range<usize>, depth: usize, notes: &mut Vec<String>) {
    for body in nests(region, within, depth).into_iter().rev() {
        match Steps::of(region, body.clone(), depth) {
            Some(steps) => notes.extend(steps.peel(region)),
            None => search(region, body, depth + 1, notes),
        }
    }
}

/// A loop in which some sum matters only in the last iteration.
struct Steps {
    body: Range<usize>,
    depth: usize,
    /// The iterator's last value.
    last: Affine,
    /// The temporaries of which each iteration has its own copy.
    private: BTreeSet<ArrayId>,
    /// For each statement of the body, whether it matters before the last iteration.
    needed: Vec<bool>,
}

impl Steps {
    fn of(region: &Region, body: Range<usize>, depth: usize) -> Option<Steps> {
        let statements = &region.statements[body.clone()];
        if statements.len() > MOST_COPIED
            || !statements
                .iter()
                .any(|statement| is_sum(region, statement, depth))
        {
            return None;
        }
        let last = last_value(statements, depth)?;
        let arrays: BTreeSet<ArrayId> = statements
            .iter()
            .flat_map(|own| &own.accesses)
            .map(|own| own.array)
            .collect();
        let private = arrays
            .into_iter()
            .filter(|&array| is_private(region, array, &body, depth + 1))
            .collect();
        let mut steps = Steps {
            body,
            depth,
            last,
            private,
            needed: Vec::new(),
        };
        let runs_early: Vec<bool> = statements
            .iter()
            .map(|own| !steps.before_last(own).is_empty())
            .collect();
        steps.needed = steps.find_needed(statements, &runs_early);
        let is_dropped = |place: usize| runs_early[place] && !steps.needed[place];
        let gains = (0..statements.len())
            .any(|place| is_dropped(place) && is_sum(region, &statements[place], depth));
        gains.then_some(steps)
    }

    /// The statement's instances before the last iteration.
    fn before_last(&self, statement: &Statement) -> Set {
        statement.domain.intersect(
            &Polyhedron::from_inequalities([&self.last - Var::Iter(self.depth) - 1]).into(),
        )
    }

    /// A statement is needed unless all that it writes is private, and read by no statement that is needed.
    fn find_needed(&self, statements: &[Statement], runs_early: &[bool]) -> Vec<bool> {
        let mut needed = vec![false; statements.len()];
        let mut read = BTreeSet::new();
        loop {
            let matters = |statement: &Statement| {
                Budget::charge(4 * statement.accesses.len());
                let mut written = statement
                    .accesses
                    .iter()
                    .filter(|own| own.may_write())
                    .map(|own| own.array)
                    .peekable();
                written.peek().is_none()
                    || written.any(|array| !self.private.contains(&array) || read.contains(&array))
            };
            let is_new =
                |&place: &usize| runs_early[place] && !needed[place] && matters(&statements[place]);
            let Some(place) = (0..statements.len()).rev().find(is_new) else {
                return needed;
            };
            needed[place] = true;
            read.extend(
                statements[place]
                    .accesses
                    .iter()
                    .filter(|own| own.reads)
                    .map(|own| own.array),
            );
        }
    }

    /// Leaves the needed statements in the loop, and puts its last iteration after it.
    fn peel(self, region: &mut Region) -> Vec<String> {
        let statements = region.statements[self.body.clone()].to_vec();
        let (mut early, mut notes) = (Vec::new(), Vec::new());
        for (statement, &needed) in statements.iter().zip(&self.needed) {
            if needed {
                early.push(Statement {
                    domain: self.before_last(statement),
                    ..statement.clone()
                });
            } else if is_sum(region, statement, self.depth) {
                let iterator = &region[statement.loops[self.depth]].iterator;
                notes.push(format!(
                    "line {} runs only in the last step of `{iterator}`: nothing reads the others",
                    statement.line
                ));
            }
        }
        let mut copies = Copies::default();
        let late = statements
            .into_iter()
            .enumerate()
            .filter_map(|(place, statement)| {
                let in_source = statement.in_source && !self.needed[place];
                let copy = self.at_last(
                    region,
                    Statement {
                        in_source,
                        ..statement
                    },
                    &mut copies,
                );
                (!copy.domain.is_empty()).then_some(copy)
            });
        early.extend(late);
        region.statements.splice(self.body, early);
        notes
    }

    /// The statement's instances in the last iteration, in loops and with temporaries of their own.
    fn at_last(
        &self,
        region: &mut Region,
        mut statement: Statement,
        copies: &mut Copies,
    ) -> Statement {
        let renamed = |var| match var {
            Var::Iter(depth) if depth == self.depth => Some(self.last.clone()),
            Var::Iter(depth) if depth > self.depth => Some(Var::Iter(depth - 1).into()),
            _ => None,
        };
        substitute(&mut statement, &renamed);
        if names_an_element_twice(&statement) {
            drop_unused_accesses(&mut statement);
        }
        statement.loops.remove(self.depth);
        for inner in &mut statement.loops[self.depth..] {
            *inner = *copies.loops.entry(*inner).or_insert_with(|| {
                let value = region[*inner]
                    .value
                    .as_ref()
                    .map(|value| value.substitute(&renamed));
                region.loops.push(SourceLoop {
                    value,
                    ..region[*inner].clone()
                });
                LoopId(region.loops.len() - 1)
            });
        }
        for access in statement
            .accesses
            .iter_mut()
            .filter(|access| self.private.contains(&access.array))
        {
            access.subscripts.remove(self.depth);
            access.array = *copies.arrays.entry(access.array).or_insert_with(|| {
                let mut array = region[access.array].clone();
                array.extents.remove(self.depth);
                region.arrays.push(array);
                ArrayId(region.arrays.len() - 1)
            });
        }
        statement
    }
}

/// What stands for each loop and each private temporary in the last iteration.
#[derive(Default)]
struct Copies {
    loops: BTreeMap<LoopId, LoopId>,
    arrays: BTreeMap<ArrayId, ArrayId>,
}

/// Whether the statement keeps updating one element of a temporary through a loop inside the one at `depth`.
fn is_sum(region: &Region, statement: &Statement, depth: usize) -> bool {
    Budget::charge(4 * statement.accesses.len());
    let mut targets = statement
        .accesses
        .iter()
        .filter(|access| access.may_write() && region[access.array].is_temporary());
    targets.any(|access| (depth + 1..statement.depth()).any(|inner| !access.varies_with(inner)))
}

/// A value in the outer iterators that the iterator at `depth` exceeds in no instance of `statements`.
fn last_value(statements: &[Statement], depth: usize) -> Option<Affine> {
    let pieces = || {
        statements
            .iter()
            .flat_map(|statement| statement.domain.pieces())
    };
    let (_, upper) = pieces().next()?.bounds(Var::Iter(depth));
    let is_outer =
        |last: &Affine| !last.involves(|var| matches!(var, Var::Iter(own) if own >= depth));
    upper
        .into_iter()
        .filter(is_outer)
        .find(|last| pieces().all(|piece| piece.implies(&(last - Var::Iter(depth)))))
}
