//! A parallel loop as numbered parts, a function that runs one part, and the call that shares the parts out.
//!
//! The function is plain C and knows nothing of OpenMP. So it keeps its own instruction set under clang, it is the
//! same code on any number of threads, and it is safe inside a team of the program's. Where the results could depend
//! on how the iterations are split, the number of parts is a constant.

use std::collections::{BTreeMap, BTreeSet};

use super::scope::Scope;
use super::sizes::Sizes;
use super::workarounds;
use crate::ir::{
    BufferId, Class, Code, DOUBLE, Declaration, Expr, Fold, For, ForKind, Function, Helper, INDEX,
    Stmt, Store, Type, VOID, Version, Writes,
};

/// The parts of a loop whose split must not depend on the number of threads.
const FIXED_PARTS: i64 = 64;
/// The most parts of an uneven loop for each thread. Handing out more would cost more than it evens out.
const PARTS_PER_THREAD: i64 = 32;
/// The cycles that one run of a loop must take for threads to be worth waking.
const LEAST_CYCLES: f64 = 16_000.0;

/// The number of the running thread, inside a part.
pub fn worker(scope: &Scope) -> Expr {
    scope.frame.variable("worker")
}

/// The most threads that the call may use.
pub fn team(scope: &Scope) -> Expr {
    scope.frame.variable("threads")
}

/// A scalar of which each part folds its own copy, and the array of the parts' results.
struct Partial {
    fold: Fold,
    scalar: Expr,
    results: Expr,
}

pub struct Sharing<'a, 'b> {
    /// What the caller runs.
    pub code: Vec<Stmt>,
    scope: Scope<'a>,
    version: &'a Version,
    /// The loop, and the one directly inside if that is shared out with it.
    loops: &'b [&'b For],
    repeats: &'b [[Expr; 2]],
    /// The first value of each, and how many it takes.
    ranges: Vec<[Expr; 2]>,
    parts: Expr,
    is_uneven: bool,
    partials: Vec<Partial>,
    /// The scalars of the caller that the body writes.
    written: BTreeSet<String>,
}

impl<'a, 'b> Sharing<'a, 'b> {
    /// `repeats` has the ends of the loops around, and `buffers` the names of those in reach.
    pub fn new(
        mut scope: Scope<'a>,
        version: &'a Version,
        loops: &'b [&'b For],
        repeats: &'b [[Expr; 2]],
        buffers: &BTreeMap<BufferId, String>,
    ) -> Sharing<'a, 'b> {
        let (head, program, mut code) = (loops[0], &version.program, Vec::new());
        let ranges: Vec<_> = loops
            .iter()
            .map(|each| range(each, &mut scope, &mut code))
            .collect();
        let is_innermost = !head
            .body
            .iter()
            .any(|code| code.contains(|inner| matches!(inner, Code::For(_))));
        let is_fixed = !head.folds.is_empty() || is_innermost;
        let is_uneven = !is_fixed && matches!(head.kind, ForKind::Parallel { uneven: true, .. });
        let parts = match (is_fixed, is_uneven) {
            (true, _) => Expr::integer(FIXED_PARTS),
            (_, true) => {
                let most = team(&scope).binary("*", Expr::integer(PARTS_PER_THREAD));
                Expr::helper(Helper::Min, [most, total(&ranges)])
            }
            _ => Expr::helper(Helper::Min, [team(&scope), total(&ranges)]),
        };
        let parts = scope.hold("parts", parts, &mut code);
        let mut partials = Vec::new();
        for &(fold, id) in &head.folds {
            let (name, ty) = (scope.fresh("partial"), program[id].element);
            code.push(Stmt::Declare(
                Declaration::new(ty.name, &name).array(FIXED_PARTS),
                None,
            ));
            scope.declare(Declaration::new(ty.name, &name).pointer(""));
            partials.push(Partial {
                fold,
                scalar: Expr::variable(&buffers[&id], ty),
                results: Expr::variable(name, ty),
            });
        }
        let is_written = |id: BufferId| {
            let writes = |code: &Code| {
                matches!(code, Code::Run(run)
                    if run.places.iter().any(|place| place.store == Store::Buffer(id) && place.writes != Writes::Never))
            };
            head.folds.iter().all(|fold| fold.1 != id)
                && head.body.iter().any(|code| code.contains(writes))
        };
        let scalars = buffers
            .iter()
            .filter(|&(&id, _)| program[id].extents.is_empty() && is_written(id));
        let written = scalars.map(|(_, name)| name.clone()).collect();
        Sharing {
            code,
            scope,
            version,
            loops,
            repeats,
            ranges,
            parts,
            is_uneven,
            partials,
            written,
        }
    }

    /// What is in reach inside one part.
    pub fn part_scope(&self) -> Scope<'a> {
        let mut scope = self.scope.clone();
        for name in ["part", "worker"] {
            scope.declare_integer(&scope.frame.name(name), None);
        }
        scope
    }

    /// Completes the caller's code, given the names of the loops' counters and what one iteration does.
    pub fn share_out(
        &mut self,
        counters: &[String],
        iteration: Vec<Stmt>,
        functions: &mut Vec<Function>,
    ) {
        let frame = self.scope.frame;
        let part = self.one_part(counters, iteration);
        let threads = self.threads();
        let kind = if self.is_uneven { "dynamic" } else { "static" };
        if frame.is_outlined {
            let mut function = Function {
                comment: format!(
                    "One part of the loop over {}, whose iterations are independent.",
                    counters.join(" and ")
                ),
                attributes: workarounds::attributes(self.version.target, true),
                declaration: Declaration::new(
                    "void",
                    frame.function_name(&format!("_part{}", functions.len())),
                ),
                parameters: Vec::new(),
                body: part,
            };
            let arguments = self.part_scope().close_over(&mut function, &self.written);
            let call = Expr::call(&function.declaration.name, VOID, arguments);
            let is_again =
                !self.repeats.is_empty() && frame.settings().measure && !frame.settings().always;
            let share = if is_again {
                Helper::ShareAgain
            } else {
                Helper::Share
            };
            let share = Expr::helper(
                share,
                [Expr::word(kind, VOID), threads, self.parts.clone(), call],
            );
            self.code
                .extend(workarounds::directive(Stmt::Do(share), frame));
            function
                .body
                .splice(..0, workarounds::opening(self.version.target));
            functions.push(function);
        } else {
            self.in_place(kind, threads, part);
        }
        for Partial {
            fold,
            scalar,
            results,
        } in &self.partials
        {
            let step = Stmt::Do(folded(
                *fold,
                scalar.clone(),
                results.clone().at(frame.variable("part")),
            ));
            self.code.push(Stmt::count(
                &frame.name("part"),
                [0, FIXED_PARTS - 1].map(Expr::integer),
                1,
                vec![step],
            ));
        }
    }

    /// Shares the parts out with no function, where the region stays in the user's.
    fn in_place(&mut self, kind: &str, threads: Expr, part: Vec<Stmt>) {
        let frame = self.scope.frame;
        let words = format!(
            "omp parallel for schedule({kind}) num_threads({})",
            threads.as_variable().unwrap_or("1")
        );
        let mut body = vec![Stmt::constant(
            INDEX,
            &frame.name("worker"),
            Expr::helper(Helper::Thread, []),
        )];
        // Each part folds into a variable of its own, which hides the caller's.
        for (number, Partial { scalar, .. }) in self.partials.iter().enumerate() {
            let before = frame.name(&format!("before{number}"));
            self.code
                .push(Stmt::constant(scalar.ty, &before, scalar.clone()));
            let name = scalar.as_variable().expect("a fold has a scalar");
            body.push(Stmt::Declare(
                Declaration::new(scalar.ty.name, name),
                Some(Expr::variable(before, scalar.ty)),
            ));
        }
        body.extend(part);
        self.code.extend(workarounds::directive(
            Stmt::Mark(Expr::helper(
                Helper::Omp,
                [words.as_str(), ""].map(|text| Expr::word(text, VOID)),
            )),
            frame,
        ));
        let last = self.parts.clone().binary("-", Expr::integer(1));
        self.code.push(Stmt::count(
            &frame.name("part"),
            [Expr::integer(0), last],
            1,
            body,
        ));
    }

    /// The statements that run the iterations of the part whose number is `part`.
    fn one_part(&self, counters: &[String], iteration: Vec<Stmt>) -> Vec<Stmt> {
        let frame = self.scope.frame;
        let (part, at) = (frame.variable("part"), frame.variable("iteration"));
        let edge = |part: Expr| {
            total(&self.ranges)
                .binary("*", part)
                .binary("/", self.parts.clone())
        };
        let (first, end) = (
            edge(part.clone()),
            edge(part.clone().binary("+", Expr::integer(1))),
        );
        let last = end.binary("-", Expr::integer(1));
        let at_number = |number: Expr| {
            let offsets = match &self.ranges[..] {
                [_, [_, width]] => vec![
                    number.clone().binary("/", width.clone()),
                    number.binary("%", width.clone()),
                ],
                _ => vec![number],
            };
            let values = self
                .ranges
                .iter()
                .zip(offsets)
                .map(|([first, _], offset)| plus(first, offset));
            let declarations = counters
                .iter()
                .zip(values)
                .map(|(name, value)| Stmt::constant(INDEX, name, value));
            declarations.chain(iteration.clone()).collect::<Vec<_>>()
        };
        let mut code: Vec<_> = self
            .partials
            .iter()
            .filter_map(|each| Some(Stmt::Do(each.scalar.clone().assign("=", identity(each)?))))
            .collect();
        match &self.ranges[..] {
            [[start, _]] => {
                code.push(Stmt::constant(
                    INDEX,
                    &frame.name("last"),
                    plus(start, last),
                ));
                code.push(Stmt::count(
                    &counters[0],
                    [plus(start, first), frame.variable("last")],
                    1,
                    iteration.clone(),
                ));
            }
            _ => {
                code.push(Stmt::constant(INDEX, &frame.name("last"), last));
                code.push(Stmt::count(
                    &frame.name("iteration"),
                    [first, frame.variable("last")],
                    1,
                    at_number(at),
                ));
            }
        }
        let results = self.partials.iter().map(|each| {
            each.results
                .clone()
                .at(part.clone())
                .assign("=", each.scalar.clone())
        });
        code.into_iter().chain(results.map(Stmt::Do)).collect()
    }

    /// The threads for this loop: all, unless it is one of several and each of its runs is short.
    fn threads(&mut self) -> Expr {
        let (frame, program) = (self.scope.frame, &self.version.program);
        if frame.settings().always || self.repeats.is_empty() && program.parallel_loops() == 1 {
            return team(&self.scope);
        }
        let mut statements = BTreeSet::new();
        self.loops[0]
            .body
            .iter()
            .for_each(|code| code.walk(&mut |code| statements.extend(code.statement())));
        let mut sizes = Sizes::named(&self.scope, "loop_");
        let cycles = sizes.sum(
            None,
            1.0,
            statements
                .iter()
                .flat_map(|id| &self.version.estimate.cycles[id.0]),
        );
        let runs = self
            .repeats
            .iter()
            .map(|[first, last]| minus(last, first).binary("+", Expr::integer(1)));
        let least = runs.fold(Expr::real(LEAST_CYCLES), |least, runs| {
            least.binary("*", runs)
        });
        let threads = cycles
            .binary(">=", least)
            .choose(team(&self.scope), Expr::integer(1));
        self.code.extend(sizes.declarations);
        self.code
            .push(Stmt::constant(Type::INT, &frame.name("team"), threads));
        frame.variable("team")
    }
}

/// The first value of a loop, and how many it takes.
fn range(head: &For, scope: &mut Scope, code: &mut Vec<Stmt>) -> [Expr; 2] {
    let first = scope.hold("first", scope.bound(&head.lower), code);
    let count = match head.upper.as_value().zip(head.lower.as_value()) {
        Some((last, first)) => scope.affine(&(last - first + 1)),
        None => minus(&scope.bound(&head.upper), &first).binary("+", Expr::integer(1)),
    };
    let count = scope.hold(
        &format!("{}s", head.name),
        Expr::helper(Helper::Max, [count, Expr::integer(0)]),
        code,
    );
    [first, count]
}

fn total(ranges: &[[Expr; 2]]) -> Expr {
    ranges
        .iter()
        .map(|range| range[1].clone())
        .reduce(|left, right| left.binary("*", right))
        .expect("there is a loop")
}

fn plus(first: &Expr, offset: Expr) -> Expr {
    if first.is_literal("0") {
        offset
    } else {
        first.clone().binary("+", offset)
    }
}

fn minus(last: &Expr, first: &Expr) -> Expr {
    if first.is_literal("0") {
        last.clone()
    } else {
        last.clone().binary("-", first.clone())
    }
}

/// What a part starts from, unless the value before the loop may be folded in any number of times.
fn identity(partial: &Partial) -> Option<Expr> {
    match partial.fold {
        Fold::Sum if partial.scalar.ty.class == Class::Float => {
            Some(Expr::word("0.0", DOUBLE).unary("-"))
        }
        Fold::Sum | Fold::Xor => Some(Expr::integer(0)),
        Fold::Product => Some(Expr::integer(1)),
        Fold::Minimum | Fold::Maximum | Fold::And | Fold::Or => None,
    }
}

/// The assignment that folds `value` into `target`.
fn folded(fold: Fold, target: Expr, value: Expr) -> Expr {
    let extreme = |relation| {
        value
            .clone()
            .binary(relation, target.clone())
            .choose(value.clone(), target.clone())
    };
    let result = match fold {
        Fold::Minimum => extreme("<"),
        Fold::Maximum => extreme(">"),
        _ => target.clone().binary(fold.symbol(), value.clone()),
    };
    target.assign("=", result)
}
