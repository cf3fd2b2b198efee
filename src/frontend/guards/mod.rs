//! The tests that stand between the source's loops and the generated ones.
//!
//! Those on the parameters alone come from `index`. Here are those on memory, and on how the file is built.

mod build;
mod intervals;
mod lists;
mod overlap;
mod scans;
mod setup;
mod tables;
#[cfg(test)]
mod tests;
mod types;

pub use build::on_build;
pub use overlap::Around;
pub use types::{has_type, on_target, on_types};

use super::index::Bounds;
use super::memory::{Axis, Layout, Memory, Step};
use crate::ir::{AddressRange, DOUBLE, Diagnostic, Expr, Guard, INDEX, Test};
use crate::poly::{Affine, Polyhedron, Set};
use lists::{all_of, listed};

/// What makes different arrays, and different subscripts of one, different memory, and the ranges that they compare.
pub fn on_memory(
    memory: &mut Memory,
    around: Around,
) -> Result<(Vec<Guard>, Vec<AddressRange>), Diagnostic> {
    let layouts = std::mem::take(&mut memory.layouts);
    let (mut names, mut tests) = (Vec::new(), Vec::new());
    for layout in layouts.iter().filter(|layout| !layout.place.is_temporary) {
        let own: Vec<_> = layout
            .axes
            .iter()
            .map(|axis| row_tests(memory, layout, axis))
            .collect::<Result<_, _>>()?;
        names.extend(
            own.iter()
                .any(|tests| !tests.is_empty())
                .then(|| layout.name(memory.parameters)),
        );
        tests.extend(own.into_iter().flatten());
    }
    let rows = all_of(
        format!(
            "the subscripts of {} stay within their rows",
            listed(&names)
        ),
        tests,
    );
    let (apart, ranges) = overlap::guards(memory, &layouts, around)?;
    Ok((rows.into_iter().chain(apart).collect(), ranges))
}

/// The tests that the columns which are used of each inner dimension fit in one row.
fn row_tests(memory: &mut Memory, layout: &Layout, axis: &Axis) -> Result<Vec<Test>, Diagnostic> {
    for length in &axis.lengths {
        memory
            .parameters
            .require(&Set::universe(), length, "no row length is negative")?;
    }
    for stride in &axis.strides {
        memory
            .parameters
            .require(&Set::universe(), stride, "no stride is negative")?;
    }
    // If all the accesses start from one row, it does not matter how far they go.
    let is_one_row = || {
        let places = || {
            layout
                .members
                .iter()
                .map(|&member| &memory.touches[member].place)
        };
        places().all(|place| {
            place.cut(axis.step).fixed_tree().is_some()
                && place.starts_like(&layout.place, axis.step)
        })
    };
    let is_inner = axis.step > layout.fixed && layout.place.steps[axis.step - 1].offset().is_some();
    let declared = match layout.place.steps[axis.step] {
        Step::Index(_, extent) if is_inner && !is_one_row() => Some(extent),
        _ => None,
    };
    if !layout.is_written || (declared.is_none() && axis.lengths.is_empty()) {
        return Ok(Vec::new());
    }
    let known = (0..layout.members.len()).filter(|&rank| axis.subscripts[rank].is_some());
    let fault = Diagnostic::new("this subscript has no known bounds")
        .at(memory.touches[layout.members[0]].span.clone());
    let bounds = memory
        .bounds(layout, axis, known, &|_| Polyhedron::default())
        .ok_or(fault)?;
    let mut tests: Vec<_> = bounds[1..]
        .iter()
        .zip(&axis.lengths)
        .filter_map(|(columns, length)| fits(columns, length))
        .collect();
    match declared.map(|extent| {
        extent
            .likely
            .filter(|_| extent.is_literal && !layout.place.root.varies)
    }) {
        Some(Some(length)) if axis.lengths.is_empty() => {
            tests.extend(fits(&bounds[0], &length.into()))
        }
        Some(_) => tests.extend(span(&bounds[0], &axis.lengths).map(|width| {
            let [row, element] = [axis.step, axis.step + 1]
                .map(|length| layout.prefix(length).size_of().cast(INDEX));
            Test::True(width.binary("*", element).binary("<=", row))
        })),
        None => {}
    }
    Ok(tests)
}

/// The number of elements in the rows from the least to the greatest, as a `double` if they have inner dimensions.
fn span(rows: &Bounds, lengths: &[Affine]) -> Option<Expr> {
    let count = width(rows).or((!lengths.is_empty()).then(|| Expr::integer(1)))?;
    Some(lengths.iter().fold(count, |count, length| {
        count.binary("*", Expr::index(length).cast(DOUBLE))
    }))
}

/// The number of values from the least to the greatest. `None` if that is plainly no more than 1.
fn width(bounds: &Bounds) -> Option<Expr> {
    bounds.lower.first()?;
    match bounds.plain() {
        Some((least, most)) => (least != most).then(|| Expr::index(most - least + 1)),
        None => {
            let [least, most] = bounds.ends();
            Some(most.binary("-", least).binary("+", Expr::integer(1)))
        }
    }
}

/// The test that `columns` fit in a row of `length`, unless they always do.
fn fits(columns: &Bounds, length: &Affine) -> Option<Test> {
    let is_within = |most: &Affine, least: &Affine| {
        (length - most + least)
            .as_constant()
            .is_some_and(|spare| spare > 0)
    };
    let pair = |(upper, lower): (&Vec<Affine>, &Vec<Affine>)| {
        upper
            .iter()
            .any(|most| lower.iter().any(|least| is_within(most, least)))
    };
    if columns
        .upper
        .iter()
        .flat_map(|upper| columns.lower.iter().map(move |lower| (upper, lower)))
        .all(pair)
    {
        return None;
    }
    Some(Test::True(
        width(columns)
            .unwrap_or(Expr::integer(1))
            .binary("<=", Expr::index(length)),
    ))
}
