//! The warnings of gcc's that are off in new code. It has no switch for all of them, as clang has.

use crate::ir::{Class, Input, Op, Passing, Region};

/// What helpers, guards and loops can provoke, on paths that the run-time tests rule out for one, and what plain
/// arithmetic can.
const ALWAYS: &str = "array-bounds bad-function-cast cast-align conversion declaration-after-statement double-promotion \
    float-conversion maybe-uninitialized missing-field-initializers pedantic shadow sign-conversion stringop-overflow \
    sign-compare type-limits unused-parameter unused-variable";

/// What only other regions can. The source's loops still get them.
const OTHERS: &str = "absolute-value address aggressive-loop-optimizations attributes bool-compare bool-operation \
    cast-qual char-subscripts deprecated-declarations discarded-qualifiers div-by-zero duplicated-branches \
    duplicated-cond enum-compare enum-conversion float-equal incompatible-pointer-types inline int-in-bool-context \
    logical-not-parentheses logical-op nested-externs overflow parentheses redundant-decls restrict sequence-point \
    shift-count-negative shift-count-overflow shift-negative-value shift-overflow sizeof-array-argument \
    strict-overflow switch-bool switch-default switch-enum tautological-compare uninitialized \
    unused-but-set-parameter unused-but-set-variable unused-function unused-value vla";

/// A region that is called once, has only sums and products of floats, and gets only numbers and pointers to them,
/// has the short list.
pub fn of(region: &Region) -> Vec<&'static str> {
    let is_plain = region
        .statements
        .iter()
        .flat_map(|statement| statement.body.nodes())
        .all(|node| {
            let is_arithmetic = matches!(
                node.op,
                Op::Access(_) | Op::Assign(_) | Op::Binary("+" | "-" | "*")
            );
            matches!(node.op, Op::Atom(_)) || is_arithmetic && node.ty.class == Class::Float
        });
    let is_read = |array| {
        region
            .statements
            .iter()
            .flat_map(|each| &each.accesses)
            .any(|each| each.array.0 == array && each.reads)
    };
    let uses_all = region
        .arrays
        .iter()
        .enumerate()
        .all(|(place, array)| !array.is_temporary() || is_read(place));
    let is_simple = |input: &Input| {
        input.passing == Passing::Value && !input.varies && input.declaration.after.is_empty()
    };
    let is_bare = region.is_outlined() && !region.may_repeat && region.inputs.iter().all(is_simple);
    let has_constant_size =
        region.parameters.iter().any(|each| each.hint.is_some()) || region.parameters.is_empty();
    let more = if is_plain && uses_all && is_bare && !has_constant_size {
        ""
    } else {
        OTHERS
    };
    ALWAYS
        .split_whitespace()
        .chain(more.split_whitespace())
        .collect()
}
