//! `tune`: searches for the settings under which this program's regions run fastest, and saves them.
//!
//! The search changes one setting at a time, in the order of the cost model's prices, and keeps what helps. Since the
//! best of many noisy timings flatters itself, the winner is saved only if it then beats the defaults in fresh,
//! interleaved runs.

mod space;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use clap::Args;

use crate::cli::failure::{Failure, Result};
use crate::cli::files;
use crate::cli::job::{Job, fail_on_errors};
use crate::cli::options::config;
use crate::cli::output::terminal::Terminal;
use crate::cli::trial::{
    Bench, Candidate, Mode, Program, Ratio, Run, TrialArguments, median, usual_threads,
};
use space::{Change, Point};

/// A smaller gain is taken for noise.
const LEAST_GAIN: f64 = 1.03;
/// Pricing the changes of a round may take this share of the time that is left.
const PRICING_SHARE: f64 = 0.25;
const SEARCH_RUNS: usize = 3;
const FINAL_ROUNDS: usize = 7;

#[derive(Args)]
pub struct TuneArguments {
    /// How long to search, final runs included; the defaults are always measured
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    time_limit: u32,
    /// The number of threads to tune for [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Print the winner without saving it
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    pub trial: TrialArguments,
}

/// Settings whose results are right.
#[derive(Clone)]
struct Entry {
    words: Vec<String>,
    program: Program,
    /// The places of the regions that it transforms.
    places: Vec<usize>,
    /// The time in each of them.
    seconds: Vec<f64>,
    /// The time of a whole run.
    run_seconds: f64,
}

struct Search<'a> {
    job: &'a Job,
    bench: &'a Bench<'a>,
    terminal: &'a Terminal,
    threads: usize,
    /// The time of each region's original loops, by place.
    untransformed: BTreeMap<usize, f64>,
    /// The outputs that were tried. Many settings give the same one.
    seen: BTreeSet<Vec<u8>>,
    is_cut_short: bool,
}

pub fn run(arguments: &TuneArguments, terminal: &Terminal) -> Result<()> {
    let deadline = Instant::now() + Duration::from_secs(arguments.time_limit.into());
    let input = arguments.trial.input();
    if input == "-" {
        return Err(Failure::Usage(
            "settings are saved by file name, so `tune` cannot read standard input".into(),
        ));
    }
    let bench = Bench::new(&arguments.trial, terminal)?;
    let job = Job::new(
        &arguments.trial.shared,
        input,
        Some(bench.preprocessor_flags(None)?),
        terminal,
    )?;
    let threads = arguments.threads.map_or_else(usual_threads, usize::from);
    let (untransformed, seen) = Default::default();
    let mut search = Search {
        job: &job,
        bench: &bench,
        terminal,
        threads,
        untransformed,
        seen,
        is_cut_short: false,
    };
    let defaults = search.defaults()?;
    let best = search.descend(&defaults, deadline)?;
    let gain = if best.words.is_empty() {
        None
    } else {
        search.confirm(&defaults, &best)?
    };
    terminal.end_progress();

    let mut text = format!(
        "{}: tried {} different output(s) on {threads} thread(s)\n",
        job.source.name,
        search.seen.len()
    );
    text += &match &gain {
        Some(Ratio {
            speedup,
            least,
            most,
            ..
        }) => {
            format!(
                "{} is {speedup:.2}x ({least:.2}-{most:.2}) as fast as the defaults\n",
                best.words.join(" ")
            )
        }
        None => "none is reliably faster than the defaults\n".to_string(),
    };
    if search.is_cut_short {
        text += "the search was cut short: a longer --time-limit, or a smaller input, would let it try more\n";
    }
    let words = if gain.is_some() { &best.words[..] } else { &[] };
    if !arguments.dry_run && words != job.saved_options() {
        let path = config::save(job.config.as_ref(), input, words)?;
        text += &format!(
            "{} {}\n",
            if words.is_empty() {
                "removed the old settings from"
            } else {
                "saved in"
            },
            path.display()
        );
    }
    files::print(text.as_bytes())
}

impl Search<'_> {
    fn candidate(&self, words: &[String]) -> Result<Candidate> {
        let candidate = Candidate::new(
            &self.job.source,
            &self.job.options_with(words),
            &self.job.compiler,
        );
        candidate.map_err(|error| self.job.reject(error, self.terminal))
    }

    fn defaults(&mut self) -> Result<Entry> {
        self.terminal.progress("measuring the defaults");
        self.bench.build_original(&self.job.source)?;
        let candidate = self.candidate(&[])?;
        self.terminal
            .messages(&self.job.source, &candidate.messages);
        fail_on_errors(&candidate.messages)?;
        self.seen.insert(candidate.plain.clone());
        let entry = self.measure(&[], &candidate, None)?;
        entry.ok_or(Failure::Error(
            "the results differ under the default settings; see `plutolp-cc compare`".into(),
        ))
    }

    /// Goes round the changes until none helps or the time is up. What was saved before is tried first.
    fn descend(&mut self, defaults: &Entry, deadline: Instant) -> Result<Entry> {
        let final_runs = Duration::from_secs_f64(defaults.run_seconds * (2 * FINAL_ROUNDS) as f64);
        let time_left = || deadline.saturating_duration_since(Instant::now() + final_runs);
        let (mut best, mut centre) = (defaults.clone(), Point::default());
        self.challenge(self.job.saved_options(), &mut best)?;
        loop {
            let start = centre.clone();
            for change in self.ranked_changes(&start, time_left().mul_f64(PRICING_SHARE))? {
                if time_left().is_zero() {
                    self.is_cut_short = true;
                    return Ok(best);
                }
                let point = centre.with(&change);
                let gain = self.cost(defaults, &defaults.seconds) / self.cost(&best, &best.seconds);
                self.terminal.progress(&format!(
                    "{} s left, best {gain:.2}x; trying {}",
                    time_left().as_secs(),
                    point.words().join(" ")
                ));
                if self.challenge(&point.words(), &mut best)? {
                    centre = point;
                }
            }
            if centre == start {
                return Ok(best);
            }
        }
    }

    /// The changes to `centre` that give a new output, the cheapest first. Those that there is no `time` to price
    /// come last.
    fn ranked_changes(&self, centre: &Point, time: Duration) -> Result<Vec<Change>> {
        self.terminal.progress("pricing the settings");
        let (start, mut ranked) = (Instant::now(), Vec::new());
        for change in centre.changes() {
            if start.elapsed() >= time {
                ranked.push((f64::INFINITY, change));
                continue;
            }
            let candidate = self.candidate(&centre.with(&change).words())?;
            if !self.seen.contains(&candidate.plain) {
                ranked.push((candidate.cycles, change));
            }
        }
        ranked.sort_by(|one, other| one.0.total_cmp(&other.0));
        Ok(ranked.into_iter().map(|(_, change)| change).collect())
    }

    /// Replaces `best` if `words` give a new output that is right and faster.
    fn challenge(&mut self, words: &[String], best: &mut Entry) -> Result<bool> {
        let candidate = self.candidate(words)?;
        if !self.seen.insert(candidate.plain.clone()) {
            return Ok(false);
        }
        let entry = self.measure(words, &candidate, Some(best))?;
        let winner = entry.filter(|new| {
            self.cost(new, &new.seconds) * LEAST_GAIN < self.cost(best, &best.seconds)
        });
        Ok(winner.map(|winner| *best = winner).is_some())
    }

    /// Checks and times a candidate. `None` if it is wrong, or far slower than `rival`.
    fn measure(
        &mut self,
        words: &[String],
        candidate: &Candidate,
        rival: Option<&Entry>,
    ) -> Result<Option<Entry>> {
        let [reference, _] = &*self.bench.reference_runs(candidate, self.threads)?;
        for (region, log) in candidate.regions.iter().zip(&reference.regions) {
            self.untransformed
                .entry(region.place)
                .or_insert(log.seconds);
        }
        let program = self.bench.build_probed(candidate, None)?;
        let patience = rival.map(|_| Duration::from_secs_f64(2.0 * reference.seconds + 1.0));
        let run = self
            .bench
            .run(&program, Mode::Check, self.threads, patience)?;
        if patience.is_some_and(|patience| run.seconds > patience.as_secs_f64()) {
            return Ok(None);
        }
        if let Some(difference) = self
            .bench
            .check(candidate, &run, self.threads)?
            .differences
            .first()
        {
            self.terminal
                .warning(&format!("with [{}], {difference}", words.join(" ")));
            return Ok(None);
        }
        let places = candidate
            .regions
            .iter()
            .map(|region| region.place)
            .collect();
        let mut entry = Entry {
            words: words.to_vec(),
            program,
            places,
            seconds: times(&run),
            run_seconds: run.seconds,
        };
        if rival.is_some_and(|rival| {
            self.cost(&entry, &entry.seconds) > 1.5 * self.cost(rival, &rival.seconds)
        }) {
            return Ok(None);
        }
        let runs: Vec<_> = (0..SEARCH_RUNS)
            .map(|_| self.time(&entry))
            .collect::<Result<_>>()?;
        entry.run_seconds = median(runs.iter().map(|run| run.seconds));
        let fastest = runs
            .iter()
            .map(times)
            .min_by(|a, b| self.cost(&entry, a).total_cmp(&self.cost(&entry, b)));
        entry.seconds = fastest.unwrap_or_default();
        Ok(Some(entry))
    }

    fn time(&self, entry: &Entry) -> Result<Run> {
        self.bench
            .run(&entry.program, Mode::Time, self.threads, None)
    }

    /// The time in all regions, when those that `entry` transforms take `seconds`.
    fn cost(&self, entry: &Entry, seconds: &[f64]) -> f64 {
        let own = |place| {
            entry
                .places
                .iter()
                .position(|own| own == place)
                .and_then(|slot| seconds.get(slot))
        };
        self.untransformed
            .iter()
            .map(|(place, original)| own(place).unwrap_or(original))
            .sum::<f64>()
            .max(1e-9)
    }

    /// The gain of `best`, if it is clear and at most one round goes against it.
    fn confirm(&self, defaults: &Entry, best: &Entry) -> Result<Option<Ratio>> {
        let cost = |entry| Ok(self.cost(entry, &times(&self.time(entry)?)));
        let mut rounds = Vec::new();
        for round in 1..=FINAL_ROUNDS {
            self.terminal.progress(&format!(
                "confirming {}: run {round} of {FINAL_ROUNDS}",
                best.words.join(" ")
            ));
            rounds.push((cost(defaults)?, cost(best)?));
        }
        let losses = rounds.iter().filter(|(old, new)| new >= old).count();
        Ok(Some(Ratio::of(&rounds)).filter(|ratio| ratio.speedup >= LEAST_GAIN && losses <= 1))
    }
}

fn times(run: &Run) -> Vec<f64> {
    run.regions.iter().map(|log| log.seconds).collect()
}
