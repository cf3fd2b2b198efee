//! One source under one set of options, as the texts that are built to check it and to time it.

use serde::{Deserialize, Serialize};

use super::log::with_runtime;
use crate::cli::files::Source;
use crate::cli::job::analyse;
use crate::cli::toolchain::Compiler;
use crate::lower::{self, Probe};
use crate::pipeline::{Analysis, Handled, Message, Options, on_fresh_thread};

/// The name of the log where a program has one probed file.
pub const ONLY_LOG: &str = "regions";

pub struct Candidate {
    /// What the transform command would write.
    pub plain: Vec<u8>,
    /// The same with probes.
    pub probed: Vec<u8>,
    /// The same guards and probes, around the original loops alone.
    pub reference: Vec<u8>,
    /// The transformed regions, in the order of the log.
    pub regions: Vec<Watched>,
    pub messages: Vec<Message>,
    /// The price of the plans that were chosen, in all regions.
    pub cycles: f64,
}

#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct Watched {
    pub line: usize,
    /// The header that has the line, if one does.
    pub header: Option<String>,
    /// Its place among all regions of the file, which does not depend on the settings that `tune` tries.
    pub place: usize,
    /// The names of the arrays and scalars that are digested, in the order of the log.
    pub arrays: Vec<String>,
    /// Those that the region writes at places which cannot be listed.
    pub unseen: Vec<String>,
}

impl Candidate {
    pub fn new(
        source: &Source,
        options: &Options,
        compiler: &Compiler,
    ) -> Result<Candidate, Message> {
        on_fresh_thread(|| {
            Ok(Candidate::of(
                source,
                options,
                &mut analyse(source, options, compiler)?,
                |_| ONLY_LOG.into(),
            ))
        })
    }

    /// `name_log` names the file that the probes of these regions write.
    pub fn of(
        source: &Source,
        options: &Options,
        analysis: &mut Analysis,
        name_log: impl Fn(&[Watched]) -> String,
    ) -> Candidate {
        let plain = analysis.output(&source.bytes, &source.name);
        let watch = |(place, handled): (usize, &Handled)| {
            let (arrays, unseen) = lower::watched(&handled.optimized()?.region);
            Some(Watched {
                line: handled.line,
                header: handled.header.clone(),
                place,
                arrays,
                unseen,
            })
        };
        let regions: Vec<_> = analysis
            .regions
            .iter()
            .enumerate()
            .filter_map(watch)
            .collect();
        let arrays = regions
            .iter()
            .map(|region| region.arrays.len())
            .max()
            .unwrap_or(0);
        let [probed, reference] = [false, true].map(|original_only| {
            let text = analysis.probed_output(&source.bytes, &source.name, |place| {
                let slot = regions.iter().position(|region| region.place == place)?;
                Some(Probe {
                    slot,
                    original_only,
                })
            });
            if regions.is_empty() {
                text
            } else {
                with_runtime(
                    &text,
                    &source.name,
                    &name_log(&regions),
                    regions.len(),
                    arrays,
                )
            }
        });
        let quotes = analysis.regions.iter().flat_map(|handled| &handled.quotes);
        Candidate {
            cycles: quotes
                .filter(|quote| quote.is_chosen)
                .map(|quote| quote.cycles)
                .sum(),
            plain,
            probed,
            reference,
            regions,
            messages: analysis.messages(options.strict),
        }
    }
}
