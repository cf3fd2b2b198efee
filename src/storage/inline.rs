//! Puts the value of a temporary scalar in place of its one use, where that use is a term of an accumulation.
//!
//! `d = x[i][k] - y[j][k]; s[i][j] += d * d;` becomes one statement, which a register tile can then hold.
//! A temporary that only copies an element may have other uses too.

use std::collections::BTreeSet;

use super::edit::{accumulates, drop_unused_accesses, is_plain_value, transplant};
use crate::ir::{Access, AccessId, ArrayId, Expr, Op, Region, Statement};
use crate::math::Budget;

/// The size in nodes past which a statement grows no more.
const LARGEST_BODY: usize = 120;
/// The size of the largest value that may move into deeper loops.
const LARGEST_MOVED: usize = 7;
/// How many statements ahead the use may be.
const REACH: usize = 16;

/// Returns a note for each statement that it removes.
pub fn inline_temporaries(region: &mut Region) -> Vec<String> {
    let mut notes = Vec::new();
    let mut users = vec![0; region.arrays.len()];
    region
        .statements
        .iter()
        .flat_map(|statement| &statement.accesses)
        .for_each(|access| users[access.array.0] += 1);
    for place in (0..region.statements.len()).rev() {
        let Some((temporary, value)) = definition(region, &region.statements[place]) else {
            continue;
        };
        let uses = |next: &usize| {
            let mut accesses = region.statements[*next].accesses.iter();
            accesses.any(|access| access.array == temporary)
        };
        let later = (place + 1..region.statements.len()).take(REACH);
        let found: Vec<usize> = later.filter(uses).collect();
        let gains = |&user: &usize| {
            let [definition, user] = [place, user].map(|own| &region.statements[own]);
            pays(definition, user, temporary, &value)
                && (found.len() == 1 || is_load(&value) && user.depth() > definition.depth())
                || found.len() == 1 && scales_by_pivot(region, definition, user, &value)
        };
        let may_move = |&user: &usize| may_move(region, place, user, temporary, &value);
        if users[temporary.0] != 1 + found.len()
            || !found.iter().any(gains)
            || !found.iter().all(may_move)
        {
            continue;
        }
        let definition = region.statements.remove(place);
        let name = &region[temporary].name;
        notes.insert(
            0,
            format!(
                "`{name}` of line {} is computed where it is used",
                definition.line
            ),
        );
        count(&mut users, &definition, -1);
        for user in found {
            let user = &mut region.statements[user - 1];
            count(&mut users, user, -1);
            replace_use(user, temporary, &definition, &value);
            count(&mut users, user, 1);
        }
    }
    notes
}

/// Adds `sign` to the count of an array's accesses for each that the statement makes.
fn count(users: &mut [usize], statement: &Statement, sign: isize) {
    for access in &statement.accesses {
        users[access.array.0] = users[access.array.0].wrapping_add_signed(sign);
    }
}

/// Puts `value`, a part of `definition`, in place of `temporary`.
pub fn replace_use(user: &mut Statement, temporary: ArrayId, definition: &Statement, value: &Expr) {
    let value = transplant(value, definition, user);
    let is_use = |node: &Expr| matches!(node.op, Op::Access(id) if user[id].array == temporary);
    user.body = user
        .body
        .rewrite(&mut |node| is_use(node).then(|| value.clone()));
    drop_unused_accesses(user);
}

/// Whether `value` only reads an element, which costs no more than reading the temporary.
fn is_load(value: &Expr) -> bool {
    matches!(value.op, Op::Access(_))
}

/// The temporary and its converted value, if `statement` is `scalar = value` in the scalar's own loop.
pub fn definition(region: &Region, statement: &Statement) -> Option<(ArrayId, Expr)> {
    let (Op::Assign("="), [target, value]) = (&statement.body.op, &statement.body.operands[..])
    else {
        return None;
    };
    let Op::Access(id) = target.op else {
        return None;
    };
    let access = &statement[id];
    let own = (0..statement.depth()).all(|depth| access.varies_with(depth));
    let scalar =
        region[access.array].is_temporary() && access.subscripts.len() == statement.depth() && own;
    let converted = if value.ty == target.ty {
        value.clone()
    } else {
        Expr::new(Op::Cast, target.ty, [value.clone()])
    };
    let plain = is_plain_value(value)
        && statement.accesses.iter().all(|access| access.spelled)
        && !access.reads;
    let constant_index = access
        .subscripts
        .iter()
        .enumerate()
        .all(|(depth, subscript)| {
            subscript.as_ref().and_then(|subscript| subscript.as_var())
                == Some(crate::poly::Var::Iter(depth))
        });
    (scalar && plain && constant_index).then_some((access.array, converted))
}

/// Whether the value is the same at the use, and is all that the use needs.
pub fn may_move(region: &Region, from: usize, to: usize, temporary: ArrayId, value: &Expr) -> bool {
    let (definition, user) = (&region.statements[from], &region.statements[to]);
    let element = |access: &&Access| access.array == temporary;
    let (Some(written), Some(read)) = (
        definition.accesses.iter().find(element),
        user.accesses.iter().find(element),
    ) else {
        return false;
    };
    let inputs: BTreeSet<ArrayId> = value.accesses().map(|id| definition[id].array).collect();
    let disturbs = |access: &Access| access.may_write() && inputs.contains(&access.array);
    let needs_address = |id: AccessId| user[id].array == temporary && user.takes_address(id);
    written.subscripts == read.subscripts
        && !user.access_ids().any(needs_address)
        && read.spelled
        && !read.may_write()
        && user.shared_depth(definition) == definition.depth()
        && (!user.accesses.iter().any(disturbs) || stores_last(user, &inputs))
        && !reads_running_scalar(region, from, &inputs)
        && !changes_on_the_way(region, from, to, value)
        && user.domain.is_subset(&definition.domain)
}

/// Whether `user` is an accumulation that stays small, and does not repeat a costly value in deeper loops.
fn pays(definition: &Statement, user: &Statement, temporary: ArrayId, value: &Expr) -> bool {
    let occurrences = user
        .body
        .accesses()
        .filter(|&id| user[id].array == temporary)
        .count();
    let size = value.nodes().count();
    let cheap = size <= LARGEST_MOVED
        && !value
            .nodes()
            .any(|node| matches!(node.op, Op::Call { .. } | Op::Binary("/" | "%")));
    accumulates(user)
        && matches!(user.body.op, Op::Assign(_))
        && (cheap || user.depth() == definition.depth())
        && user.body.nodes().count() + occurrences * size <= LARGEST_BODY
}

/// Whether `user` scales a line of a matrix by its pivot, beside deeper loops that do most of the work. The statements of
/// a factorization can be tiled together only if each names the element that it waits for.
fn scales_by_pivot(
    region: &Region,
    definition: &Statement,
    user: &Statement,
    value: &Expr,
) -> bool {
    let matrix = user
        .accesses
        .iter()
        .find(|own| own.may_write() && own.subscripts.len() > 1);
    let updates_it = |other: &Statement| {
        let mut writes = other.accesses.iter().filter(|own| own.may_write());
        other.depth() > user.depth()
            && other.shared_depth(definition) == definition.depth()
            && writes.any(|own| Some(own.array) == matrix.map(|matrix| matrix.array))
    };
    Budget::charge(region.statements.len());
    value.nodes().count() <= LARGEST_MOVED
        && !value.has_costly_call()
        && matches!(user.body.op, Op::Assign(_))
        && value
            .accesses()
            .any(|id| Some(definition[id].array) == matrix.map(|own| own.array))
        && region.statements.iter().any(updates_it)
}

/// Whether a statement shortly before the definition at `from` updates a scalar among `inputs`, as a random generator does
/// its state. Only the temporary lets the use run apart from those updates.
fn reads_running_scalar(region: &Region, from: usize, inputs: &BTreeSet<ArrayId>) -> bool {
    let before = region.statements[..from].iter().rev().take(REACH);
    let in_loop = before.take_while(|other| {
        other.shared_depth(&region.statements[from]) == region.statements[from].depth()
    });
    in_loop
        .flat_map(|other| &other.accesses)
        .any(|own| own.may_write() && own.subscripts.is_empty() && inputs.contains(&own.array))
}

/// Whether `user` is an assignment whose own store is its only write to `inputs`. C orders that store after the
/// reads of both sides. It does not order an increment in a subscript, or what a called function writes.
fn stores_last(user: &Statement, inputs: &BTreeSet<ArrayId>) -> bool {
    let (Op::Assign(_), [target, value]) = (&user.body.op, &user.body.operands[..]) else {
        return false;
    };
    let disturbs = |id: AccessId| user[id].may_write() && inputs.contains(&user[id].array);
    is_plain_value(value)
        && user
            .access_ids()
            .all(|id| !disturbs(id) || target.op == Op::Access(id))
}

/// Whether a statement that may run between the definition at `from` and an instance of the use at `to` may write an
/// element that `value` has read.
fn changes_on_the_way(region: &Region, from: usize, to: usize, value: &Expr) -> bool {
    let (definition, user) = (&region.statements[from], &region.statements[to]);
    let in_users_loops = region.statements[to..]
        .iter()
        .take_while(|next| next.shared_depth(user) > definition.depth());
    let mut on_the_way = region.statements[from + 1..to].iter().chain(in_users_loops);
    // All of these run in the definition's own iteration, so their outer iterators are its iterators.
    on_the_way.any(|next| {
        let mut writes = next.accesses.iter().filter(|own| own.may_write());
        writes.any(|write| {
            Budget::charge(4);
            let mut reads = value.accesses().map(|id| &definition[id]);
            reads.any(|read| read.array == write.array && may_hit(next, write, read))
        })
    })
}

/// Whether `write` may touch the element of `read` in some instance of `writer`.
fn may_hit(writer: &Statement, write: &Access, read: &Access) -> bool {
    let subscripts = write.subscripts.iter().zip(&read.subscripts);
    let known = subscripts.filter_map(|(mine, theirs)| mine.as_ref().zip(theirs.as_ref()));
    let same = known.fold(write.condition.clone(), |same, (mine, theirs)| {
        same.and_zero(mine - theirs)
    });
    let mut pieces = writer.domain.pieces().iter();
    pieces.any(|piece| !piece.intersect(&same).is_empty())
}
