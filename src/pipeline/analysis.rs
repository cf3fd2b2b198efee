//! Takes every region of one file through the stages, each with its own settings.

use std::time::Instant;

use super::attempts::{Outcome, Setback};
use super::fault::isolate;
use super::stages::{self, Optimized};
use super::target::{Processor, Seen, TargetWatch};
use super::{Message, Options, Severity};
use crate::c::text::Numbering;
use crate::emit::{self, Rewrite};
use crate::frontend::{self, Preprocessor, Search, Site};
use crate::ir::{Diagnostic, Limit, Names, Placement, Quote, Region, Settings, Span};
use crate::lower::{self, Probe, Request};

/// The largest input.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// How the cause starts when this program is at fault.
const FAULT: &str = "internal fault: ";
const UNCHANGED: &str = "region left unchanged";

type Stages = dyn Fn(Region, &Settings, &[Processor]) -> Outcome<Optimized>;

/// What `--dump` can print of each region.
#[derive(Clone, Copy)]
pub enum Stage {
    Region,
    Schedule,
    Plan,
    Module,
}

/// A file whose regions have been through the stages. It must stay on the thread that made it.
pub struct Analysis {
    pub names: Names,
    numbering: Numbering,
    /// In file order.
    pub regions: Vec<Handled>,
    pub extract_seconds: f64,
    /// About the file as a whole.
    pub file_messages: Vec<Message>,
}

/// One region, and what became of it.
pub struct Handled {
    pub span: Span,
    pub line: usize,
    /// The header that has the line, if one does.
    pub header: Option<String>,
    pub marked: bool,
    pub settings: Settings,
    pins_lines: bool,
    fate: Fate,
    pub limits_hit: Vec<Limit>,
    /// Each candidate plan, with its price.
    pub quotes: Vec<Quote>,
    /// For dependences, the schedule and code generation.
    pub seconds: [f64; 3],
}

enum Fate {
    Transformed(Box<Optimized>),
    /// It could be transformed, but is better as it is, or the user said so.
    Declined(Diagnostic),
    /// It cannot be transformed.
    Refused(Diagnostic),
    /// A stage panicked, or no plan passed the verifier.
    Faulted(String),
}

impl Analysis {
    pub fn of(
        source: &[u8],
        options: &Options,
        preprocessor: &dyn Preprocessor,
    ) -> Result<Analysis, Message> {
        Analysis::with_stages(source, options, preprocessor, &stages::optimize)
    }

    fn with_stages(
        source: &[u8],
        options: &Options,
        preprocessor: &dyn Preprocessor,
        optimize: &Stages,
    ) -> Result<Analysis, Message> {
        let error = |diagnostic| Message::new(Severity::Error, diagnostic);
        if source.len() > MAX_FILE_BYTES {
            let cause = format!(
                "the file is larger than the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            );
            return Err(error(
                Diagnostic::new(cause).help("move the loops into a file of their own"),
            ));
        }
        let nothing = |file_messages| Analysis {
            names: Names::default(),
            numbering: Numbering::default(),
            regions: Vec::new(),
            extract_seconds: 0.0,
            file_messages,
        };
        if emit::is_generated(source) {
            let why = Diagnostic::new("plutolp-cc has generated it")
                .help("transform the source that it was made from");
            return Ok(nothing(vec![
                Message::new(Severity::Note, why).causing("file left unchanged"),
            ]));
        }
        let start = Instant::now();
        let watch = TargetWatch::new(preprocessor);
        let search = Search {
            marked_only: options.marked_only,
            always: options.always(),
            accounts_for_all: options.accounts_for_all,
            openmp: options.openmp(),
        };
        let extraction = match isolate(|| frontend::extract(source, &watch, search)) {
            Ok(extraction) => extraction.map_err(error)?,
            Err(panic) => {
                let severity = if options.strict {
                    Severity::Error
                } else {
                    Severity::Warning
                };
                return Ok(nothing(vec![
                    Message::new(severity, fault(&panic)).causing("file left unchanged"),
                ]));
            }
        };
        let extract_seconds = start.elapsed().as_secs_f64();
        let handle = |site: Site| {
            let own = with_pragmas(options, &site).map_err(error)?;
            Ok(Handled::new(site, &own, watch.seen(), optimize))
        };
        let regions = extraction
            .sites
            .into_iter()
            .map(handle)
            .collect::<Result<_, Message>>()?;
        let messages = extraction
            .warnings
            .into_iter()
            .map(|warning| Message::new(Severity::Warning, warning));
        Ok(Analysis {
            names: extraction.names,
            numbering: extraction.numbering,
            regions,
            extract_seconds,
            file_messages: messages.collect(),
        })
    }

    /// The new text of the file. A region that cannot be written out is left unchanged, as a fault.
    pub fn output(&mut self, source: &[u8], file_name: &str) -> Vec<u8> {
        if let Ok(output) = isolate(|| self.probed_output(source, file_name, |_| None)) {
            return output;
        }
        for place in 0..self.regions.len() {
            if let Err(panic) = isolate(|| self.output_of(source, file_name, |own| own == place)) {
                self.regions[place].fate = Fate::Faulted(panic);
            }
        }
        self.probed_output(source, file_name, |_| None)
    }

    /// The new text, with the probe that `probe` gives each transformed region, for its place in `regions`.
    pub fn probed_output(
        &self,
        source: &[u8],
        file_name: &str,
        probe: impl Fn(usize) -> Option<Probe>,
    ) -> Vec<u8> {
        self.spliced(source, file_name, |_| true, probe)
    }

    /// The new text, with only those regions transformed whose places in `regions` are `chosen`.
    pub fn output_of(
        &self,
        source: &[u8],
        file_name: &str,
        chosen: impl Fn(usize) -> bool,
    ) -> Vec<u8> {
        self.spliced(source, file_name, chosen, |_| None)
    }

    fn spliced(
        &self,
        source: &[u8],
        file_name: &str,
        chosen: impl Fn(usize) -> bool,
        probe: impl Fn(usize) -> Option<Probe>,
    ) -> Vec<u8> {
        let mut rewrites = Vec::new();
        for (place, region) in self
            .regions
            .iter()
            .enumerate()
            .filter(|(place, _)| chosen(*place))
        {
            rewrites.extend(region.rewrite(&self.names, file_name, rewrites.len(), probe(place)));
        }
        emit::splice(source, file_name, &self.names, &self.numbering, &rewrites)
    }

    /// What a stage made of `region`, as text. `None` if the region is unchanged.
    pub fn dump(&self, region: &Handled, stage: Stage, file_name: &str) -> Option<String> {
        let optimized = region.optimized()?;
        Some(match stage {
            Stage::Region => optimized.region.to_string(),
            Stage::Schedule => optimized.schedule.text(&optimized.region),
            Stage::Plan => optimized.plan.outline(&optimized.region) + "\n",
            Stage::Module => emit::module_text(
                &region.rewrite(&self.names, file_name, 0, None)?.module,
                &self.names,
            ),
        })
    }

    pub fn messages(&self, strict: bool) -> Vec<Message> {
        let of_regions = self
            .regions
            .iter()
            .filter_map(|region| region.message(strict));
        self.file_messages
            .iter()
            .cloned()
            .chain(of_regions)
            .collect()
    }
}

impl Handled {
    fn new(site: Site, options: &Options, seen: Option<Seen>, optimize: &Stages) -> Handled {
        let (mut limits_hit, mut quotes, mut seconds) = (Vec::new(), Vec::new(), [0.0; 3]);
        let mut settings = options.settings(seen.map(|seen| seen.vectors));
        settings.parallel &= site
            .region
            .as_ref()
            .is_ok_and(|region| !region.openmp.in_team && allows_threads(region, &settings));
        let run = |region: Region| {
            let processors = Processor::all_for(&region, &settings, seen, options.wanted_vectors());
            optimize(region, &settings, &processors)
        };
        let fate = match site.region {
            _ if options.off => Fate::Declined(Diagnostic::new("it is turned off")),
            Err(refusal) => Fate::Refused(refusal),
            Ok(region) => match isolate(|| run(region)) {
                Err(panic) => Fate::Faulted(panic),
                Ok(outcome) => {
                    (limits_hit, quotes, seconds) =
                        (outcome.limits_hit, outcome.quotes, outcome.seconds);
                    match outcome.result {
                        Ok(optimized) => Fate::Transformed(Box::new(optimized)),
                        Err(Setback::NoGain(why)) => Fate::Declined(why),
                        Err(Setback::Refused(why)) => Fate::Refused(why),
                        Err(Setback::Fault(text)) => Fate::Faulted(text),
                    }
                }
            },
        };
        let Site {
            span,
            line,
            header,
            marked,
            ..
        } = site;
        Handled {
            span,
            line,
            header,
            marked,
            settings,
            pins_lines: options.pins_lines,
            fate,
            limits_hit,
            quotes,
            seconds,
        }
    }

    pub fn optimized(&self) -> Option<&Optimized> {
        if let Fate::Transformed(optimized) = &self.fate {
            Some(optimized)
        } else {
            None
        }
    }

    /// Gives up the new code, in which a fault of this program was found.
    pub fn withdraw(&mut self, fault: String) {
        self.fate = Fate::Faulted(fault);
    }

    /// Gives up the new code, if there is any, for a cause outside the file.
    pub fn refuse(&mut self, why: Diagnostic) {
        if self.optimized().is_some() {
            self.fate = Fate::Refused(why);
        }
    }

    /// Why it is left unchanged, if it is.
    pub fn reason(&self) -> Option<Diagnostic> {
        match &self.fate {
            Fate::Transformed(_) => None,
            Fate::Declined(why) | Fate::Refused(why) => Some(why.clone()),
            Fate::Faulted(panic) => Some(fault(panic)),
        }
    }

    /// What went wrong inside this program, if anything did.
    pub fn fault(&self) -> Option<&str> {
        match &self.fate {
            Fate::Transformed(optimized) => optimized.fault.as_deref(),
            Fate::Faulted(panic) => Some(panic),
            Fate::Declined(_) | Fate::Refused(_) => None,
        }
    }

    /// `number` is its place among the regions that are written.
    fn rewrite(
        &self,
        names: &Names,
        file_name: &str,
        number: usize,
        probe: Option<Probe>,
    ) -> Option<Rewrite<'_>> {
        let Optimized {
            region,
            versions,
            small,
            ..
        } = self.optimized()?;
        let (settings, line, pins_lines) = (&self.settings, self.line, self.pins_lines);
        let header = self.header.as_deref();
        let (small, place) = (small.as_ref(), (header.unwrap_or(file_name), line));
        let module = lower::module(&Request {
            region,
            versions,
            small,
            settings,
            names,
            number,
            place,
            pins_lines,
            probe,
        });
        Some(Rewrite {
            span: self.span.clone(),
            line,
            header,
            placement: &region.placement,
            module,
            pins_lines,
        })
    }

    /// A region that nobody marked is worth a message only for a fault.
    fn message(&self, strict: bool) -> Option<Message> {
        let failure = if strict && self.marked {
            Severity::Error
        } else {
            Severity::Warning
        };
        let (severity, effect, mut why) = match &self.fate {
            Fate::Transformed(_) => (
                Severity::Warning,
                "region given a plainer schedule",
                fault(self.fault()?),
            ),
            Fate::Faulted(panic) => (failure, UNCHANGED, fault(panic)),
            Fate::Declined(_) | Fate::Refused(_) if !self.marked => return None,
            Fate::Declined(why) => (Severity::Note, UNCHANGED, why.clone()),
            Fate::Refused(why) => (failure, UNCHANGED, why.clone()),
        };
        why.span.get_or_insert(self.span.start..self.span.start);
        Some(Message::new(severity, why).causing(effect))
    }
}

/// Whether threads can be safe guests: they need a library, static variables, and room on their stacks.
fn allows_threads(region: &Region, settings: &Settings) -> bool {
    settings.is_hosted()
        && !region.needs_deep_stack
        && !matches!(region.placement, Placement::Inline { bans_statics: true })
}

fn fault(text: &str) -> Diagnostic {
    let help = concat!(
        "this is a bug in plutolp-cc ",
        env!("CARGO_PKG_VERSION"),
        "; the output is still right. Please report it with this message, the options and the input"
    );
    Diagnostic::new(format!("{FAULT}{text}")).help(help)
}

/// `options` with the words of the site's `#pragma plutolp` lines on top.
fn with_pragmas(options: &Options, site: &Site) -> Result<Options, Diagnostic> {
    site.pragmas
        .iter()
        .try_fold(options.clone(), |options, (text, span)| {
            options.with(text.split_whitespace()).map_err(|error| {
                let help =
                    "`#pragma plutolp` takes `off`, or options such as `nofuse tile-size=32,64`";
                Diagnostic::new(error.to_string())
                    .at(span.clone())
                    .help(help)
            })
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::{Report, Status, on_fresh_thread};

    const FIRST: &str = "void f(int n, double a[n]) {\n#pragma scop\nfor (int i = 0; i < n; i++) a[i] = 0;\n#pragma endscop\n}\n";

    struct Identity;

    impl Preprocessor for Identity {
        fn preprocess(&self, source: &[u8]) -> Result<Vec<u8>, String> {
            Ok([b"# 1 \"<stdin>\"\n", source].concat())
        }
    }

    /// Checks that a file of two regions loses only the first when `sabotage` strikes it. Gives the fault.
    fn check(sabotage: fn(&mut Outcome<Optimized>)) -> String {
        let source = FIRST.to_string() + &FIRST.replace("f(", "g(");
        let optimize = move |region: Region, settings: &Settings, processors: &[Processor]| {
            let is_first = region.statements[0].line == 3;
            let mut outcome = stages::optimize(region, settings, processors);
            if is_first {
                sabotage(&mut outcome);
            }
            outcome
        };
        let options = Options::default().with(["always"]).unwrap();
        let (output, report, messages) = on_fresh_thread(|| {
            let mut analysis =
                Analysis::with_stages(source.as_bytes(), &options, &Identity, &optimize).unwrap();
            (
                analysis.output(source.as_bytes(), "a.c"),
                Report::of(&analysis),
                analysis.messages(false),
            )
        });
        assert!(String::from_utf8(output).unwrap().contains(FIRST));
        assert_eq!(
            [report.regions[0].status, report.regions[1].status],
            [Status::Unchanged, Status::Transformed]
        );
        let [message] = &messages[..] else {
            panic!("{messages:?}")
        };
        assert_eq!(message.severity, Severity::Warning);
        assert!(
            message
                .to_string()
                .starts_with("region left unchanged: internal fault: "),
            "{message}"
        );
        report.regions[0].fault.clone().unwrap()
    }

    #[test]
    fn a_panic_in_a_stage_costs_one_region() {
        assert_eq!(check(|_| panic!("the solver broke")), "the solver broke");
    }

    #[test]
    fn a_rejected_plan_costs_one_region() {
        assert_eq!(
            check(|outcome| outcome.result = Err(Setback::Fault("no proof".into()))),
            "no proof"
        );
    }

    #[test]
    fn a_panic_in_writing_the_c_costs_one_region() {
        check(|outcome| outcome.result.as_mut().unwrap().region.parameters.clear());
    }
}
