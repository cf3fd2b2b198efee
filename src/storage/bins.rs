//! Bounds on a subscript that data choose, from its type and from masks, shifts and remainders.

use super::edit::only_definition;
use crate::ir::{Class, Expr, Op, Region};
use crate::math::Budget;

/// Every integer type of two bytes or more holds this.
const LARGEST_SHORT: i64 = i16::MAX as i64;

/// A bound such that `value`, a part of the statement at `place`, is sure to lie from 0 to it.
pub fn largest_value(region: &Region, place: usize, value: &Expr) -> Option<i64> {
    Budget::charge(20);
    if !value.ty.is_integer() {
        return None;
    }
    // Whether a plain `char` has a sign depends on the compiler's flags.
    let is_unsigned = value.ty.class == Class::Unsigned && value.ty.name != "char";
    let by_type = is_unsigned.then(|| {
        if value.ty.bytes < 8 {
            (1 << (8 * value.ty.bytes)) - 1
        } else {
            i64::MAX
        }
    });
    let of = |part: &Expr| largest_value(region, place, part);
    let converted =
        |largest: i64| (value.ty.bytes > 1 && largest <= LARGEST_SHORT).then_some(largest);
    let by_form = match (&value.op, &value.operands[..]) {
        (Op::Atom(_), _) => value.integer_literal(),
        (Op::Cast, [only]) => of(only).and_then(converted),
        (Op::Access(id), _) => only_definition(region, place, *id)
            .and_then(|(at, own)| largest_value(region, at, own))
            .and_then(converted),
        (Op::Binary("&"), [left, right]) => of(left).into_iter().chain(of(right)).min(),
        (Op::Binary("%"), [left, right]) => of(left)
            .and(right.integer_literal())
            .map(|divisor| (divisor - 1).max(0)),
        (Op::Binary("/"), [left, right]) => of(left)
            .zip(right.integer_literal())
            .and_then(|(a, b)| exact(a)?.checked_div(b)),
        (Op::Binary(">>"), [left, right]) => of(left)
            .zip(right.integer_literal())
            .and_then(|(a, b)| exact(a)?.checked_shr(b.try_into().ok()?)),
        (Op::Binary("+"), [left, right]) => of(left)
            .zip(of(right))
            .and_then(|(a, b)| converted(a.checked_add(b)?)),
        (Op::Binary("*"), [left, right]) => of(left)
            .zip(of(right))
            .and_then(|(a, b)| converted(a.checked_mul(b)?)),
        _ => None,
    };
    by_type.into_iter().chain(by_form).min()
}

/// `None` for the bound of a 64-bit unsigned value, which says only that it is not negative.
fn exact(bound: i64) -> Option<i64> {
    (bound < i64::MAX).then_some(bound)
}
