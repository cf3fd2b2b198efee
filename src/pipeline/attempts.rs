//! What happens when a stage fails: budgets that run out, plans that are rejected, and the plainer plans that follow.

use std::time::Instant;

use super::no_gain::why_no_gain;
use super::openmp::check_threads;
use crate::codegen::{self, Failure};
use crate::cost::{self, Calls, Choice};
use crate::ir::{
    Candidate, Dependence, Diagnostic, Limit, Plan, Quote, Region, Schedule, Settings, Target,
    Version,
};
use crate::math::Budget;
use crate::verify::{self, Rejection};
use crate::{deps, scheduler};

/// The operations that all stages together may take on one region. It stops whatever has no tighter budget.
const CEILING: u64 = 6_000_000_000;

/// The same for loops that nobody asked for, and what each of their statements adds: about a second of a build.
const UNASKED_CEILING: (u64, u64) = (250_000_000, 3_000_000);

/// The operations that all stages together may take on `region`.
pub fn ceiling(region: &Region, settings: &Settings) -> u64 {
    if region.is_marked || settings.always {
        return CEILING;
    }
    let (fixed, each) = UNASKED_CEILING;
    CEILING.min(fixed + each * region.statements.len() as u64)
}

/// Why a region gets no new loops.
#[derive(Debug)]
pub enum Setback {
    /// It could be transformed, but to no purpose.
    NoGain(Diagnostic),
    Refused(Diagnostic),
    /// This program is at fault.
    Fault(String),
}

pub struct Outcome<T> {
    pub result: Result<T, Setback>,
    pub limits_hit: Vec<Limit>,
    /// Each candidate plan, with its price.
    pub quotes: Vec<Quote>,
    /// For each [`Phase`].
    pub seconds: [f64; 3],
}

#[derive(Clone, Copy)]
pub enum Phase {
    Dependences,
    Schedule,
    Rest,
}

/// A plan that the verifier has accepted, and its loops.
pub struct Realized {
    pub schedule: Schedule,
    pub plan: Plan,
    pub version: Version,
    /// Whether it is expected to beat the source's text.
    pub gains: bool,
}

pub struct Attempts {
    limits_hit: Vec<Limit>,
    quotes: Vec<Quote>,
    seconds: [f64; 3],
    since: Instant,
    fault: Option<String>,
}

impl Attempts {
    pub fn run<T>(
        ceiling: u64,
        stages: impl FnOnce(&mut Attempts) -> Result<T, Setback>,
    ) -> Outcome<T> {
        let mut attempts = Attempts {
            limits_hit: Vec::new(),
            quotes: Vec::new(),
            seconds: [0.0; 3],
            since: Instant::now(),
            fault: None,
        };
        let result = Budget::new(ceiling).enforce(|| stages(&mut attempts));
        let result = result.unwrap_or_else(|| Err(attempts.out_of(Limit::Transform)));
        attempts.lap(Phase::Rest);
        attempts.limits_hit.sort();
        attempts.limits_hit.dedup();
        Outcome {
            result,
            limits_hit: attempts.limits_hit,
            quotes: attempts.quotes,
            seconds: attempts.seconds,
        }
    }

    /// The dependences, and under `--rar` the same with the reads after reads.
    pub fn dependences(
        &mut self,
        region: &Region,
        settings: &Settings,
    ) -> Result<(Vec<Dependence>, Option<Vec<Dependence>>), Setback> {
        let orders = deps::dependences(region).map_err(|limit| self.out_of(limit))?;
        let reuse = settings
            .rar
            .then(|| {
                deps::input_dependences(region)
                    .map_err(|limit| self.out_of(limit))
                    .ok()
            })
            .flatten();
        let with_reuse = reuse.map(|reuse| [orders.clone(), reuse].concat());
        Ok((orders, with_reuse))
    }

    /// The schedule, with a note if the scheduler settled for less.
    pub fn noted(&mut self, scheduled: scheduler::Scheduled) -> Schedule {
        self.limits_hit
            .extend(scheduled.limit_hit.then_some(Limit::Schedule));
        scheduled.schedule
    }

    /// The first of the chosen plans that can be realized.
    pub fn realize_first(
        &mut self,
        region: &Region,
        dependences: &[Dependence],
        choice: Choice,
        target: Target,
        settings: &Settings,
    ) -> Result<Realized, Setback> {
        if self.quotes.is_empty() {
            self.quotes = choice.quotes;
        }
        let mut setback = Setback::NoGain(why_no_gain(region));
        for candidate in choice.plans {
            match self.realize(
                region,
                dependences,
                candidate,
                Calls::Large,
                target,
                settings,
            ) {
                Ok(realized) => {
                    return Ok(Realized {
                        gains: choice.gains,
                        ..realized
                    });
                }
                Err(why) => setback = why,
            }
        }
        Err(setback)
    }

    /// Verifies a plan and generates its loops.
    pub fn realize(
        &mut self,
        region: &Region,
        dependences: &[Dependence],
        candidate: Candidate,
        calls: Calls,
        target: Target,
        settings: &Settings,
    ) -> Result<Realized, Setback> {
        let Candidate {
            schedule,
            plan,
            statement_costs,
            limit_hit,
            ..
        } = candidate;
        self.limits_hit
            .extend(limit_hit.then_some(Limit::Transform));
        if let Calls::Large = calls {
            check_threads(region, &plan).map_err(Setback::Refused)?;
        }
        verify::verify(region, dependences, &plan).map_err(|rejection| match rejection {
            Rejection::OutOfBudget => self.out_of(Limit::Verify),
            Rejection::Unproved(what) => self.faulty(what),
        })?;
        let program =
            codegen::generate(region, &plan, settings).map_err(|failure| match failure {
                Failure::OutOfBudget => self.out_of(Limit::Codegen),
                Failure::Unbounded => self.faulty("a generated loop has no bound".into()),
                Failure::UnfitMark => self.faulty("a loop cannot run as it is marked".into()),
                Failure::TooMuchMemory => Setback::Refused(Diagnostic::new(
                    "its temporary values would take more memory than its arrays",
                )),
            })?;
        if program.allocates() && !settings.is_hosted() {
            return Err(Setback::Refused(Diagnostic::new(
                "its buffers need `malloc`, and the build is freestanding",
            )));
        }
        let estimate = cost::estimate(region, &program, &statement_costs, calls, settings.machine);
        Ok(Realized {
            schedule,
            plan,
            version: Version {
                target,
                program,
                estimate,
            },
            gains: true,
        })
    }

    /// Why the verifier rejected a plan, if it did.
    pub fn fault(&self) -> Option<String> {
        self.fault.clone()
    }

    pub fn lap(&mut self, phase: Phase) {
        self.seconds[phase as usize] = std::mem::replace(&mut self.since, Instant::now())
            .elapsed()
            .as_secs_f64();
    }

    fn out_of(&mut self, limit: Limit) -> Setback {
        self.limits_hit.push(limit);
        let why = Diagnostic::new(format!(
            "the budget for the phase `{}` ran out",
            limit.name()
        ));
        Setback::Refused(why.help("split the region into smaller ones"))
    }

    fn faulty(&mut self, what: String) -> Setback {
        Setback::Fault(self.fault.get_or_insert(what).clone())
    }
}
