//! A summary as text.

use super::tally::{Reason, Tally};
use crate::cli::output::text::{Align, aligned, counted, duration, printable};

/// Of the places with one reason.
const PLACES_SHOWN: usize = 3;

/// The table by file, here and on the page: a name, three counts, a time and a remark.
pub const FILE_COLUMNS: [Align; 6] = [
    Align::Left,
    Align::Right,
    Align::Right,
    Align::Right,
    Align::Right,
    Align::Left,
];

pub fn summary(tally: &Tally) -> String {
    let mut lines = vec![tally.headline()];
    let shown: Vec<_> = tally
        .files
        .iter()
        .filter(|file| !file.record.regions.is_empty())
        .collect();
    if !shown.is_empty() {
        let heading = [
            "file",
            "transformed",
            "with threads",
            "unchanged",
            "added",
            "",
        ]
        .map(String::from);
        let rows = shown.iter().map(|file| {
            let [new, threaded, old] =
                [file.transformed, file.on_threads, file.unchanged].map(|own| own.to_string());
            let fallback = file
                .fallback
                .map(|cause| format!("fell back: {cause}"))
                .unwrap_or_default();
            [
                file.name.clone(),
                new,
                threaded,
                old,
                duration(file.added_seconds),
                fallback,
            ]
        });
        lines.push(String::new());
        lines.extend(aligned(FILE_COLUMNS, [heading].into_iter().chain(rows)));
    }
    let passed: usize = tally
        .passed_through
        .iter()
        .map(|reason| reason.places.len())
        .sum();
    let others = tally.files.len().saturating_sub(shown.len() + passed);
    if others > 0 {
        lines.push(format!(
            "  No loop nest promises a gain in {}.",
            counted(others, "other source")
        ));
    }
    lines.extend(section("Why regions were left unchanged:", &tally.reasons));
    lines.extend(section(
        "Why files were passed through:",
        &tally.passed_through,
    ));
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn section(title: &str, reasons: &[Reason]) -> Vec<String> {
    let mut lines = if reasons.is_empty() {
        Vec::new()
    } else {
        vec![String::new(), title.to_string()]
    };
    for Reason {
        reason,
        help,
        places,
    } in reasons
    {
        let more = if places.len() > PLACES_SHOWN {
            ", ..."
        } else {
            ""
        };
        lines.push(format!("{:>6}  {reason}", places.len()));
        lines.push(format!(
            "        at {}{more}",
            places[..places.len().min(PLACES_SHOWN)].join(", ")
        ));
        lines.extend(help.iter().map(|help| format!("        help: {help}")));
    }
    lines
}
