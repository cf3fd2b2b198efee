//! The frame around one region: macros, parameters, the size test, the guards, and the way back to the original.

use super::loops::{Speller, Writer};
use super::macros::{self, LOUD, QUIET, QUIET_ORIGINAL};
use super::memory::Heap;
use super::text::{Lines, Pin, quoted};
use super::{Rewrite, moves, rounding};
use crate::ir::{Names, Program, Threshold};

/// The text before the original loops, and the text after them. The original is at `start`.
pub fn write(rewrite: &Rewrite, file_name: &str, names: &Names, margin: String, start: Pin) -> (String, String) {
    let (p, line) = (&names.prefix, start.line.saturating_add_signed(start.shift));
    let mut lines = Lines::new(margin.clone(), rewrite.pins_lines.then_some(start));
    let guards = &rewrite.region.build_guards;
    for (place, guard) in guards.iter().enumerate() {
        lines.line(format!("#{} !({})", if place == 0 { "if" } else { "elif" }, guard.condition));
        lines.line(format!("const char *{p}why = {};", quoted(&guard.description)));
    }
    if !guards.is_empty() {
        lines.line("#else");
    }
    lines.line(format!("const char *{p}why = 0;"));
    QUIET.iter().for_each(|line| lines.line(line));
    attempt(rewrite, names, &mut lines, &trace(rewrite, file_name, "transformed", ""));
    LOUD.iter().for_each(|line| lines.line(line));

    if !guards.is_empty() {
        lines.line("#endif");
    }
    let watching = rewrite.probe.as_ref().is_some_and(|probe| probe.original_only);
    lines.open(if watching { String::new() } else { format!("if ({p}why)") });
    trace(rewrite, file_name, "original (%s)", &format!(", {p}why")).iter().for_each(|line| lines.line(line));
    QUIET_ORIGINAL.iter().for_each(|line| lines.line(line));
    let body = std::mem::take(&mut lines.text);
    LOUD.iter().for_each(|line| lines.line(line));
    lines.close();
    probe_lines(rewrite, &mut lines, |probe| &probe.leave);
    let tail = lines.text;

    let (define, undefine) = macros::for_code(p, &(body.clone() + &tail));
    let head = format!("{margin}{{ /* plutolp-cc: the loops of line {line}, optimized; the original ones follow. */\n");
    (head + &define + &body, format!("{tail}{undefine}{margin}}}\n"))
}

/// A probe's lines, which use the parameters and so are left out where those are.
fn probe_lines(rewrite: &Rewrite, lines: &mut Lines, which: fn(&super::Probe) -> &Vec<String>) {
    let Some(probe) = &rewrite.probe else { return };
    let guards: Vec<String> =
        rewrite.region.build_guards.iter().map(|guard| format!("({})", guard.condition)).collect();
    lines.line(format!("#if {}", if guards.is_empty() { "1".into() } else { guards.join(" && ") }));
    which(probe).iter().for_each(|line| lines.line(line));
    lines.line("#endif");
}

/// Runs the new loops, or sets `why` to the reason not to.
fn attempt(rewrite: &Rewrite, names: &Names, lines: &mut Lines, trace: &[String]) {
    let (p, region) = (&names.prefix, rewrite.region);
    let speller = Speller::new(region, rewrite.program, names);
    for parameter in &region.parameters {
        lines.line(format!("const long long {0} = {1}; (void){0};", parameter.variable, parameter.value));
    }
    let storage = if region.bans_statics { "" } else { "static " };
    if rewrite.program.duration.is_some() {
        lines.line(format!("{storage}long {p}waited = 0; (void){p}waited;"));
    }
    if rewrite.program.worthwhile.iter().any(|test| test.skips_first_call) {
        lines.line(format!("{storage}int {p}called = 0;"));
    }
    size_test(rewrite, &speller, lines);
    // What a guard's setup declares is visible to the later guards, so they nest.
    let mut open = 0;
    for guard in &region.guards {
        if !guard.setup.is_empty() {
            lines.open(format!("if (!{p}why)"));
            open += 1;
        }
        guard.setup.iter().for_each(|line| lines.line(line));
        lines.line(format!("if (!{p}why && !{p}likely({})) {p}why = {};", guard.condition, quoted(&guard.description)));
    }
    (0..open).for_each(|_| lines.close());
    probe_lines(rewrite, lines, |probe| &probe.enter);
    if !rewrite.probe.as_ref().is_some_and(|probe| probe.original_only) {
        if let Some(small) = rewrite.small {
            lines.open(format!("if (!{p}why && {p}small)"));
            run(Speller::new(region, small, names), lines, trace);
            lines.otherwise_if(&format!("!{p}why"));
        } else {
            lines.open(format!("if (!{p}why)"));
        }
        run(speller, lines, trace);
        lines.close();
    }
}

/// Sets `why` if the call is too small for any new loops. Where there are loops for small calls, `small` says
/// whether to run those.
fn size_test(rewrite: &Rewrite, speller: &Speller, lines: &mut Lines) {
    let p = &speller.names.prefix;
    // Two threads save half of the work that they share, and that must pay for the guards too.
    let scans = rewrite.region.guards.iter().flat_map(|guard| &guard.scans);
    let guards: String = scans.map(|cycles| format!(" + 2 * {cycles}")).collect();
    let start = start_pays(speller).map_or(String::new(), |test| format!(" && {test}"));
    let spell = |test: &Threshold| match test.needs_threads {
        true => format!("({}{guards} && {p}threads() > 1{start})", speller.threshold(test)),
        false if test.skips_first_call => format!("({}{guards} && {p}again())", speller.threshold(test)),
        false => speller.threshold(test) + &guards,
    };
    let passes = |program: &Program| program.worthwhile.iter().map(spell).collect::<Vec<_>>().join(" || ");
    let too_small = match rewrite.small {
        Some(small) => {
            lines.line(format!("const int {p}large = {};", passes(rewrite.program)));
            lines.line(format!("const int {p}small = !{p}large && {};", passes(small)));
            Some(format!("!{p}large && !{p}small"))
        }
        None => (!rewrite.program.worthwhile.is_empty()).then(|| format!("!({})", passes(rewrite.program))),
    };
    match (too_small, &rewrite.probe) {
        (test, Some(_)) => {
            lines.line(format!("const int {p}too_small = {}; (void){p}too_small;", test.unwrap_or("0".into())))
        }
        (Some(test), None) => lines.line(format!("if ({test}) {p}why = \"the loops are long enough to gain\";")),
        (None, None) => {}
    }
}

/// The test that the region has run for long enough, in this call and before it, to start threads.
fn start_pays(speller: &Speller) -> Option<String> {
    Some(format!("{}start_pays({})", speller.names.prefix, speller.sum(speller.program.duration.as_ref()?)))
}

fn run(speller: Speller, lines: &mut Lines, trace: &[String]) {
    let (p, region, program) = (&speller.names.prefix, speller.region, speller.program);
    let heap = Heap::lay_out(&speller);
    if heap.is_used() {
        heap.allocate(&speller, lines);
        lines.open(format!("if (!{p}memory)"));
        lines.line(format!("{p}why = \"there is memory for the buffers\";"));
        lines.otherwise();
    }
    trace.iter().for_each(|line| lines.line(line));
    if let Some(test) = start_pays(&speller) {
        lines.line(format!("const int {p}threaded = {test}; (void){p}threaded;"));
    }
    if speller.keeps_roundings {
        lines.line(rounding::declaration(speller.names));
    }
    moves::declaration(program, speller.names).into_iter().for_each(|line| lines.line(line));
    Writer { speller, heap: &heap, lines }.body(&program.body);

    region.epilogue.iter().for_each(|line| lines.line(line));
    if heap.is_used() {
        lines.line(format!("__builtin_free({p}memory);"));
        lines.close();
    }
}

/// Prints to standard error without `<stdio.h>`, which the file may not have and which cannot be included here.
fn trace(rewrite: &Rewrite, file_name: &str, format: &str, arguments: &str) -> Vec<String> {
    let call = format!("dprintf(2, \"plutolp: %s:{}: {format}\\n\", {}{arguments}", rewrite.line, quoted(file_name));
    vec![
        "#ifdef PLUTOLP_TRACE".into(),
        format!("{{ extern int dprintf(int, const char *, ...); {call}); }}"),
        "#endif".into(),
    ]
}
