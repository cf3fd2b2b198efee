//! Fixes the value of a macro that sets the size of a small window, such as the `K` of a `K × K` filter.
//!
//! The compiler sees that value and writes the window's loops out. With the value in the domains, and a guard on
//! it, generated code can do the same.

use std::collections::BTreeMap;

use super::edit::{names_an_element_twice, substitute};
use crate::ir::{Guard, Region, Statement, Test};
use crate::poly::{Affine, Polyhedron, Var};

const LONGEST_SIDE: i64 = 9;

pub fn fix_window_sizes(region: &mut Region) {
    let mut values: BTreeMap<Var, i64> = BTreeMap::new();
    region
        .statements
        .iter()
        .for_each(|statement| values.extend(window_parameters(region, statement)));
    let value_of = |var| values.get(&var).map(|&value| value.into());
    let fix = |expression: &Affine| expression.substitute(&value_of);
    let domains = region
        .statements
        .iter()
        .flat_map(|statement| statement.domain.pieces());
    if values.is_empty()
        || domains
            .chain([&region.context])
            .any(|piece| piece.map(fix).is_empty())
    {
        return;
    }
    let old = region.statements.clone();
    for statement in &mut region.statements {
        substitute(statement, &value_of);
    }
    if region.statements.iter().any(names_an_element_twice) {
        region.statements = old;
        return;
    }
    region.context = region.context.map(fix);
    for (place, parameter) in region.parameters.iter().enumerate() {
        let Some(value) = values.get(&Var::Param(place)) else {
            continue;
        };
        let is_pinned = Polyhedron::default().and_zero(Var::Param(place) - *value);
        region.guards.push(Guard::new(
            format!("{} is {value}", parameter.name),
            Test::Within(is_pinned),
        ));
    }
}

/// The parameters, with their likely values, that make the statement's innermost loops short.
fn window_parameters(region: &Region, statement: &Statement) -> Vec<(Var, i64)> {
    let [domain] = statement.domain.pieces() else {
        return Vec::new();
    };
    let hint = |var| region.hint(var);
    let mut found = Vec::new();
    for depth in (0..statement.depth()).rev() {
        let (lower, upper) = domain
            .filter(|face| !face.involves(|var| var > Var::Iter(depth)))
            .bounds(Var::Iter(depth));
        let ([first], [last]) = (&lower[..], &upper[..]) else {
            return found;
        };
        let steps = (last - first + 1)
            .substitute(&|var| hint(var).map(Affine::from))
            .as_constant();
        let used = (0..region.parameters.len())
            .map(Var::Param)
            .filter(|&var| first.mentions(var) || last.mentions(var));
        let small: Option<Vec<_>> = used
            .map(|var| Some((var, hint(var).filter(|value| value.abs() <= LONGEST_SIDE)?)))
            .collect();
        match small.filter(|_| steps.is_some_and(|steps| steps <= LONGEST_SIDE)) {
            Some(small) => found.extend(small),
            None => return found,
        }
    }
    // With no long loop around them, these are the sizes of the problem and not of a window.
    Vec::new()
}
