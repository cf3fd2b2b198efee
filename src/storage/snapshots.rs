//! Frees work from a running value that it reads, such as a coordinate or a phase.
//!
//! In `for i { out[i] = sin(t); t += dt; }` each update of `t` has to wait for the work before it. With
//! `snapshot[i] = t; out[i] = sin(snapshot[i]);` a block of updates can run first, and then the work on threads.

use std::ops::Range;

use super::edit::add_temporary;
use super::terms::{is_chain, time_loops};
use crate::ir::{Access, AccessId, ArrayId, Expr, Op, Region, Statement, Writes};
use crate::math::Budget;

pub fn snapshot_running_values(region: &mut Region) {
    let (time_loops, mut place) = (time_loops(region), 0);
    while let Some(update) = region.statements.get(place) {
        let is_candidate = update.reduction.is_none() && is_chain(update, &time_loops);
        if let Some(variable) = is_candidate
            .then(|| running_value(region, update))
            .flatten()
        {
            let shares_loops = |other: &&Statement| other.loops.starts_with(&update.loops);
            let (before, after) = region.statements.split_at(place);
            let first = place - before.iter().rev().take_while(shares_loops).count();
            let end = place + after.iter().take_while(shares_loops).count();
            let update = update.clone();
            redirect(region, &update, variable, place + 1..end);
            place += usize::from(redirect(region, &update, variable, first..place));
        }
        place += 1;
    }
}

/// The scalar of the program's that the statement updates from nothing else that changes, if no other statement of its
/// loop writes it.
fn running_value(region: &Region, update: &Statement) -> Option<ArrayId> {
    Budget::charge(10 * region.statements.len() * update.accesses.len());
    let writers = |array: ArrayId| {
        let inside = region
            .statements
            .iter()
            .filter(|other| other.loops.starts_with(&update.loops));
        inside
            .filter(|other| {
                other
                    .accesses
                    .iter()
                    .any(|own| own.array == array && own.may_write())
            })
            .count()
    };
    let target = update.accesses.iter().find(|access| access.may_write())?;
    let is_alone =
        |access: &Access| writers(access.array) == usize::from(access.array == target.array);
    let is_number = target.spelled
        && target.certain
        && target.subscripts.is_empty()
        && region[target.array].element.is_arithmetic();
    (is_number && update.accesses.iter().all(is_alone)).then_some(target.array)
}

/// Has the statements `within` read a copy of the variable that is made just before them, if one of them is costly.
fn redirect(
    region: &mut Region,
    update: &Statement,
    variable: ArrayId,
    within: Range<usize>,
) -> bool {
    let reads_it =
        |statement: &&Statement| statement.accesses.iter().any(|own| own.array == variable);
    let readers = || region.statements[within.clone()].iter().filter(reads_it);
    let can_be_sent = |reader: &Statement| {
        reader.domain.is_subset(&update.domain)
            && reader
                .accesses
                .iter()
                .all(|own| own.spelled || own.array != variable)
    };
    let is_costly = |reader: &Statement| {
        reader.depth() > update.depth() || reader.body.nodes().any(Expr::is_slow)
    };
    let original = update.accesses.iter().find(|own| own.array == variable);
    let Some(original) =
        original.filter(|_| readers().any(is_costly) && readers().all(can_be_sent))
    else {
        return false;
    };
    let ty = region[variable].element;
    let copy = add_temporary(region, "snapshot", ty, update.depth(), &update.span);
    let accesses = region.statements[within.clone()]
        .iter_mut()
        .flat_map(|reader| &mut reader.accesses);
    for access in accesses.filter(|own| own.array == variable) {
        (access.array, access.subscripts) = (copy.array, copy.subscripts.clone());
    }
    let read = Access {
        reads: true,
        writes: Writes::Never,
        ..original.clone()
    };
    let sides = [0, 1].map(|place| Expr::leaf(Op::Access(AccessId(place)), ty));
    let snapshot = Statement {
        accesses: vec![copy, read],
        body: Expr::new(Op::Assign("="), ty, sides),
        in_source: false,
        ..update.clone()
    };
    region.statements.insert(within.start, snapshot);
    true
}
