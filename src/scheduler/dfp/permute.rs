//! Algorithm 4, PermuteAndFuse: the colours of one band, and which dimension each statement may give to each.
//!
//! The deepest statement leads: each of its dimensions seeds one colour. A shallower statement may ride along, by
//! repeating a dimension or by giving only a constant.

use std::cmp::Reverse;

use super::Demand;
use super::colouring::{Options, colour};
use super::conflicts::Conflicts;
use crate::scheduler::Dims;
use crate::scheduler::context::Context;
use crate::scheduler::dims::Choice;
use crate::scheduler::part::{Group, Part};

/// Dimensions that can be fused and moved outermost: one choice for each member.
#[derive(Clone, Debug)]
pub struct Colour {
    pub choices: Vec<Choice>,
    pub parallel: bool,
}

/// The colours that cover all of `part`, parallel ones first. Each respects all its dependences, so they permute.
pub fn permute_and_fuse(context: &Context, part: &Part) -> Vec<Colour> {
    let conflicts = Conflicts::new(context, part);
    let mut palette = Palette::new(context, part, part.sccs());
    let mut colours = Vec::new();
    for demand in [Demand::Parallel, Demand::Valid] {
        for seed in palette.seeds() {
            if let Some(choices) = palette.take(&conflicts, seed, demand) {
                colours.push(Colour { choices, parallel: demand == Demand::Parallel });
            }
        }
    }
    if let [Colour { parallel: false, .. }] = colours[..] {
        colours.extend(palette.take_panel(&conflicts).map(|choices| Colour { choices, parallel: false }));
    }
    colours
}

/// The dimensions that have no colour yet.
pub struct Palette<'a> {
    context: &'a Context<'a>,
    part: &'a Part,
    /// In each of these, the statements with the most uncoloured dimensions must give one.
    units: Vec<Group>,
    uncoloured: Vec<Dims>,
    leader: usize,
    is_first_colour: bool,
    /// Whether a rider may repeat an output although it has another that is uncoloured.
    repeats_freely: bool,
}

impl<'a> Palette<'a> {
    /// The cost model fuses only loops with loops, so each of `sccs` must advance. Otherwise a whole one may ride.
    pub fn new(context: &'a Context<'a>, part: &'a Part, sccs: Vec<Group>) -> Palette<'a> {
        let count = part.members.len();
        let claim = |place: &usize| {
            let member = &part.members[*place];
            let outputs = if context.follows_model() { context.profile(member.id).outputs } else { member.open };
            (member.open.len(), (member.open & outputs).len(), Reverse(*place))
        };
        Palette {
            context,
            part,
            units: if context.follows_model() { sccs } else { vec![(0..count).collect()] },
            uncoloured: part.members.iter().map(|member| member.open).collect(),
            leader: (0..count).max_by_key(claim).unwrap_or(0),
            is_first_colour: true,
            repeats_freely: false,
        }
    }

    /// The leader's uncoloured dimensions. The cost model takes them in the order of the written element's
    /// subscripts, reduction loops last; the other policies take them in source order.
    pub fn seeds(&self) -> Vec<usize> {
        let mut seeds: Vec<usize> = self.uncoloured[self.leader].iter().collect();
        if self.context.follows_model() {
            let profile = self.context.profile(self.part.members[self.leader].id);
            seeds.sort_by_key(|&depth| profile.place[depth].unwrap_or(usize::MAX));
        }
        seeds
    }

    /// Whether the leader's dimension `seed` is one of its reduction loops.
    pub fn is_reduction(&self, seed: usize) -> bool {
        !self.context.profile(self.part.members[self.leader].id).outputs.contains(seed)
    }

    /// Finds a colour that holds the leader's dimension `seed`, and marks its dimensions as coloured.
    pub fn take(&mut self, conflicts: &Conflicts, seed: usize, demand: Demand) -> Option<Vec<Choice>> {
        // A reduction loop that only some statements have goes below a cut, where it needs no conditions.
        let all_must_advance = self.context.follows_model() && !self.is_first_colour && self.is_reduction(seed);
        let mut options = vec![Options::new(); self.uncoloured.len()];
        for unit in &self.units {
            let deepest = unit.iter().map(|&member| self.uncoloured[member].len()).max()?;
            for &member in unit {
                let may_ride = !all_must_advance && self.uncoloured[member].len() < deepest;
                options[member] = self.options(member, seed, may_ride);
            }
        }
        options[self.leader] = Options::from_slice(&[(0, Some(seed))]);
        if options.iter().any(Options::is_empty) {
            return None;
        }
        let choices = colour(conflicts, self.leader, &options, demand)?;
        for (uncoloured, choice) in self.uncoloured.iter_mut().zip(&choices) {
            *uncoloured = *uncoloured - choice.iter().copied().collect();
        }
        self.is_first_colour = false;
        Some(choices)
    }

    /// A second colour for an SCC whose band would be one serial loop, where step `k` prepares column `k` and then
    /// updates each later column `j`. The preparation lacks `j` and repeats `k`, so that tiles can span steps.
    fn take_panel(mut self, conflicts: &Conflicts) -> Option<Vec<Choice>> {
        if !self.context.follows_model() || self.units.len() > 1 {
            return None;
        }
        self.repeats_freely = true;
        let outputs: Vec<usize> = self.seeds().into_iter().filter(|&seed| !self.is_reduction(seed)).collect();
        outputs.into_iter().find_map(|seed| self.take(conflicts, seed, Demand::Valid))
    }

    /// The cost model wants each row to be a subscript of the written element, even one that is already a row, as
    /// for `A[i][i]`. Beside a reduction loop of the leader, such as a time loop, the same source loop comes first.
    fn options(&self, member: usize, seed: usize, may_ride: bool) -> Options {
        let (region, id) = (self.context.region, self.part.members[member].id);
        let all: Dims = (0..region[id].depth()).collect();
        let wanted = if self.context.follows_model() { self.context.profile(id).outputs } else { all };
        let fresh = self.uncoloured[member];
        let is_seed_loop =
            |depth: usize| region[id].loops[depth] == region[self.part.members[self.leader].id].loops[seed];
        let rank = |depth: usize| match () {
            () if is_seed_loop(depth) && self.is_reduction(seed) => 0,
            () if wanted.contains(depth) => 1,
            () => 3,
        };
        let mut options: Options = fresh.iter().map(|depth| (rank(depth), Some(depth))).collect();
        options.sort_by_key(|option| !option.1.is_some_and(is_seed_loop));
        if may_ride {
            options.push((4, None));
            let repeats = (wanted - fresh).iter();
            if !self.context.follows_model() {
                options.extend(repeats.map(|depth| (4, Some(depth))));
            } else if self.repeats_freely || (wanted & fresh).is_empty() {
                options.extend(repeats.map(|depth| (2, Some(depth))));
            }
        }
        options
    }
}
