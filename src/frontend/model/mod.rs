//! Runs a region's statements symbolically, and records each statement with its domain and what it touches.
//!
//! Iterators, running indices and local pointers are *tracked*: their values are known as formulas, so assignments
//! to them leave no statement. A variable that turns out not to have a formula is demoted to memory, and the region
//! is modelled again. A loop that is not affine becomes one opaque statement.

mod arguments;
mod borders;
mod branches;
mod bytes;
mod callees;
mod calls;
mod candidates;
mod casts;
mod checks;
mod conditions;
mod declarations;
mod early_reads;
mod epilogue;
mod estimates;
mod flat_loops;
mod hoisting;
mod indirect;
mod inlining;
mod integers;
mod library;
mod loops;
mod opaque;
mod operations;
mod passes;
mod places;
mod privates;
mod refinement;
mod rotation;
mod running;
mod scopes;
mod sealing;
mod statements;
mod summaries;
mod template;
mod tracking;
mod values;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Callees, Uses};
use super::guards;
use super::index::{Cases, Mark, Parameters, Ranges};
use super::limits::{LOOP_DEPTH, RESTARTS};
use super::memory::{self, Conflict, Draft, Place, Shape, Touch};
use super::syntax::{Stmt, Symbol, SymbolId, Tokens, Unit};
use crate::c::limits::Limit;
use crate::ir::{self, Diagnostic, LoopId, Names, Region, SourceLoop};
use crate::math::Budget;
use crate::poly::{Affine, Set};
use arguments::Argument;
use callees::{Callee, CalleeTable};
use epilogue::SliceStmt;
use estimates::Displaced;
use inlining::Frame;
use privates::Privates;
use refinement::Remembered;
use rotation::{Permutation, Rotation};
use statements::Next;

type Result<T> = std::result::Result<T, Diagnostic>;

/// The statements to model, and what is known around them.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub unit: &'a Unit<'a>,
    pub uses: &'a Uses,
    pub callees: &'a Callees,
    pub names: &'a Names,
    pub statements: &'a [Stmt],
    /// How much work the model may take.
    pub operations: Limit,
}

pub struct Modelled {
    pub region: Region,
    /// The deepest nest that is inside an opaque statement, and why the first such statement is opaque.
    pub opaque: Option<(usize, Diagnostic)>,
}

impl Source<'_> {
    pub fn tokens(&self) -> Tokens {
        self.statements[0].tokens.start..self.statements[self.statements.len() - 1].tokens.end
    }
}

/// The region of one or more statements, with all guards but those on how the file is built.
pub fn model(source: Source) -> Result<(Modelled, Vec<Tokens>)> {
    for statement in source.statements {
        LOOP_DEPTH
            .check(statement.loop_depth())
            .map_err(|limit| limit.at(source.unit.span(&statement.tokens)))?;
    }
    let (mut findings, budget) = (
        Findings::default(),
        Budget::new(source.operations.most as u64),
    );
    let callees = CalleeTable::new(source.unit);
    // The builder stops between two statements, and can name the place. This stops it within one.
    let ceiling = Budget::new(2 * source.operations.most as u64);
    for _ in 0..RESTARTS.most {
        let known = findings.count();
        let outcome =
            ceiling.enforce(|| Builder::new(source, &callees, &mut findings, budget).run());
        let Some(outcome) = outcome else {
            return Err(source.operations.exceeded());
        };
        if findings.count() == known {
            return outcome;
        }
    }
    Err(RESTARTS.exceeded())
}

/// What earlier passes over the region found out.
#[derive(Default)]
struct Findings {
    /// Variables that cannot be tracked, and why.
    demoted: FxHashMap<SymbolId, Diagnostic>,
    /// Memory that cannot be a parameter, because the region writes it.
    changing: FxHashSet<Shape>,
    /// How the region's loop moves its pointers, once it has been seen to assign some. `Some(None)` if it is no rotation.
    rotation: Option<Option<Permutation>>,
    /// How often that has changed.
    probes: usize,
}

impl Findings {
    fn count(&self) -> usize {
        self.demoted.len() + self.changing.len() + self.probes
    }
}

/// The value of a tracked variable. One with no binding still has the value that it had on entry.
#[derive(Clone)]
enum Binding {
    Integer(Cases),
    /// The address of this place.
    Pointer(Place),
    /// A callee's parameter that stands for its argument.
    Argument(Rc<Argument>),
    /// A callee's parameter that stands for this struct of the caller.
    Alias(Place),
    Displaced(Rc<Displaced>),
    Unknown,
}

impl Binding {
    fn place(&self) -> Option<&Place> {
        match self {
            Binding::Pointer(place) | Binding::Alias(place) => Some(place),
            Binding::Displaced(pointer) => Some(pointer.base()),
            _ => None,
        }
    }
}

/// Where in the region the code being read stands.
#[derive(Clone)]
struct Position {
    loops: Vec<LoopId>,
    /// Holds every instance that gets here.
    domain: Rc<Set>,
    /// Whether all its points get here.
    sure: bool,
    /// Whether every instance of the current statement gets here.
    certain: bool,
    /// The temporary that says whether the conditions on data around these loops hold.
    predicate: Option<Place>,
    /// How many more loops have iterators in the domain, such as those inside an opaque statement.
    hidden_loops: usize,
    /// Whether an integer is wanted as a subscript, where signed overflow needs no guard.
    in_subscript: bool,
    /// Whether a loop around this has been split into its interior and its borders.
    is_split: bool,
    /// Whether this is inside an opaque statement.
    is_opaque: bool,
    /// The token at which the sealed statements around this end.
    sealed: Option<usize>,
    /// Whether all the points of the domain get here in each pass of a loop whose bounds are data.
    is_swept: bool,
}

/// `face ≥ 0` is to be assumed in the set, and this is what it means.
type Requirement = (Set, Affine, &'static str);

/// The requirements of a loop's test, which wait until the loop's domain is known.
struct Deferred {
    /// The points at which the test runs for the first time.
    first_test: Set,
    waiting: Vec<Requirement>,
}

struct Builder<'a> {
    source: Source<'a>,
    unit: &'a Unit<'a>,
    region: Tokens,
    findings: &'a mut Findings,
    budget: Budget,
    /// A limit that was passed. No fallback recovers from it.
    fatal: Option<Diagnostic>,
    at: Position,
    parameters: Parameters,
    ranges: Ranges,
    tracked: Vec<Rc<Symbol>>,
    bindings: FxHashMap<SymbolId, Binding>,
    /// Variables that the region declares in memory, with the number of loops around each.
    temporaries: FxHashMap<SymbolId, usize>,
    /// The variables of the function being read that the current statement has to itself.
    private: FxHashSet<SymbolId>,
    privates: Privates,
    loops: Vec<SourceLoop>,
    statements: Vec<Draft>,
    /// `Op::Access` holds a place in this list until `memory` has sorted them into arrays.
    touches: Vec<Touch>,
    /// The statements so far of a branch that is becoming part of one statement.
    inline: Option<Vec<ir::Expr>>,
    deferred: Option<Deferred>,
    /// Memory that is reached through a cast, which may have dropped a `const`.
    cast: FxHashSet<Shape>,
    slice: Vec<SliceStmt>,
    /// The definitions of the functions that were relied on.
    definitions: Vec<Tokens>,
    opaque: Option<(usize, Diagnostic)>,
    /// The tests of the types of the fields of temporaries.
    field_tests: Vec<ir::Test>,
    callees: &'a CalleeTable<'a>,
    /// The calls that are being read, outermost first.
    frames: Vec<Frame>,
    /// The functions whose bodies were read.
    inlined: Vec<Rc<Callee>>,
    /// The temporaries that hold the results of the current statement's hoisted calls.
    results: Vec<(Tokens, Place)>,
    /// Why the last call could not be inlined.
    obstacle: Option<Diagnostic>,
    /// The temporary that stands for each variable in memory. Each reading of a declaration makes a new one.
    copies: FxHashMap<SymbolId, Rc<Symbol>>,
    /// How many loops have been split into their interiors and their borders.
    splits: usize,
    rotation: Rotation,
    /// What some numbers in memory are known to hold here.
    remembered: Remembered,
}

/// All that a failed attempt must undo.
struct Checkpoint {
    parameters: Mark,
    touches: usize,
    deferred: usize,
}

/// The same for an attempt that adds statements.
struct Progress {
    checkpoint: Checkpoint,
    loops: usize,
    statements: usize,
    inline: usize,
    inlined: usize,
    definitions: usize,
    field_tests: usize,
    rotation: Rotation,
}

impl<'a> Builder<'a> {
    fn new(
        source: Source<'a>,
        callees: &'a CalleeTable<'a>,
        findings: &'a mut Findings,
        budget: Budget,
    ) -> Builder<'a> {
        let domain = Rc::new(Set::universe());
        let at = Position {
            loops: Vec::new(),
            domain,
            sure: true,
            certain: true,
            predicate: None,
            hidden_loops: 0,
            in_subscript: false,
            is_split: false,
            is_opaque: false,
            sealed: None,
            is_swept: false,
        };
        let mut tracked = candidates::candidates(
            source.statements,
            &candidates::steering(source.statements, callees, false),
        );
        tracked.retain(|symbol| !findings.demoted.contains_key(&symbol.id));
        tracked.retain(|symbol| {
            matches!(findings.rotation, Some(None))
                || !rotation::seems_to_rotate(symbol, source.statements)
        });
        Builder {
            source,
            unit: source.unit,
            region: source.tokens(),
            tracked,
            findings,
            budget,
            fatal: None,
            at,
            parameters: Parameters::new(source.names.clone()),
            ranges: Ranges::default(),
            bindings: FxHashMap::default(),
            temporaries: FxHashMap::default(),
            private: FxHashSet::default(),
            privates: Privates::default(),
            loops: Vec::new(),
            statements: Vec::new(),
            touches: Vec::new(),
            inline: None,
            deferred: None,
            cast: FxHashSet::default(),
            slice: Vec::new(),
            definitions: Vec::new(),
            opaque: None,
            field_tests: Vec::new(),
            callees,
            frames: Vec::new(),
            inlined: Vec::new(),
            results: Vec::new(),
            obstacle: None,
            copies: FxHashMap::default(),
            splits: 0,
            rotation: Rotation::default(),
            remembered: Vec::new(),
        }
    }

    fn run(mut self) -> Result<(Modelled, Vec<Tokens>)> {
        let outcome = self.list(self.source.statements, Next::Unknown);
        self.fatal.take().map_or(outcome, Err)?;
        if self
            .statements
            .iter()
            .all(|statement| statement.loops.is_empty())
        {
            let why = self.opaque.map(|(_, why)| why);
            return Err(why.unwrap_or_else(|| {
                Diagnostic::new("there is no loop here that writes to memory")
            }));
        }
        self.split_flat_loops();
        self.touch_tracked();
        let mut epilogue = self.epilogue()?;
        epilogue.append(&mut self.rotation.epilogue);
        let (unit, uses, tokens) = (self.unit, self.source.uses, self.region.clone());
        let mut memory = memory::Memory::new(&self.touches, &mut self.parameters, &mut self.ranges)
            .map_err(|conflict| match conflict {
                Conflict::Changes(shape, why) => {
                    self.findings.changing.insert(shape);
                    why
                }
                Conflict::Untrackable(symbol, why) => {
                    self.findings.demoted.entry(symbol).or_insert(why).clone()
                }
                Conflict::Refused(why) => why,
            })?;
        let arrays = memory.arrays(
            &|symbol| uses.is_live_after(unit, symbol, &tokens),
            &|symbol| uses.is_scratch(unit, symbol, &tokens),
        );
        let statements = self
            .statements
            .into_iter()
            .map(|draft| memory.statement(draft))
            .collect::<Result<_>>()?;
        let mut guards = guards::on_types(uses, &tokens, &memory, self.field_tests);
        for callee in &self.inlined {
            let more =
                guards::on_types(&callee.uses, &callee.function().tokens, &memory, Vec::new());
            let is_new = |guard: &ir::Guard| !guards.contains(guard);
            guards.extend(more.into_iter().filter(is_new).collect::<Vec<_>>());
        }
        let (on_memory, ranges) = guards::on_memory(
            &mut memory,
            guards::Around {
                unit,
                uses,
                region: &tokens,
            },
        )?;
        let (on_parameters, context) = self.parameters.guards();
        guards.extend(on_parameters.into_iter().chain(on_memory));
        let parameters = self.parameters.list;
        let (loops, rest) = (self.loops, Region::default());
        let region = Region {
            parameters,
            context,
            loops,
            arrays,
            statements,
            guards,
            ranges,
            epilogue,
            ..rest
        };
        Ok((
            Modelled {
                region,
                opaque: self.opaque,
            },
            self.definitions,
        ))
    }

    fn refuse(&self, tokens: &Tokens, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::new(cause).at(self.unit.span(tokens))
    }

    /// Gives a place to a message that has none.
    fn locate<T>(&self, tokens: &Tokens, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|why| {
            if why.span.is_some() {
                why
            } else {
                why.at(self.unit.span(tokens))
            }
        })
    }

    /// Ends the whole attempt if a limit is passed.
    fn within_limit(&mut self, tokens: &Tokens, check: Result<()>) -> Result<()> {
        let spent = if self.budget.is_spent() {
            Err(self.source.operations.exceeded())
        } else {
            Ok(())
        };
        if let (None, Err(limit)) = (&self.fatal, self.locate(tokens, check.and(spent))) {
            self.fatal = Some(limit);
        }
        self.fatal.clone().map_or(Ok(()), Err)
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            parameters: self.parameters.mark(),
            touches: self.touches.len(),
            deferred: self
                .deferred
                .as_ref()
                .map_or(0, |deferred| deferred.waiting.len()),
        }
    }

    fn go_back(&mut self, checkpoint: Checkpoint) {
        self.parameters.go_back(checkpoint.parameters);
        self.touches.truncate(checkpoint.touches);
        self.deferred
            .iter_mut()
            .for_each(|deferred| deferred.waiting.truncate(checkpoint.deferred));
    }

    fn progress(&self) -> Progress {
        Progress {
            checkpoint: self.checkpoint(),
            loops: self.loops.len(),
            statements: self.statements.len(),
            inline: self.inline.as_ref().map_or(0, Vec::len),
            inlined: self.inlined.len(),
            definitions: self.definitions.len(),
            field_tests: self.field_tests.len(),
            rotation: self.rotation.clone(),
        }
    }

    fn undo(&mut self, start: Progress) {
        self.go_back(start.checkpoint);
        self.loops.truncate(start.loops);
        self.statements.truncate(start.statements);
        self.inline
            .iter_mut()
            .for_each(|body| body.truncate(start.inline));
        self.inlined.truncate(start.inlined);
        self.definitions.truncate(start.definitions);
        self.field_tests.truncate(start.field_tests);
        self.rotation = start.rotation;
    }

    /// Runs `read`, which must bind no variable, and undoes it if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let checkpoint = self.checkpoint();
        read(self).inspect_err(|_| self.go_back(checkpoint))
    }

    /// Runs `read`, which may add statements, and undoes it if it fails. It is an error only if nothing else could be
    /// tried in this pass over the region.
    fn optionally<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let (known, start) = (self.findings.count(), self.progress());
        match read(self) {
            Err(why) if self.fatal.is_some() || self.findings.count() > known => return Err(why),
            Err(why) => self.obstacle = Some(why),
            Ok(done) => return Ok(Some(done)),
        }
        self.undo(start);
        Ok(None)
    }

    /// The same for a `read` that may also change variables. If it is undone, this gives the reason.
    fn tentatively(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Option<Diagnostic>> {
        let (known, start, scope) = (self.findings.count(), self.progress(), self.privates.mark());
        let variables = (
            self.bindings.clone(),
            self.tracked.clone(),
            self.remembered.clone(),
        );
        let (opaque, outer) = (self.opaque.clone(), std::mem::take(&mut self.slice));
        let outcome = read(self);
        let inner = std::mem::replace(&mut self.slice, outer);
        match outcome {
            Ok(()) => self.slice.extend(inner),
            Err(why) if self.fatal.is_some() || self.findings.count() > known => return Err(why),
            Err(_) => {
                self.undo(start);
                self.end_scope(scope);
                ((self.bindings, self.tracked, self.remembered), self.opaque) = (variables, opaque);
            }
        }
        Ok(outcome.err())
    }

    /// Runs `read` at a changed position.
    fn moved<T>(
        &mut self,
        change: impl FnOnce(&mut Position),
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.at.clone();
        change(&mut self.at);
        let result = read(self);
        self.at = outer;
        result
    }

    /// Runs `read` on code that only the instances in `domain` get to, and all of those if `is_exact`.
    fn narrowed<T>(
        &mut self,
        domain: &Set,
        is_exact: bool,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let narrow = |at: &mut Position| {
            (at.domain, at.sure) = (Rc::new(domain.clone()), at.sure && is_exact);
            (at.certain, at.is_swept) = (false, false);
        };
        self.moved(narrow, read)
    }
}
