//! The program's own OpenMP: which directives a region may take the place of, and which it may stand under.
//!
//! Running a construct with a team of one thread is one of the executions that OpenMP allows. It differs from the plain
//! loops only in that private copies leave their originals unchanged. So where nothing reads those originals later, the
//! plain loops are right with and without `-fopenmp`, and are modelled like any others.

use super::partials::Merges;
use super::reductions;
use crate::c::facts::Uses;
use crate::c::syntax::{Expr, ExprKind, Loop, Stmt, StmtKind, Symbol, Tokens, Unit};
use crate::c::text::{Clause, Construct, Kind, OpenMp, Pragma, PragmaKind};
use crate::c::{Class, Diagnostic, Span};
use crate::ir::{self, Guard, Helper, LoopId, Region, Test};

/// The clauses that say nothing of what one thread would compute, apart from private copies.
const REPLACEABLE: &str = "for simd private firstprivate lastprivate shared default reduction collapse schedule nowait \
                           if order proc_bind simdlen safelen aligned nontemporal \
                           teams distribute parallel loop data map";

type Result<T> = std::result::Result<T, Diagnostic>;

/// The directives around and among some statements.
pub struct Directives<'a> {
    unit: &'a Unit<'a>,
    uses: &'a Uses,
    /// Whether the output will be compiled with OpenMP, if that is known.
    is_enabled: Option<bool>,
    /// The directives that the region takes the place of.
    replaced: Vec<&'a Pragma>,
    /// The statements of the `parallel` constructs among them.
    teams: Vec<Tokens>,
    /// The header of each loop that has a directive, with that directive.
    loops: Vec<(Span, OpenMp<'a>)>,
    /// The directives that stay around the region.
    around: Vec<OpenMp<'a>>,
}

/// A statement that each thread of a team runs.
#[derive(Clone, Copy)]
struct Team<'t> {
    directive: &'t OpenMp<'t>,
    statement: &'t Stmt,
}

impl Team<'_> {
    /// Whether each thread has a copy of the variable.
    fn owns(&self, symbol: &Symbol) -> bool {
        let listed = ["private", "firstprivate"].map(|clause| self.directive.listed(clause));
        symbol.is_automatic() && self.statement.tokens.contains(&symbol.declared)
            || listed.into_iter().flatten().any(|name| symbol.name == name)
    }
}

fn refusal(directive: &OpenMp, cause: impl Into<String>) -> Diagnostic {
    Diagnostic::new(cause).at(directive.pragma.span.clone())
}

/// The variable that `node` assigns, as a whole or a field of it.
fn stored_variable(node: &Expr) -> Option<&Symbol> {
    let (ExprKind::Assign(_, target, _) | ExprKind::Bump { target, .. }) = &node.kind else {
        return None;
    };
    let mut place = &**target;
    while let ExprKind::Field(whole, _) = &place.kind {
        place = whole;
    }
    place.symbol().map(|symbol| &**symbol)
}

/// The loop that is `statement`, and each loop that is the whole body of the one before.
fn perfect_nest(statement: &Stmt) -> impl Iterator<Item = &Loop> {
    fn only_loop(statement: &Stmt) -> Option<&Loop> {
        match &statement.kind {
            StmtKind::Loop(each) => Some(each),
            StmtKind::Block(body) if body.len() == 1 => only_loop(&body[0]),
            _ => None,
        }
    }
    std::iter::successors(only_loop(statement), |outer| only_loop(&outer.body))
}

impl<'a> Directives<'a> {
    /// Refuses `statements`, which stand at `span`, unless their plain loops do what they do under their directives.
    pub fn read(
        unit: &'a Unit<'a>,
        uses: &'a Uses,
        is_enabled: Option<bool>,
        statements: &[Stmt],
        span: &Span,
    ) -> Result<Self> {
        let (replaced, teams, loops, around) = Default::default();
        let mut directives = Directives {
            unit,
            uses,
            is_enabled,
            replaced,
            teams,
            loops,
            around,
        };
        let tokens = statements[0].tokens.start..statements[statements.len() - 1].tokens.end;
        directives.read_around(&tokens)?;
        directives.check_shared_writes(statements)?;
        statements
            .iter()
            .try_for_each(|statement| directives.replace(statement, None))?;
        let is_replaced = |pragma: &Pragma| {
            let is_own_barrier = || {
                directives
                    .teams
                    .iter()
                    .any(|team| team.start < pragma.place && pragma.place < team.end)
            };
            directives
                .replaced
                .iter()
                .any(|replaced| std::ptr::eq(*replaced, pragma))
                || pragma.starts_with(&["omp", "barrier"]) && is_own_barrier()
        };
        let mut inside = directives
            .obeyed(&tokens)
            .filter(|directive| directive.pragma.span.start >= span.start);
        let left = inside.find(|directive| !is_replaced(directive.pragma));
        drop(inside);
        left.map_or(Ok(directives), |left| {
            Err(refusal(
                &left,
                "this OpenMP directive orders the program's own threads",
            ))
        })
    }

    /// The directives just before the tokens at `places` that the compiler may obey. A flag other than `-fopenmp` may
    /// turn on those for vectors.
    fn obeyed(&self, places: &Tokens) -> impl Iterator<Item = OpenMp<'a>> + use<'a> {
        let pragmas = self
            .unit
            .stream
            .pragmas_before(places)
            .iter()
            .filter(|pragma| pragma.kind == PragmaKind::OpenMp);
        let is_disabled = self.is_enabled == Some(false);
        pragmas
            .map(OpenMp::new)
            .filter(move |directive| !is_disabled || directive.is_simd())
            .map(move |directive| OpenMp {
                construct: if is_disabled {
                    Construct::Simd
                } else {
                    directive.construct
                },
                ..directive
            })
    }

    fn governing(&self, statement: &Stmt) -> Vec<OpenMp<'a>> {
        let first = statement.tokens.start..statement.tokens.start + 1;
        self.obeyed(&first)
            .filter(|directive| !directive.pragma.stands_alone())
            .collect()
    }

    fn read_around(&mut self, region: &Tokens) -> Result<()> {
        let holds = |outer: &Tokens| outer.start <= region.start && region.end <= outer.end;
        let path = std::iter::successors(Some(&self.uses.function.body), |outer| {
            outer
                .children()
                .into_iter()
                .find(|inner| holds(&inner.tokens))
        });
        for outer in path.filter(|outer| outer.tokens.start < region.start) {
            for directive in self.governing(outer) {
                let is_in_body = |count: usize| {
                    count == 0
                        || perfect_nest(outer)
                            .nth(count - 1)
                            .is_some_and(|last| holds(&last.body.tokens))
                };
                if directive.construct == Construct::Mapping
                    && directive
                        .clauses
                        .iter()
                        .all(|clause| check_clause(&directive, clause).is_ok())
                {
                    continue;
                } else if directive.construct == Construct::Other
                    || directive.is_simd()
                    || directive.is_target()
                    || directive.has("loop")
                {
                    return Err(refusal(
                        &directive,
                        "these loops are under an OpenMP directive that allows no new code",
                    ));
                } else if !directive.loops().is_some_and(is_in_body) {
                    return Err(refusal(
                        &directive,
                        "this OpenMP directive shares out these loops with the one around them",
                    ));
                }
                self.around.push(directive);
            }
        }
        Ok(())
    }

    /// New code may copy a variable of the function in and out, which would undo another thread's store to it.
    fn check_shared_writes(&self, statements: &[Stmt]) -> Result<()> {
        let starts_threads = |directive: &&OpenMp| {
            ["parallel", "task"]
                .iter()
                .any(|name| directive.pragma.starts_with(&["omp", name]))
        };
        let Some(start) = self.around.iter().rfind(starts_threads) else {
            return Ok(());
        };
        let is_private = |symbol: &Symbol| {
            let inner = self
                .around
                .iter()
                .filter(|directive| directive.pragma.place >= start.pragma.place);
            let clauses = ["private", "firstprivate", "lastprivate", "reduction"];
            symbol.declared >= start.pragma.place
                || inner
                    .flat_map(|directive| {
                        clauses.into_iter().flat_map(|name| directive.listed(name))
                    })
                    .any(|name| symbol.name == name)
        };
        let nodes = statements
            .iter()
            .flat_map(Stmt::nodes)
            .flat_map(Stmt::expressions)
            .flat_map(Expr::nodes);
        let shared = nodes
            .filter_map(stored_variable)
            .find(|symbol| symbol.is_automatic() && !is_private(symbol));
        shared.map_or(Ok(()), |symbol| {
            Err(refusal(
                start,
                format!(
                    "these loops assign `{}`, which the program's own threads share",
                    symbol.name
                ),
            ))
        })
    }

    /// Takes the directives off `statement` and what is inside it. `team` is set if each of its threads runs that.
    fn replace(&mut self, statement: &Stmt, team: Option<Team>) -> Result<()> {
        let directives = self.governing(statement);
        let mut team = team;
        for directive in &directives {
            team = match (directive.construct, team) {
                (Construct::Parallel, None) => Some(Team {
                    directive,
                    statement,
                }),
                (_, Some(team)) if self.only_merges(directive, statement, team) => None,
                (Construct::ParallelLoop | Construct::Simd | Construct::Mapping, None)
                | (Construct::SharedLoop | Construct::Once, Some(_)) => None,
                (Construct::SharedLoop, None) => {
                    return Err(refusal(
                        directive,
                        "the program's own team of threads shares this loop, so it keeps its form",
                    ));
                }
                _ => {
                    return Err(refusal(
                        directive,
                        "this OpenMP directive cannot be replaced",
                    ));
                }
            };
            directive
                .clauses
                .iter()
                .try_for_each(|clause| check_clause(directive, clause))?;
            self.check_private(directive, statement)?;
            if let Some(name) = reductions::misused(directive, statement) {
                return Err(refusal(
                    directive,
                    format!("these loops use `{name}` for more than this reduction"),
                ));
            }
            self.replaced.push(directive.pragma);
            self.teams.extend(
                (directive.construct == Construct::Parallel).then(|| statement.tokens.clone()),
            );
            if directive.loops() != Some(0) {
                let StmtKind::Loop(each) = &statement.kind else {
                    return Err(refusal(
                        directive,
                        "this OpenMP directive is not before a loop",
                    ));
                };
                let own = OpenMp {
                    construct: directive.construct,
                    ..OpenMp::new(directive.pragma)
                };
                self.loops.push((self.unit.span(&each.header), own));
            }
        }
        team.map_or(Ok(()), |team| self.check_repeated(statement, team))?;
        statement
            .children()
            .into_iter()
            .try_for_each(|inner| self.replace(inner, team))
    }

    /// Whether `directive` has the threads take turns at a statement that only merges their partial results.
    fn only_merges(&self, directive: &OpenMp, statement: &Stmt, team: Team) -> bool {
        let is_shared_out = |each: &Stmt| {
            matches!(&self.governing(each)[..], [only] if only.construct == Construct::SharedLoop
            && ["private", "firstprivate", "lastprivate", "reduction"].iter().all(|clause| {
                only.listed(clause).all(|name| !self.names(statement, name))
            }))
        };
        let merges = Merges {
            unit: self.unit,
            is_own: &|symbol| team.owns(symbol),
            is_shared_out: &is_shared_out,
        };
        let symbols = self.uses.function.symbols_in(&statement.tokens);
        let is_plain = |symbol: &&std::rc::Rc<Symbol>| {
            !self.uses.is_exposed(symbol)
                && team
                    .directive
                    .listed("reduction")
                    .all(|name| symbol.name != name)
        };
        ["critical", "atomic"]
            .iter()
            .any(|name| directive.pragma.starts_with(&["omp", name]))
            && symbols.iter().all(is_plain)
            && merges.accepts(team.statement.as_list(), statement)
    }

    fn names(&self, statement: &Stmt, name: &str) -> bool {
        let symbols = self.uses.function.symbols_in(&statement.tokens);
        symbols.iter().any(|symbol| symbol.name == name)
    }

    /// What each thread runs must change only that thread's own variables, or it would matter how many there are.
    fn check_repeated(&self, statement: &Stmt, team: Team) -> Result<()> {
        let is_own = |symbol: &Symbol| team.owns(symbol);
        let is_harmless = |node: &Expr| match &node.kind {
            ExprKind::Call(callee, _) => callee
                .symbol()
                .is_some_and(|symbol| symbol.library.is_some()),
            _ => !node.may_have_effect() || node.assigned().is_some_and(|symbol| is_own(symbol)),
        };
        let shared = statement
            .expressions()
            .into_iter()
            .flat_map(Expr::nodes)
            .find(|node| !is_harmless(node));
        shared.map_or(Ok(()), |node| {
            Err(
                Diagnostic::new("each thread of the program's own team runs this")
                    .at(self.unit.span(&node.tokens)),
            )
        })
    }

    /// The plain loops change the original of a private copy, so nothing may read that afterwards.
    fn check_private(&self, directive: &OpenMp, statement: &Stmt) -> Result<()> {
        let count = directive
            .loops()
            .ok_or_else(|| refusal(directive, "the count of collapsed loops is not a number"))?;
        let starts = perfect_nest(statement)
            .take(count)
            .flat_map(|each| &each.init)
            .flat_map(Stmt::expressions);
        let iterators = starts
            .filter_map(Expr::assigned)
            .map(|symbol| symbol.name.as_str());
        // The iterator of a `simd` loop keeps its last value.
        let iterators = iterators.filter(|_| !directive.is_simd());
        let names: Vec<_> = directive
            .listed("private")
            .chain(directive.listed("firstprivate"))
            .chain(iterators)
            .chain(copied_to_device(directive, statement))
            .collect();
        let is_spoiled = |symbol: &Symbol| {
            let may_change = self.uses.writes(symbol.id, &statement.tokens) > 0
                || self.uses.is_exposed(symbol)
                || symbol.ty.is_array()
                || symbol.ty.is_record();
            names.contains(&symbol.name.as_str())
                && directive
                    .listed("lastprivate")
                    .all(|name| symbol.name != name)
                && may_change
                && self
                    .uses
                    .is_live_after(self.unit, symbol, &statement.tokens)
        };
        self.uses
            .function
            .symbols_in(&statement.tokens)
            .into_iter()
            .find(|symbol| is_spoiled(symbol))
            .map_or(Ok(()), |symbol| {
                Err(refusal(
                    directive,
                    format!(
                        "`{}` is private here, and its original may be read later",
                        symbol.name
                    ),
                ))
            })
    }

    /// Off the host, `target` works on another copy of the memory. So new loops replace it only where there is no device.
    pub fn guard(&self) -> Option<Guard> {
        let mut replaced = self.replaced.iter();
        let is_alone = ir::Expr::helper(Helper::HasNoDevice, []);
        replaced
            .any(|pragma| pragma.starts_with(&["omp", "target"]))
            .then(|| Guard::new("OpenMP has no device to offload to", Test::True(is_alone)))
    }

    /// What the directives say about the model of the statements. `has_callees` says that it reads other functions.
    pub fn describe(&self, region: &Region, has_callees: bool) -> Result<ir::OpenMp> {
        let names_all =
            |directive: &&OpenMp| directive.listed("default").any(|kind| kind != "shared");
        if let Some(directive) = self.around.iter().find(names_all).filter(|_| has_callees) {
            return Err(refusal(
                directive,
                "`default` here would not let new code name what the called functions use",
            ));
        }
        let mut loops = self.loops.iter().map(|(_, directive)| directive);
        if let Some(directive) = loops.find(|own| own.is_target() && has_callees) {
            return Err(refusal(
                directive,
                "a function that is called here may name the original of a variable that `target` copies",
            ));
        }
        let mut openmp = ir::OpenMp {
            in_team: !self.around.is_empty(),
            ..ir::OpenMp::default()
        };
        for (header, directive) in &self.loops {
            let has_threads = directive.construct != Construct::Simd;
            let is_float = |name: &str| {
                region
                    .arrays
                    .iter()
                    .any(|array| array.name == name && array.element.class == Class::Float)
            };
            let sums_in_lanes = directive.is_simd() && directive.listed("reduction").any(is_float);
            let modelled = (0..region.loops.len())
                .map(LoopId)
                .find(|&each| region[each].span == *header);
            match modelled {
                _ if sums_in_lanes && self.is_enabled != Some(true) => {
                    return Err(refusal(
                        directive,
                        "this sum may be reordered only if the build is known to use OpenMP",
                    ));
                }
                None if has_threads || sums_in_lanes => {
                    return Err(refusal(
                        directive,
                        "the loop under this OpenMP directive is not affine",
                    ));
                }
                None => {}
                Some(each) => {
                    openmp.threaded.extend(has_threads.then_some(each));
                    let reduced = directive
                        .listed("reduction")
                        .filter(|_| self.is_enabled == Some(true));
                    openmp
                        .unordered
                        .extend(reduced.map(|name| (each, name.to_string())));
                }
            }
        }
        // A team inside a team is the program's own choice, which new code could not keep.
        match self.around.first().filter(|_| !openmp.threaded.is_empty()) {
            Some(outer) => Err(refusal(
                outer,
                "these loops start a team of threads inside this one",
            )),
            None => Ok(openmp),
        }
    }
}

/// The scalars that `statement` may change, and of which a `target` construct gets copies even on the host.
fn copied_to_device<'s>(directive: &OpenMp, statement: &'s Stmt) -> Vec<&'s str> {
    if !directive.is_target() || directive.construct == Construct::Mapping {
        return Vec::new();
    }
    let nodes = statement
        .nodes()
        .flat_map(Stmt::expressions)
        .flat_map(Expr::nodes);
    let changed = nodes.filter_map(|node| match &node.kind {
        ExprKind::Address(place) => place.symbol(),
        _ => node.assigned(),
    });
    changed
        .map(|symbol| symbol.name.as_str())
        .filter(|name| {
            directive
                .listed("reduction")
                .all(|reduced| reduced != *name)
        })
        .collect()
}

fn check_clause(directive: &OpenMp, clause: &Clause) -> Result<()> {
    let words = clause.arguments;
    let is_call = words
        .windows(2)
        .any(|two| two[0].kind == Kind::Word && two[1].is("("));
    let is_assignment =
        |text: &str| text.ends_with('=') && !matches!(text, "==" | "!=" | "<=" | ">=");
    let has_effect = is_call
        || words
            .iter()
            .any(|word| word.is("++") || word.is("--") || is_assignment(&word.text));
    let is_known = match (clause.name, words) {
        ("default", [kind]) => kind.is("shared") || kind.is("none"),
        ("reduction", [operator, colon, ..]) => {
            colon.is(":")
                && (operator.kind == Kind::Punctuator || operator.is("min") || operator.is("max"))
        }
        (name, _) => REPLACEABLE.split(' ').any(|known| known == name),
    };
    if is_known && !has_effect {
        Ok(())
    } else {
        Err(refusal(
            directive,
            format!("new loops could not obey this `{}` clause", clause.name),
        ))
    }
}
