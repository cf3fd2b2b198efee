//! Algorithm 2, ScaleAndShiftPermutations: turns a colour into a row, or rejects it.
//!
//! Where no loop needs scaling, the LP's constraints are all differences of two shifts, and Bellman-Ford solves
//! them exactly.

use super::Demand;
use crate::lp::{Form, Numbers};
use crate::math::Budget;
use crate::poly::{Affine, Var};
use crate::scheduler::context::Context;
use crate::scheduler::dims::Choice;
use crate::scheduler::part::{Hyperplane, Part};
use crate::scheduler::row_program::{LARGEST_COEFFICIENT, RowProgram};

/// Whether some scaling and shifting of `choices` meets `demand`.
pub fn admits(context: &Context, part: &Part, choices: &[Choice], demand: Demand) -> bool {
    let width = (demand == Demand::Parallel).then_some(0);
    Differences::of(context, part, choices).is_some_and(|system| system.solve(width).is_some())
        || may_scale(context, part, choices)
            && by_program(context, part, choices, LARGEST_COEFFICIENT)
                .is_some_and(|row| demand == Demand::Valid || part.is_parallel(context, &row))
}

/// The valid row over `choices` with the shortest distances, and then the least scales and shifts.
pub fn scale_and_shift(context: &Context, part: &Part, choices: &[Choice]) -> Option<Hyperplane> {
    let solved = if may_scale(context, part, choices) {
        by_program(context, part, choices, LARGEST_COEFFICIENT)
    } else if context.numbers() == Numbers::Integer {
        by_program(context, part, choices, 1)
    } else {
        None
    };
    solved.or_else(|| by_differences(context, part, choices))
}

/// The cost model never scales, since strides and conditions in the loops cost more than the fusion gains.
fn may_scale(context: &Context, part: &Part, choices: &[Choice]) -> bool {
    !context.follows_model()
        && part.binding_edges().any(|edge| {
            edge.source != edge.target
                && context.shapes.is_stretched(edge.shape, choices[edge.source], choices[edge.target])
        })
}

/// The paper's program: each coloured dimension has a coefficient from 1 to `largest`, and shifts are free.
pub fn by_program(context: &Context, part: &Part, choices: &[Choice], largest: i64) -> Option<Hyperplane> {
    let mut row = RowProgram::new(context, part);
    let coloured = choices.iter().enumerate().filter_map(|(member, choice)| Some((member, Var::Iter((*choice)?))));
    let scales = Form::sum(coloured.map(|(member, var)| row.add_coefficient(member, var, 1, largest)));
    let shifts = row.add_shifts();
    row.require_validity()?;
    let [u, w] = row.bound_distances(false)?;
    row.solve(&[u, w, scales, shifts], context.numbers())
}

/// The same minimum with all scales 1: the least bound w on the distances, if there is one, then the least shifts.
pub fn by_differences(context: &Context, part: &Part, choices: &[Choice]) -> Option<Hyperplane> {
    let system = Differences::of(context, part, choices)?;
    let mut shifts = system.solve(None)?;
    if let Some(mut enough) = system.width(&shifts) {
        let mut too_narrow = -1;
        while too_narrow + 1 < enough {
            let width = (too_narrow + 1 + enough) / 2;
            match system.solve(Some(width)) {
                Some(narrower) => (shifts, enough) = (narrower, width),
                None => too_narrow = width,
            }
        }
    }
    let term = |choice: &Choice| choice.map_or_else(Affine::default, |depth| Var::Iter(depth).into());
    Some(choices.iter().zip(shifts).map(|(choice, shift)| term(choice) + shift).collect())
}

/// The distances of one dependence before shifting.
struct Gap {
    source: usize,
    target: usize,
    least: i64,
    most: Option<i64>,
}

/// `0 ≤ distance + shift[target] − shift[source] ≤ width`, for each dependence.
struct Differences {
    members: usize,
    gaps: Vec<Gap>,
}

impl Differences {
    /// `None` if some distance has no lower bound, so that no shift can mend it.
    fn of(context: &Context, part: &Part, choices: &[Choice]) -> Option<Differences> {
        let gaps = part.binding_edges().map(|edge| {
            let reach = context.shapes.reach(edge.shape, choices[edge.source], choices[edge.target]);
            Some(Gap { source: edge.source, target: edge.target, least: reach.least?, most: reach.most })
        });
        Some(Differences { members: choices.len(), gaps: gaps.collect::<Option<_>>()? })
    }

    /// The longest distance under `shifts`, if all are bounded.
    fn width(&self, shifts: &[i64]) -> Option<i64> {
        self.gaps
            .iter()
            .try_fold(0, |widest, gap| Some(widest.max(gap.most? + shifts[gap.target] - shifts[gap.source])))
    }

    /// The least non-negative shifts, by Bellman-Ford.
    fn solve(&self, width: Option<i64>) -> Option<Vec<i64>> {
        // Each arc says `shift[to] ≥ shift[from] + step`. Their order lets one pass run the length of a chain.
        let mut arcs: Vec<_> = self.gaps.iter().map(|gap| (gap.source, gap.target, -gap.least)).collect();
        if let Some(width) = width {
            for gap in self.gaps.iter().rev() {
                arcs.push((gap.target, gap.source, gap.most? - width));
            }
        }
        let mut shifts = vec![0; self.members];
        let mut raised_by = vec![None; self.members];
        loop {
            Budget::charge(arcs.len() + self.members);
            let mut changed = false;
            for &(from, to, step) in &arcs {
                if shifts[to] < shifts[from] + step {
                    (shifts[to], raised_by[to], changed) = (shifts[from] + step, Some(from), true);
                }
            }
            if !changed {
                return Some(shifts);
            }
            // Shifts that raised each other in a circle would do so for ever.
            if has_cycle(&raised_by) {
                return None;
            }
        }
    }
}

fn has_cycle(parents: &[Option<usize>]) -> bool {
    let mut reached_from = vec![None; parents.len()];
    (0..parents.len()).any(|start| {
        let mut next = Some(start);
        while let Some(node) = next {
            if let Some(walk) = reached_from[node] {
                return walk == start;
            }
            reached_from[node] = Some(start);
            next = parents[node];
        }
        false
    })
}
