//! Algorithm 3, IntroduceSkew: deepens a band by rows that are valid only with multiples of its other rows added.

use super::Demand;
use super::conflicts::Conflicts;
use super::permute::Palette;
use crate::lp::{Form, Numbers};
use crate::math::Int;
use crate::poly::Var;
use crate::scheduler::context::Context;
use crate::scheduler::dims::Choice;
use crate::scheduler::fusion;
use crate::scheduler::part::{Edge, Group, Hyperplane, Part, Role};
use crate::scheduler::row_program::{LARGEST_COEFFICIENT, RowProgram, largest_coefficient};

/// The cost model takes no steeper skew: its tiles would be mostly partial.
const STEEPEST_SKEW: i64 = 12;

/// Adds rows to the band `rows` for as long as the next level can be skewed into it. The given rows stay.
pub fn introduce_skew(context: &Context, part: &Part, rows: &mut Vec<Hyperplane>) {
    let sccs = part.sccs();
    let mut inner = part.below(context, rows);
    if !fusion::allows_skew(context, &inner) {
        return;
    }
    // Pairs that the band carries do not constrain the next level's colour, but they show which dimensions match.
    let hints = || part.edges().iter().map(|edge| Edge { role: Role::Hint, ..*edge });
    while !inner.is_complete() {
        let level = inner.clone().with_edges(hints());
        let conflicts = Conflicts::new(context, &level);
        let palette = || Palette::new(context, &level, sccs.clone());
        let mut seeds = palette().seeds();
        seeds.retain(|&seed| !(context.follows_model() && palette().is_reduction(seed)));
        let attempt = |seed| skewed_row(context, part, &sccs, rows, &palette().take(&conflicts, seed, Demand::Valid)?);
        let Some(row) = seeds.into_iter().find_map(attempt) else { return };
        inner = inner.below(context, std::slice::from_ref(&row));
        rows.push(row);
    }
}

/// The least row, valid for all of `part`, of the form `c·choice + Σ λ·outer row + shift`, with one λ for each
/// SCC and outer row. The shifts are solved anew, so those of the outer rows are accounted for.
fn skewed_row(
    context: &Context,
    part: &Part,
    sccs: &[Group],
    outer: &[Hyperplane],
    choices: &[Choice],
) -> Option<Hyperplane> {
    let mut row = RowProgram::new(context, part);
    let largest_scale = if context.follows_model() { 1 } else { LARGEST_COEFFICIENT };
    let mut size = Vec::new();
    for (member, choice) in choices.iter().enumerate() {
        size.extend(choice.map(|depth| (row.add_coefficient(member, Var::Iter(depth), 1, largest_scale), Int::ONE)));
    }
    for scc in sccs {
        for outer_row in outer {
            let multiple = row.program.unknown(0, Some(LARGEST_COEFFICIENT));
            for &member in scc {
                let slope = &outer_row[member] - outer_row[member].constant();
                size.extend(slope.terms().iter().map(|term| (multiple, term.1)));
                row.add_multiple(member, multiple, slope);
            }
        }
    }
    let objectives = [size.into_iter().collect::<Form>(), row.add_shifts()];
    row.require_validity()?;
    let found = row.solve(&objectives, context.numbers())?;
    if !context.follows_model() {
        return Some(found);
    }
    // A fractional λ makes Scale stretch the loop, which the cost model avoids at the price of a steeper skew.
    let is_unscaled = choices.iter().zip(&found).all(|(c, own)| c.is_none_or(|d| own.coefficient(Var::Iter(d)) == 1));
    let found = if is_unscaled { found } else { row.solve(&objectives, Numbers::Integer)? };
    (largest_coefficient(&found) <= STEEPEST_SKEW).then_some(found)
}
