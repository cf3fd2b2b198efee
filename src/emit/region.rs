//! The frame around one region: macros, parameters, the size test, the guards, and the way back to the original.

use super::Rewrite;
use super::loops::{Speller, Writer};
use super::memory::Heap;
use super::text::{Lines, quoted};
use crate::ir::Names;

/// The macros that generated code may use, with `@` for the prefix. Each is defined only if used, and undefined
/// after the region. The alternatives are for OpenMP, for clang without it, for gcc without it, and for the rest.
const MACROS: &[(&str, &[&str])] = &[
    ("floord(a, d)", &["(((a) - ((a) < 0 ? (d) - 1 : 0)) / (d))"]),
    ("min(a, b)", &["((a) < (b) ? (a) : (b))"]),
    ("max(a, b)", &["((a) > (b) ? (a) : (b))"]),
    ("omp(...)", &["_Pragma(#__VA_ARGS__)", "", "", ""]),
    ("simd", &["_Pragma(\"omp simd\")", "", "_Pragma(\"GCC ivdep\")", ""]),
    ("one_vector(n)", &["@omp(omp simd simdlen(n))", "", "_Pragma(\"GCC ivdep\") _Pragma(\"GCC unroll 1\")", ""]),
    ("thread()", &["omp_get_thread_num()", "0", "0", "0"]),
    ("threads()", &["omp_get_max_threads()", "1", "1", "1"]),
    ("malloc(n)", &["__builtin_malloc((__SIZE_TYPE__)(n))"]),
    ("padding(p)", &["(-(__UINTPTR_TYPE__)(p) & 63)"]),
];
const ALTERNATIVES: [&str; 4] =
    ["#if defined _OPENMP && _OPENMP >= 201511", "#elif defined __clang__", "#elif __GNUC__ >= 8", "#else"];

/// Compilers guess at these faults on paths that the run-time tests rule out, such as a full tile of a small array.
/// What they have to say of the statements themselves, they say of the original loops.
const QUIET: &[&str] = &[
    "#if defined __clang__",
    "#pragma GCC diagnostic push",
    "#pragma GCC diagnostic ignored \"-Weverything\"",
    "#elif __GNUC__ >= 8",
    "#pragma GCC diagnostic push",
    "#pragma GCC diagnostic ignored \"-Warray-bounds\"",
    "#pragma GCC diagnostic ignored \"-Waggressive-loop-optimizations\"",
    "#pragma GCC diagnostic ignored \"-Wmaybe-uninitialized\"",
    "#pragma GCC diagnostic ignored \"-Wstringop-overflow\"",
    "#pragma GCC diagnostic ignored \"-Wrestrict\"",
    "#pragma GCC diagnostic ignored \"-Wsign-compare\"",
    "#pragma GCC diagnostic ignored \"-Wtautological-compare\"",
    "#pragma GCC diagnostic ignored \"-Wtype-limits\"",
    "#endif",
];

/// The text before the original loops, and the text after them. The original starts at `line`.
pub fn write(rewrite: &Rewrite, file_name: &str, names: &Names, margin: String, line: usize) -> (String, String) {
    let p = &names.prefix;
    let mut lines = Lines::new(margin.clone());
    let guards = &rewrite.region.build_guards;
    for (place, guard) in guards.iter().enumerate() {
        lines.line(format!("#{} !({})", if place == 0 { "if" } else { "elif" }, guard.condition));
        lines.line(format!("const char *{p}why = {};", quoted(&guard.description)));
    }
    if !guards.is_empty() {
        lines.line("#else");
    }
    lines.line(format!("const char *{p}why = 0;"));
    attempt(rewrite, names, &mut lines, &trace(rewrite, file_name, "transformed", ""));
    if !guards.is_empty() {
        lines.line("#endif");
    }
    let watching = rewrite.probe.as_ref().is_some_and(|probe| probe.original_only);
    lines.open(if watching { String::new() } else { format!("if ({p}why)") });
    trace(rewrite, file_name, "original (%s)", &format!(", {p}why")).iter().for_each(|line| lines.line(line));
    let body = std::mem::take(&mut lines.text);
    lines.close();
    probe_lines(rewrite, &mut lines, |probe| &probe.leave);
    let tail = lines.text;

    let (mut define, undefine) = macros(p, &(body.clone() + &tail));
    if body.contains(&format!("{p}threads()")) {
        let declaration = "extern int omp_get_max_threads(void), omp_get_thread_num(void);";
        define += &format!("{}\n{margin}{declaration}\n#endif\n", ALTERNATIVES[0]);
    }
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
    let tests: Vec<String> = rewrite.program.worthwhile.iter().map(|test| speller.threshold(test)).collect();
    let small = if tests.is_empty() { "0".into() } else { format!("!({})", tests.join(" || ")) };
    if rewrite.probe.is_some() {
        lines.line(format!("const int {p}small = {small}; (void){p}small;"));
    } else if !tests.is_empty() {
        lines.line(format!("if ({small}) {p}why = \"the loops are long enough to gain\";"));
    }
    // What a guard's setup declares is visible to the later guards, so they nest.
    let mut open = 0;
    for guard in &region.guards {
        if !guard.setup.is_empty() {
            lines.open(format!("if (!{p}why)"));
            open += 1;
        }
        guard.setup.iter().for_each(|line| lines.line(line));
        lines.line(format!("if (!{p}why && !({})) {p}why = {};", guard.condition, quoted(&guard.description)));
    }
    (0..open).for_each(|_| lines.close());
    probe_lines(rewrite, lines, |probe| &probe.enter);
    if !rewrite.probe.as_ref().is_some_and(|probe| probe.original_only) {
        lines.open(format!("if (!{p}why)"));
        run(speller, lines, trace);
        lines.close();
    }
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
    QUIET.iter().for_each(|line| lines.line(line));
    Writer { speller, heap: &heap, lines }.body(&program.body);
    ["#if defined __clang__ || __GNUC__ >= 8", "#pragma GCC diagnostic pop", "#endif"]
        .iter()
        .for_each(|line| lines.line(line));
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

/// The lines that define the macros which `code` uses, and those that undefine them.
fn macros(prefix: &str, code: &str) -> (String, String) {
    let name = |head: &str| format!("{prefix}{}", head.split('(').next().unwrap_or(head));
    let mentions = |text: &str, head: &str| text.contains(&(name(head) + if head.contains('(') { "(" } else { "\n" }));
    let indirect = |head: &str| head.starts_with("omp") && mentions(code, "one_vector(n)");
    let used: Vec<_> = MACROS.iter().filter(|(head, _)| mentions(code, head) || indirect(head)).collect();
    let definition = |head: &str, body: &str| {
        format!("#define {prefix}{head} {}", body.replace('@', prefix)).trim_end().to_string() + "\n"
    };
    let (plain, varied): (Vec<_>, Vec<_>) = used.iter().copied().partition(|(_, bodies)| bodies.len() == 1);
    let mut define: String = plain.iter().map(|(head, bodies)| definition(head, bodies[0])).collect();
    if !varied.is_empty() {
        for (place, test) in ALTERNATIVES.iter().enumerate() {
            define += &format!("{test}\n");
            define.extend(varied.iter().map(|(head, bodies)| definition(head, bodies[place])));
        }
        define += "#endif\n";
    }
    (define, used.iter().map(|(head, _)| format!("#undef {}\n", name(head))).collect())
}
