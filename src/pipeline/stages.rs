//! The stages that one region passes through, in order. What happens when one of them fails is in `attempts`.

use super::attempts::{Attempts, Outcome, Phase, Setback, ceiling};
use super::no_gain::why_no_gain;
use super::target::Processor;
use crate::cost::{self, Calls};
use crate::ir::{Dependence, Plan, Region, Schedule, Settings, Version};
use crate::{codegen, scheduler, storage, transform};

pub struct Optimized {
    /// The region after `storage`.
    pub region: Region,
    pub dependences: Vec<Dependence>,
    /// The schedule and the plan of the first version.
    pub schedule: Schedule,
    pub plan: Plan,
    /// The new loops for each processor, the most demanding first.
    pub versions: Vec<Version>,
    /// The loops for calls that are too small for those.
    pub small: Option<Version>,
    pub notes: Vec<String>,
    /// Why the verifier rejected a better plan than this one.
    pub fault: Option<String>,
}

/// `processors` are those to write loops for, the most demanding first.
pub fn optimize(
    region: Region,
    settings: &Settings,
    processors: &[Processor],
) -> Outcome<Optimized> {
    let ceiling = ceiling(&region, settings);
    Attempts::run(ceiling, |attempts| {
        stages(region, settings, processors, attempts)
    })
}

fn stages(
    mut region: Region,
    settings: &Settings,
    processors: &[Processor],
    attempts: &mut Attempts,
) -> Result<Optimized, Setback> {
    let mut notes = storage::prepare(&mut region, settings);
    let (dependences, with_reuse) = attempts.dependences(&region, settings)?;
    attempts.lap(Phase::Dependences);
    let scheduled = attempts.noted(scheduler::schedule(
        &region,
        with_reuse.as_ref().unwrap_or(&dependences),
        settings,
    ));
    let source = scheduler::source_order(&region);
    attempts.lap(Phase::Schedule);

    let mut realized = Vec::new();
    for processor in processors {
        let settings = &processor.settings(settings);
        let candidates =
            transform::candidates(&region, &dependences, &source, &scheduled, settings);
        let choice = cost::cheapest(&region, candidates, settings);
        realized.push(attempts.realize_first(
            &region,
            &dependences,
            choice,
            processor.target,
            settings,
        )?);
    }
    let least = processors.last().expect("there is a processor");
    let wants_small = settings.has_size_test()
        && region.may_repeat
        && region.ranges.iter().all(|range| range.is_cheap());
    let small = wants_small
        .then(|| {
            transform::for_small_calls(&region, &dependences, &source, &least.settings(settings))
        })
        .flatten()
        .and_then(|small| {
            attempts
                .realize(
                    &region,
                    &dependences,
                    small,
                    Calls::Small,
                    least.target,
                    &least.settings(settings),
                )
                .ok()
        })
        .map(|small| small.version)
        .filter(|small| !small.program.allocates() && cost::may_gain(&region, &small.estimate));

    let first = &realized[0];
    let gains = small.is_some()
        || first.gains
            && (!settings.has_size_test() || cost::may_gain(&region, &first.version.estimate));
    let fault = attempts.fault();
    if !settings.always && fault.is_none() && !gains {
        return Err(Setback::NoGain(why_no_gain(&region)));
    }
    notes.extend(codegen::memory_notes(&region, &first.version.program));
    notes.extend(
        small
            .is_some()
            .then(|| "small calls run the source's loops, with sums side by side".into()),
    );
    let (schedule, plan) = (first.schedule.clone(), first.plan.clone());
    let versions = realized.into_iter().map(|each| each.version).collect();
    Ok(Optimized {
        region,
        dependences,
        schedule,
        plan,
        versions,
        small,
        notes,
        fault,
    })
}
