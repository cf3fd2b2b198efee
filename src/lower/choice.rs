//! Which version a call runs: 0 for the source's loops, 1 for the new loops, 2 for those on threads.
//!
//! The model predicts the cycles of each from the call's sizes. A region that may be called again and again also
//! times them. The clock chooses only among versions that give the same bits, so where the compiler may contract or
//! reassociate, the sizes alone decide between the source's loops and the new ones.

use super::frame::Frame;
use super::same_bits::same_bits;
use super::scope::Scope;
use super::sizes::{Sizes, rounded};
use crate::ir::{DOUBLE, Declaration, Estimate, Expr, Helper, Stmt, Type};

/// What starting threads costs a call, in cycles: several milliseconds where the other cores are asleep.
const START_THREADS: f64 = 1e7;
/// The same where the calls cannot be timed, and so must be taken to come again.
const START_THREADS_UNTIMED: f64 = 1.5e6;
/// What a first turn on threads is expected to lose.
const TRY_THREADS: f64 = 4e5;
/// How many times the loss on one thread the gain on threads must be, where the source's loops cannot be tried.
const ODDS: f64 = 2.5;
/// A shorter call is not timed, since reading the clock would show.
const SHORTEST_TIMED: f64 = 5e3;
/// What a guard takes to scan one element, and to sort one row.
const SCAN_CYCLES: f64 = 2.0;
const SORT_CYCLES: f64 = 10.0;
/// Data of this many second-level caches or more make the source's loops slower by the factor after it.
const BEYOND_CACHE: (f64, f64) = (3.0, 1.3);

const TOO_SMALL: &str = "no gain is expected at these sizes";

/// Whether the region times its calls.
pub fn is_timed(frame: &Frame) -> bool {
    let settings = frame.settings();
    settings.measure
        && settings.has_size_test()
        && settings.is_hosted()
        && frame.region.may_repeat
        && frame.may_use_statics()
}

fn forced() -> Expr {
    Expr::helper(Helper::Forced, [])
}

/// True while `compare` checks results, for which the new loops run however small the sizes are.
fn is_checking(frame: &Frame) -> Option<Expr> {
    frame
        .request
        .probe
        .map(|_| Expr::call("plutolp_probe_is_timing", Type::INT, []).unary("!"))
}

/// The test that some version might speed the call up, after the declarations that it needs.
pub fn is_predicted_to_gain(scope: &Scope) -> (Vec<Stmt>, Expr) {
    let (request, mut sizes) = (scope.frame.request, Sizes::new(scope));
    let estimate = &request.versions[0].estimate;
    let least = Expr::real(rounded(estimate.least_cycles.min(1e30)));
    let is_long = sizes.sum(None, 1.0, &estimate.source).binary(">=", least);
    // The loops for small calls gain only at some shapes, which their savings spell out.
    let small = request.small.map(|small| &small.estimate);
    let suits = small.map(|small| {
        sizes
            .sum(None, 1.0, &small.saved)
            .binary(">", Expr::real(rounded(small.overhead)))
    });
    (
        sizes.declarations,
        Expr::any([is_long].into_iter().chain(suits)),
    )
}

/// The body of a function that turns down, in a few instructions, the calls that no version could speed up.
pub fn may_gain(scope: &Scope) -> Vec<Stmt> {
    let (frame, (declarations, is_long)) = (scope.frame, is_predicted_to_gain(scope));
    let is_forced = forced().binary(">", Expr::integer(0));
    let tests = [is_long, is_forced].into_iter().chain(is_checking(frame));
    let result = Expr::any(tests.chain([frame.note(Expr::integer(0), Some(TOO_SMALL))]));
    [declarations, vec![Stmt::Return(result)]].concat()
}

/// Declares `version`, and `is_small` if there are loops for small calls. Gives up where the source's loops win.
pub fn choose(scope: &Scope) -> Vec<Stmt> {
    let (frame, mut sizes) = (scope.frame, Sizes::new(scope));
    let estimate = &frame.request.versions[0].estimate;
    let has_threads = frame
        .request
        .versions
        .iter()
        .any(|version| version.program.has_threads());
    let fastest = Expr::integer(if has_threads { 2 } else { 1 });
    if !frame.settings().has_size_test() {
        return vec![Stmt::constant(Type::INT, &frame.name("version"), fastest)];
    }
    let is_plain = estimate.reused_bytes.is_empty() && estimate.saved_by_author.is_empty();
    let plain = frame.variable(if is_plain { "source" } else { "plain" });
    let [source, serial, threaded] =
        ["source", "serial", "threaded"].map(|name| frame.variable(name));
    let constant = |name: &str, value| Stmt::constant(DOUBLE, &frame.name(name), value);
    let base = sizes.sum(None, 1.0, &estimate.source);
    let mut code = vec![Stmt::constant(
        DOUBLE,
        plain.as_variable().expect("it is one"),
        base,
    )];
    let after_overhead = |estimate: &Estimate| {
        plain
            .clone()
            .binary("+", Expr::real(rounded(estimate.overhead)))
    };
    let fixed = guard_cycles(scope)
        .into_iter()
        .fold(after_overhead(estimate), |sum, each| sum.binary("+", each));
    if !is_plain {
        code.push(constant("source", as_it_runs(frame, estimate, &mut sizes)));
    }
    code.push(constant(
        "serial",
        sizes.sum(Some(fixed), -1.0, &estimate.saved),
    ));
    if has_threads {
        code.push(constant(
            "threaded",
            sizes.sum(Some(serial.clone()), -1.0, &estimate.saved_by_threads),
        ));
    }
    let mut version = chosen(
        frame,
        [source.clone(), serial.clone()],
        has_threads.then_some(threaded.clone()),
        &mut code,
    );
    if let Some(small) = frame.request.small {
        // Their saving was priced at small sizes, so it counts as a share of the source's price at those.
        let before = sizes.sum(None, 1.0, &small.estimate.source);
        let saved = sizes.sum(None, 1.0, &small.estimate.saved);
        let with_threads = has_threads.then(|| threaded.binary("+", Expr::real(TRY_THREADS)));
        let others: Vec<_> = [source, serial].into_iter().chain(with_threads).collect();
        let to_save =
            after_overhead(&small.estimate).binary("-", Expr::extreme(Helper::Min, &others));
        let is_small = saved
            .binary("*", plain.clone())
            .binary(">", before.binary("*", to_save));
        code.push(Stmt::constant(Type::INT, &frame.name("is_small"), is_small));
        version = frame.variable("is_small").choose(Expr::integer(1), version);
    }
    if frame.region.may_repeat || !frame.request.may_have_other_flags() {
        version = forced().binary(">=", Expr::integer(0)).choose(
            Expr::helper(Helper::Min, [forced(), fastest.clone()]),
            version,
        );
    }
    if let Some(is_checking) = is_checking(frame) {
        version = is_checking.choose(fastest, version);
    }
    code.push(Stmt::constant(Type::INT, &frame.name("version"), version));
    let why = if is_timed(frame) {
        "they are predicted or timed to be faster"
    } else {
        TOO_SMALL
    };
    code.push(frame.give_up_if(frame.variable("version").unary("!"), why));
    [sizes.declarations, code].concat()
}

/// The version for these cycles of the source's loops and the new ones, without and with threads.
fn chosen(
    frame: &Frame,
    [source, serial]: [Expr; 2],
    threaded: Option<Expr>,
    code: &mut Vec<Stmt>,
) -> Expr {
    // Threads that the source's loops would start too cost nothing more.
    let starts_anyway = !frame.region.openmp.threaded.is_empty();
    let with_start = |cycles: f64| match threaded.clone() {
        Some(threaded) if !starts_anyway => Some(threaded.binary("+", Expr::real(cycles))),
        unchanged => unchanged,
    };
    let predict = |start: f64| match with_start(start) {
        Some(threaded) => Expr::helper(Helper::Predict, [source.clone(), serial.clone(), threaded]),
        None => serial
            .clone()
            .binary("<", Expr::real(0.95).binary("*", source.clone())),
    };
    if !is_timed(frame) {
        return predict(if frame.region.may_repeat {
            START_THREADS_UNTIMED
        } else {
            START_THREADS
        });
    }
    let trials = Declaration::new(
        format!("static struct {}", frame.name("trial")),
        frame.name("trials"),
    );
    code.push(Stmt::Declare(
        Declaration {
            after: format!("[{}]", frame.name("size_classes")),
            ..trials
        },
        None,
    ));
    let is_free = same_bits(frame);
    let mut first = predict(START_THREADS);
    if let Some(threaded) = threaded.clone().filter(|_| !starts_anyway) {
        // Where the source's loops cannot be tried, the new ones also run if threads might pay, and would save
        // several times what is lost without them.
        let at_risk = serial.clone().binary("-", source.clone());
        let to_gain = source.clone().binary("-", threaded);
        let is_worth_it = Expr::real(ODDS).binary("*", at_risk).binary("<", to_gain);
        let may_pay = predict(0.0).binary("==", Expr::integer(2));
        let dares = Expr::all([is_free.clone().unary("!"), is_worth_it, may_pay]);
        first = Expr::helper(Helper::Max, [first, dares]);
    }
    code.push(Stmt::constant(Type::INT, &frame.name("predicted"), first));
    let threaded = threaded.map_or(Expr::integer(0), |cycles| {
        may_have_threads().choose(cycles, Expr::integer(0))
    });
    let timer = if frame.is_outlined {
        frame.variable("call")
    } else {
        frame.variable("call").unary("&")
    };
    let (allowed, predicted) = (
        is_free.choose(source.clone(), Expr::integer(0)),
        frame.variable("predicted"),
    );
    let timed = Expr::helper(
        Helper::Measure,
        [
            timer,
            frame.variable("trials"),
            allowed,
            serial,
            threaded,
            predicted.clone(),
        ],
    );
    source
        .binary("<", Expr::real(SHORTEST_TIMED))
        .choose(predicted, timed)
}

/// The source's cycles: more where the data that tiles would keep do not fit the cache, and fewer on its author's
/// threads.
fn as_it_runs(frame: &Frame, estimate: &Estimate, sizes: &mut Sizes) -> Expr {
    let mut cycles = frame.variable("plain");
    if !estimate.saved_by_author.is_empty() {
        let shared = sizes.sum(Some(cycles.clone()), -1.0, &estimate.saved_by_author);
        cycles = may_have_threads().choose(shared, cycles);
    }
    if !estimate.reused_bytes.is_empty() {
        let limit = Expr::real(BEYOND_CACHE.0 * frame.settings().machine.l2_bytes as f64);
        let bytes = sizes.sum(None, 1.0, &estimate.reused_bytes);
        let factors = [BEYOND_CACHE.1, 1.0].map(Expr::real);
        let [beyond, within] = factors;
        cycles = bytes
            .binary(">=", limit)
            .choose(beyond, within)
            .binary("*", cycles);
    }
    cycles
}

fn may_have_threads() -> Expr {
    Expr::helper(Helper::MostThreads, []).binary(">", Expr::integer(1))
}

/// What the guards that scan memory or sort rows take.
fn guard_cycles(scope: &Scope) -> Vec<Expr> {
    let ranges = scope.frame.region.ranges.iter();
    let counts = ranges.flat_map(|range| {
        let rows = range.rows.iter().map(|rows| (SORT_CYCLES, rows.count()));
        range
            .scanned
            .iter()
            .map(|count| (SCAN_CYCLES, count.clone()))
            .chain(rows)
    });
    counts
        .map(|(each, count)| Expr::real(each).binary("*", scope.tree(&count)))
        .collect()
}
