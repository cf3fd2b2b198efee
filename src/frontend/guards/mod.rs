//! The tests that stand between the source's loops and the generated ones.
//!
//! Those on the parameters alone come from `index`. Here are those on memory, and on how the file is built.

mod build;
mod intervals;
mod overlap;
mod tables;
#[cfg(test)]
mod tests;
mod types;

pub use build::on_build;
pub use types::{has_type, on_types};

use super::facts::Uses;
use super::index::Bounds;
use super::memory::{Axis, Layout, Memory, Step};
use crate::ir::{Diagnostic, Guard};
use crate::poly::{Affine, Polyhedron, Set};

/// What makes different arrays, and different subscripts of one, different memory.
pub fn on_memory(memory: &mut Memory, uses: &Uses) -> Result<Vec<Guard>, Diagnostic> {
    let layouts = std::mem::take(&mut memory.layouts);
    let (mut names, mut tests) = (Vec::new(), Vec::new());
    for layout in layouts.iter().filter(|layout| !layout.place.is_temporary) {
        let own: Vec<_> = layout.axes.iter().map(|axis| row_tests(memory, layout, axis)).collect::<Result<_, _>>()?;
        names.extend(own.iter().any(|tests| !tests.is_empty()).then(|| layout.name(memory.parameters)));
        tests.extend(own.into_iter().flatten());
    }
    let rows = all_of(format!("the subscripts of {} stay within their rows", listed(&names)), tests);
    Ok(rows.into_iter().chain(overlap::guards(memory, &layouts, uses)?).collect())
}

/// The tests that the columns which are used of each inner dimension fit in one row.
fn row_tests(memory: &mut Memory, layout: &Layout, axis: &Axis) -> Result<Vec<String>, Diagnostic> {
    for length in &axis.lengths {
        memory.parameters.require(&Set::universe(), length, "no row length is negative")?;
    }
    let is_inner = axis.step > layout.fixed && layout.place.steps[axis.step - 1].offset().is_some();
    let declared = match layout.place.steps[axis.step] {
        Step::Index(_, extent) if is_inner && axis.lengths.is_empty() => Some(extent),
        _ => None,
    };
    if !layout.is_written || (declared.is_none() && axis.lengths.is_empty()) {
        return Ok(Vec::new());
    }
    let known = (0..layout.members.len()).filter(|&rank| axis.subscripts[rank].is_some());
    let fault =
        Diagnostic::new("this subscript has no known bounds").at(memory.touches[layout.members[0]].span.clone());
    let bounds = memory.bounds(layout, axis, known, &|_| Polyhedron::default()).ok_or(fault)?;
    let mut tests: Vec<_> =
        bounds[1..].iter().zip(&axis.lengths).filter_map(|(columns, length)| fits(memory, columns, length)).collect();
    match declared.map(|extent| extent.likely.filter(|_| extent.is_literal && !layout.place.root.varies)) {
        Some(Some(length)) => tests.extend(fits(memory, &bounds[0], &length.into())),
        Some(None) => tests.extend(width(memory, &bounds[0]).map(|width| {
            let [row, element] = [axis.step, axis.step + 1].map(|length| layout.prefix(length, memory.parameters));
            format!("({width}) * (long long)sizeof {element} <= (long long)sizeof {row}")
        })),
        None => {}
    }
    Ok(tests)
}

/// C for the number of values from the least to the greatest. `None` if that is plainly no more than 1.
fn width(memory: &Memory, bounds: &Bounds) -> Option<String> {
    bounds.lower.first()?;
    let parameters = &memory.parameters;
    match bounds.plain() {
        Some((least, most)) => (least != most).then(|| parameters.c(&(most - least + 1))),
        None => {
            let (least, most) = bounds.spell(&parameters.names, &|bound| parameters.c(bound));
            Some(format!("{most} - ({least}) + 1"))
        }
    }
}

/// The test that `columns` fit in a row of `length`, unless they always do.
fn fits(memory: &Memory, columns: &Bounds, length: &Affine) -> Option<String> {
    let is_within =
        |most: &Affine, least: &Affine| (length - most + least).as_constant().is_some_and(|spare| spare > 0);
    let pair = |(upper, lower): (&Vec<Affine>, &Vec<Affine>)| {
        upper.iter().any(|most| lower.iter().any(|least| is_within(most, least)))
    };
    if columns.upper.iter().flat_map(|upper| columns.lower.iter().map(move |lower| (upper, lower))).all(pair) {
        return None;
    }
    Some(format!("{} <= {}", width(memory, columns).unwrap_or("1".to_string()), memory.parameters.c(length)))
}

/// One guard for all of `tests`, if there are any.
fn all_of(description: String, tests: Vec<String>) -> Option<Guard> {
    let distinct: indexmap::IndexSet<_, rustc_hash::FxBuildHasher> = tests.into_iter().collect();
    let condition = distinct.into_iter().collect::<Vec<_>>().join(" && ");
    (!condition.is_empty()).then_some(Guard::new(description, condition))
}

/// `A`, `A and B`, `A, B, C and 7 more`.
fn listed(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if first.len() < 6 => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} more", names[..4].join(", "), names.len() - 4),
    }
}
