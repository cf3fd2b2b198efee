//! Reads the multiplier of an elimination from the element that it is stored in.
//!
//! ```text
//! m = a[i][k] / a[k][k]; a[i][k] = m;        a[i][k] = a[i][k] / a[k][k];
//! for j: a[i][j] -= m * a[k][j];             for j: a[i][j] -= a[i][k] * a[k][j];
//! ```
//!
//! Tiles would otherwise keep a copy of the scalar for each row and step.

use super::inline::{definition, may_move, replace_use};
use crate::ir::{AccessId, ArrayId, Class, Expr, Op, Region, Statement, Writes};
use crate::math::Budget;

/// Returns a note for each scalar that it removes.
pub fn forward_multipliers(region: &mut Region) -> Vec<String> {
    let places = (1..region.statements.len()).rev();
    places.filter_map(|place| forward(region, place)).collect()
}

/// Removes the scalar that the statement at `place` stores, if the one before computes it.
fn forward(region: &mut Region, place: usize) -> Option<String> {
    let (source, store) = (&region.statements[place - 1], region.statements.get(place)?);
    let (scalar, value) = definition(region, source)?;
    let target = stored_in(region, store, scalar)?;
    let element = Expr::leaf(Op::Access(target), value.ty);
    Budget::charge(region.statements.len());
    let uses_scalar = |other: &usize| {
        let mut accesses = region.statements[*other].accesses.iter();
        accesses.any(|access| access.array == scalar)
    };
    let others = (0..place - 1).chain(place + 1..region.statements.len());
    let users: Vec<usize> = others.filter(uses_scalar).collect();
    let eliminates = |&user: &usize| {
        let user = &region.statements[user];
        let mut accesses = user.accesses.iter();
        user.depth() > store.depth()
            && accesses.any(|own| own.may_write() && own.array == store[target].array)
    };
    let finds_it = |&user: &usize| {
        let uses = region.statements[user].accesses.iter();
        user > place
            && uses.filter(|access| access.array == scalar).count() == 1
            && may_move(region, place, user, scalar, &element)
    };
    let is_sound = source.loops == store.loops
        && source.domain == store.domain
        && may_move(region, place - 1, place, scalar, &value)
        && users.iter().all(finds_it);
    if !(is_sound && users.iter().any(eliminates)) {
        return None;
    }

    let mut holder = store.clone();
    (
        holder.accesses[target.0].reads,
        holder.accesses[target.0].writes,
    ) = (true, Writes::Never);
    for user in users {
        replace_use(&mut region.statements[user], scalar, &holder, &element);
    }
    let source = region.statements.remove(place - 1);
    replace_use(&mut region.statements[place - 1], scalar, &source, &value);
    let name = &region[scalar].name;
    Some(format!(
        "`{name}` of line {} is read from where it is stored",
        source.line
    ))
}

/// The element, if `statement` is `element = scalar` with no conversion.
fn stored_in(region: &Region, statement: &Statement, scalar: ArrayId) -> Option<AccessId> {
    let (Op::Assign("="), [to, from]) = (&statement.body.op, &statement.body.operands[..]) else {
        return None;
    };
    let (&Op::Access(to), &Op::Access(from)) = (&to.op, &from.op) else {
        return None;
    };
    let (target, ty) = (&statement[to], region[scalar].element);
    let is_copy = statement[from].array == scalar && statement.accesses.len() == 2;
    let is_exact = region[target.array].element == ty && ty.class == Class::Float;
    let is_plain = target.spelled && target.writes == Writes::Always && target.array != scalar;
    (is_copy && is_exact && is_plain).then_some(to)
}
