//! The state of one pass over a region, and the ways to try something and undo it. The other files add its methods.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::{Callee, CalleeTable};
use super::private_table::Privates;
use super::variables::{Binding, Frame, Permutation, Remembered, Rotation, SliceStmt};
use crate::c::facts::{Callees, Uses};
use crate::c::limits::Limit;
use crate::c::syntax::{Stmt, Symbol, SymbolId, Tokens, Unit};
use crate::frontend::index::{Mark, Parameters, Ranges};
use crate::frontend::memory::{Draft, Place, Shape, Touch};
use crate::ir::{self, Diagnostic, LoopId, Names, SourceLoop};
use crate::math::Budget;
use crate::poly::{Affine, Set};

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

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

impl Source<'_> {
    pub fn tokens(&self) -> Tokens {
        self.statements[0].tokens.start..self.statements[self.statements.len() - 1].tokens.end
    }
}

/// What earlier passes over the region found out.
#[derive(Default)]
pub(super) struct Findings {
    /// Variables that cannot be tracked, and why.
    pub demoted: FxHashMap<SymbolId, Diagnostic>,
    /// Memory that cannot be a parameter, because the region writes it.
    pub changing: FxHashSet<Shape>,
    /// How the region's loop moves its pointers, once it has been seen to assign some. `Some(None)` if it is no rotation.
    pub rotation: Option<Option<Permutation>>,
    /// How often that has changed.
    pub probes: usize,
}

impl Findings {
    pub fn count(&self) -> usize {
        self.demoted.len() + self.changing.len() + self.probes
    }
}

/// Where in the region the code being read stands.
#[derive(Clone)]
pub(super) struct Position {
    pub loops: Vec<LoopId>,
    /// Holds every instance that gets here.
    pub domain: Rc<Set>,
    /// Whether all its points get here.
    pub sure: bool,
    /// Whether every instance of the current statement gets here.
    pub certain: bool,
    /// The temporary that says whether the conditions on data around these loops hold.
    pub predicate: Option<Place>,
    /// How many more loops have iterators in the domain, such as those inside an opaque statement.
    pub hidden_loops: usize,
    /// Whether an integer is wanted as a subscript, where signed overflow needs no guard.
    pub in_subscript: bool,
    /// Whether a loop around this has been split into its interior and its borders.
    pub is_split: bool,
    /// Whether this is inside an opaque statement.
    pub is_opaque: bool,
    /// The token at which the sealed statements around this end.
    pub sealed: Option<usize>,
    /// Whether all the points of the domain get here in each pass of a loop whose bounds are data.
    pub is_swept: bool,
}

/// `face ≥ 0` is to be assumed in the set, and this is what it means.
pub(super) type Requirement = (Set, Affine, &'static str);

/// The requirements of a loop's test, which wait until the loop's domain is known.
pub(super) struct Deferred {
    /// The points at which the test runs for the first time.
    pub first_test: Set,
    pub waiting: Vec<Requirement>,
}

pub(super) struct Builder<'a> {
    pub source: Source<'a>,
    pub unit: &'a Unit<'a>,
    pub region: Tokens,
    pub findings: &'a mut Findings,
    pub budget: Budget,
    /// A limit that was passed. No fallback recovers from it.
    pub fatal: Option<Diagnostic>,
    pub at: Position,
    pub parameters: Parameters,
    pub ranges: Ranges,
    pub tracked: Vec<Rc<Symbol>>,
    pub bindings: FxHashMap<SymbolId, Binding>,
    /// Variables that the region declares in memory, with the number of loops around each.
    pub temporaries: FxHashMap<SymbolId, usize>,
    /// The variables of the function being read that the current statement has to itself.
    pub private: FxHashSet<SymbolId>,
    pub privates: Privates,
    pub loops: Vec<SourceLoop>,
    pub statements: Vec<Draft>,
    /// `Op::Access` holds a place in this list until `memory` has sorted them into arrays.
    pub touches: Vec<Touch>,
    /// The statements so far of a branch that is becoming part of one statement.
    pub inline: Option<Vec<ir::Expr>>,
    pub deferred: Option<Deferred>,
    /// Memory that is reached through a cast, which may have dropped a `const`.
    pub cast: FxHashSet<Shape>,
    pub slice: Vec<SliceStmt>,
    /// The definitions of the functions that were relied on.
    pub definitions: Vec<Tokens>,
    pub opaque: Option<(usize, Diagnostic)>,
    /// The tests of the types of the fields of temporaries.
    pub field_tests: Vec<ir::Test>,
    pub callees: &'a CalleeTable<'a>,
    /// The calls that are being read, outermost first.
    pub frames: Vec<Frame>,
    /// The functions whose bodies were read.
    pub inlined: Vec<Rc<Callee>>,
    /// The temporaries that hold the results of the current statement's hoisted calls.
    pub results: Vec<(Tokens, Place)>,
    /// Why the last call could not be inlined.
    pub obstacle: Option<Diagnostic>,
    /// The temporary that stands for each variable in memory. Each reading of a declaration makes a new one.
    pub copies: FxHashMap<SymbolId, Rc<Symbol>>,
    /// How many loops have been split into their interiors and their borders.
    pub splits: usize,
    pub rotation: Rotation,
    /// What some numbers in memory are known to hold here.
    pub remembered: Remembered,
}

/// All that a failed attempt must undo.
pub(super) struct Checkpoint {
    pub parameters: Mark,
    pub touches: usize,
    pub deferred: usize,
}

/// The same for an attempt that adds statements.
pub(super) struct Progress {
    pub checkpoint: Checkpoint,
    pub loops: usize,
    pub statements: usize,
    pub inline: usize,
    pub inlined: usize,
    pub definitions: usize,
    pub field_tests: usize,
    pub rotation: Rotation,
}

impl Builder<'_> {
    pub fn refuse(&self, tokens: &Tokens, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::new(cause).at(self.unit.span(tokens))
    }

    /// Gives a place to a message that has none.
    pub fn locate<T>(&self, tokens: &Tokens, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|why| {
            if why.span.is_some() {
                why
            } else {
                why.at(self.unit.span(tokens))
            }
        })
    }

    /// Ends the whole attempt if a limit is passed.
    pub fn within_limit(&mut self, tokens: &Tokens, check: Result<()>) -> Result<()> {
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

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            parameters: self.parameters.mark(),
            touches: self.touches.len(),
            deferred: self
                .deferred
                .as_ref()
                .map_or(0, |deferred| deferred.waiting.len()),
        }
    }

    pub fn go_back(&mut self, checkpoint: Checkpoint) {
        self.parameters.go_back(checkpoint.parameters);
        self.touches.truncate(checkpoint.touches);
        self.deferred
            .iter_mut()
            .for_each(|deferred| deferred.waiting.truncate(checkpoint.deferred));
    }

    pub fn progress(&self) -> Progress {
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

    pub fn undo(&mut self, start: Progress) {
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
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let checkpoint = self.checkpoint();
        read(self).inspect_err(|_| self.go_back(checkpoint))
    }

    /// Runs `read`, which may add statements, and undoes it if it fails. It is an error only if nothing else could be
    /// tried in this pass over the region.
    pub fn optionally<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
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
    pub fn tentatively(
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
    pub fn moved<T>(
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
    pub fn narrowed<T>(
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
