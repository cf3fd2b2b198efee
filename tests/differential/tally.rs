//! Counts how many programs were transformed, got past their guards, and met each optimization.

use std::collections::{BTreeMap, BTreeSet};

use crate::check::{Passed, kernel_of};

/// Each optimization, and the text that it leaves in the output or in the report.
const OPTIMIZATIONS: &[(&str, &str)] = &[
    ("threads", "pl_share"),
    ("vector loop", "pl_simd"),
    ("independent tiles", "Independent tiles"),
    ("product tiles", "/* Tiles of"),
    ("register tile", "in register tiles"),
    ("core of a triangular tile", "The core of line"),
    ("pivot", "The pivot"),
    ("blocks", "Blocks of"),
    ("wavefront", "A wavefront of tiles"),
    ("parallel fold", "Partial results"),
    ("unroll and jam", "iterations at once"),
    ("lagged rows", "one step behind"),
    ("short loops written out", "short loops written out"),
    ("sums side by side", "sums side by side."),
    ("inlined temporary", "is computed where it is used"),
    ("private scalar", "[s]"),
    ("private array", "[T]"),
];

/// More of the same, which too few programs meet for a short run to demand them.
const RARE_OPTIMIZATIONS: &[(&str, &str)] = &[
    ("independent problems", "Independent problems"),
    ("diamond tiles", "Diamond tiles"),
    ("split tiles", "Fused, split tiles"),
    ("hoisted call", "hoisted"),
    ("rows in the lanes", "rows(8)"),
    ("aligned sweep", "pl_lead("),
    ("stored multiplier", "is read from where it is stored"),
    ("packed fields", "pack("),
    ("diagonal register tile", "is_inside["),
    ("vector square root", "pl_sqrt("),
    ("vector rounding", "pl_round_"),
    ("vector minimum or maximum", "pl_at_"),
    ("widened product", "pl_widened("),
    ("author's blocks undone", "give way to new tiles"),
    ("shifted iterator", "is shifted to equal its subscript"),
    ("ordered chain", "has to keep its order"),
    ("ring of rows", "is kept in a ring of"),
    ("sum in the last step only", "runs only in the last step"),
    ("private histogram", "is counted in private copies"),
    ("maximum in any order", "has the same bits in any order"),
];

#[derive(Default)]
pub struct Tally(pub BTreeMap<String, usize>);

impl Tally {
    pub fn add(&mut self, what: &str, count: usize) {
        *self.0.entry(what.into()).or_default() += count;
    }

    pub fn get(&self, what: &str) -> usize {
        self.0.get(what).copied().unwrap_or(0)
    }

    pub fn never_fired(&self) -> Option<&'static str> {
        OPTIMIZATIONS
            .iter()
            .map(|own| own.0)
            .find(|name| self.get(&format!("fired: {name}")) == 0)
    }

    pub fn record(&mut self, source: &str, passed: &Passed) {
        let mut functions: Vec<String> = passed
            .output
            .split("\n/* Kernel ")
            .skip(1)
            .map(String::from)
            .collect();
        self.add("programs", functions.len());
        let mut transformed = BTreeSet::new();
        for region in &passed.regions {
            let kernel =
                kernel_of(source, region).unwrap_or_else(|| panic!("no kernel has {region}"));
            functions[kernel] += &region["notes"].to_string();
            let candidates = region["candidates"].as_array().into_iter().flatten();
            functions[kernel].extend(
                candidates
                    .filter(|own| own["chosen"] == true)
                    .map(|own| own["loops"].to_string()),
            );
            match region["reason"].as_str() {
                None => drop(transformed.insert(kernel)),
                Some(reason) => self.add(&format!("unchanged: {}", without_names(reason)), 1),
            }
            for limit in region["limits_hit"].as_array().unwrap() {
                self.add(&format!("limit: {}", limit.as_str().unwrap()), 1);
            }
        }
        for (name, trace) in OPTIMIZATIONS.iter().chain(RARE_OPTIMIZATIONS) {
            self.add(
                &format!("fired: {name}"),
                functions.iter().filter(|text| text.contains(trace)).count(),
            );
        }
        self.add("transformed", transformed.len());
        let headings = source
            .lines()
            .filter_map(|line| line.strip_prefix("/* Kernel ")?.strip_suffix(" */"));
        for (kernel, (shape, productions)) in headings
            .filter_map(|line| line.split_once(", ")?.1.split_once(": "))
            .enumerate()
        {
            for name in productions
                .split(", ")
                .filter(|name| !name.is_empty())
                .chain([shape])
            {
                self.add(&format!("written: {name}"), 1);
                self.add(
                    &format!("transformed: {name}"),
                    usize::from(transformed.contains(&kernel)),
                );
            }
        }
        let runs = passed
            .trace
            .split("kernel ")
            .filter(|run| run.contains(": transformed\n"));
        let past: BTreeSet<&str> = runs.filter_map(|run| run.lines().next()).collect();
        self.add("past their guards", past.len());
    }
}

fn without_names(reason: &str) -> String {
    reason.split('`').step_by(2).collect::<Vec<_>>().join("_")
}
