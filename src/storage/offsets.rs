//! Shifts an iterator so that the subscripts which use it are plain.
//!
//! A helper that is given `a + j` counts from 0, and so its loop reads `a[j + i]`. With `i` running from `j` instead,
//! the same instances run in the same order and read `a[i]`, which tiles and register tiles can use.

use std::ops::Range;

use super::edit::{is_private, nests, substitute};
use crate::ir::{Access, ArrayId, Region};
use crate::poly::{Affine, Var, is_iterator};

/// Returns a note for each loop that it shifts.
pub fn shift_iterators(region: &mut Region) -> Vec<String> {
    let deepest = region.statements.iter().map(|own| own.depth()).max();
    let mut notes = Vec::new();
    for depth in 1..deepest.unwrap_or(0) {
        for nest in nests(region, 0..region.statements.len(), depth) {
            let is_subscript =
                |access: &Access| !is_private(region, access.array, &nest, depth + 1);
            let Some(offset) = common_offset(region, &nest, depth, is_subscript) else {
                continue;
            };
            // A window such as `in[x + k]` is best left to count from 0, with a length that all can see.
            if !is_triangular(region, &nest, depth, &offset) {
                continue;
            }
            let offset = written_offset(region, &nest, depth).unwrap_or(offset);
            shift(region, &nest, depth, &offset);
            let first = &region.statements[nest.start];
            notes.push(format!(
                "`{}` of line {} is shifted to equal its subscript",
                region[first.loops[depth]].iterator, first.line
            ));
        }
    }
    notes
}

/// The multiple of outer iterators that every subscript adds to the iterator at `depth`, among the accesses of `nest`
/// that count. `None` unless they agree on one.
pub fn common_offset(
    region: &Region,
    nest: &Range<usize>,
    depth: usize,
    counts: impl Fn(&Access) -> bool,
) -> Option<Affine> {
    let iterator = Var::Iter(depth);
    let statements = region.statements[nest.clone()].iter();
    let accesses = statements.flat_map(|statement| &statement.accesses);
    let subscripts = accesses
        .filter(|access| access.varies_with(depth) && counts(access))
        .flat_map(|access| access.subscripts.iter().flatten());
    let mut offsets = subscripts.filter(|own| own.mentions(iterator)).map(|own| {
        let outer = own
            .terms()
            .iter()
            .filter(|term| term.0 != iterator && is_iterator(term.0));
        let offset = outer.fold(Affine::default(), |sum, &(var, factor)| sum + var * factor);
        let is_inner = |var| matches!(var, Var::Iter(other) if other >= depth);
        let is_plain = own.coefficient(iterator) == 1 && !own.has_division();
        (is_plain && !offset.involves(is_inner)).then_some(offset)
    });
    let first = offsets.next()??;
    (!first.is_zero() && offsets.all(|own| own.as_ref() == Some(&first))).then_some(first)
}

/// All that the first store of `nest` adds to the iterator at `depth`, constants and parameters too.
fn written_offset(region: &Region, nest: &Range<usize>, depth: usize) -> Option<Affine> {
    let statements = region.statements[nest.clone()].iter();
    let accesses = statements.flat_map(|statement| &statement.accesses);
    let stores = accesses.filter(|own| own.may_write() && !region[own.array].is_temporary());
    let mut subscripts = stores.flat_map(|access| access.subscripts.iter().flatten());
    let own = subscripts.find(|own| own.mentions(Var::Iter(depth)))?;
    Some(own.without(Var::Iter(depth)))
}

/// Whether the shifted loop has an end that no iterator moves, as `i < n − j` has once it is `i < n`.
fn is_triangular(region: &Region, nest: &Range<usize>, depth: usize, offset: &Affine) -> bool {
    let pieces = region.statements[nest.start].domain.pieces();
    pieces.iter().any(|piece| {
        let (lower, upper) = piece.bounds(Var::Iter(depth));
        let mut ends = lower.iter().chain(&upper);
        ends.any(|end| !(end + offset).involves(is_iterator))
    })
}

/// Makes the iterator at `depth` count `offset` higher. Each iteration keeps a copy of its own of a temporary.
pub fn shift(region: &mut Region, nest: &Range<usize>, depth: usize, offset: &Affine) {
    let iterator = Var::Iter(depth);
    let old = |var| (var == iterator).then(|| iterator - offset.clone());
    let is_copied: Vec<bool> = (0..region.arrays.len())
        .map(|array| is_private(region, ArrayId(array), nest, depth + 1))
        .collect();
    let mut loops = Vec::new();
    for statement in &mut region.statements[nest.clone()] {
        substitute(statement, &old);
        for access in &mut statement.accesses {
            if is_copied[access.array.0] {
                access.subscripts[depth] = Some(iterator.into());
            }
        }
        loops.extend_from_slice(&statement.loops[depth..]);
    }
    loops.sort_unstable();
    loops.dedup();
    for each in loops {
        let value = &mut region.loops[each.0].value;
        *value = value.as_ref().map(|value| value.substitute(&old));
    }
}
