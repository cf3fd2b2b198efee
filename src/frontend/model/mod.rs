//! Runs a region's statements symbolically, and records each statement with its domain and what it touches.
//!
//! Iterators, running indices and local pointers are *tracked*: their values are known as formulas, so assignments
//! to them leave no statement. A variable that turns out not to have a formula is demoted to memory, and the region
//! is modelled again. A loop that is not affine becomes one opaque statement.

mod arguments;
mod borders;
mod branches;
mod builder;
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
mod private_table;
mod privates;
mod refinement;
mod retention;
mod rotation;
mod running;
mod scopes;
mod sealing;
mod statements;
mod summaries;
mod template;
mod tracking;
mod values;
mod variables;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::guards;
use super::index::{Parameters, Ranges};
use super::limits::{LOOP_DEPTH, RESTARTS};
use super::memory::{self, Conflict};
use super::syntax::Tokens;
use crate::ir::{self, Diagnostic, Region};
use crate::math::Budget;
use crate::poly::Set;
pub use builder::Source;
use builder::{Builder, Deferred, Findings, Position, Result};
use callees::CalleeTable;
use private_table::Privates;
use statements::Next;
use variables::{Binding, Rotation};

pub struct Modelled {
    pub region: Region,
    /// The deepest nest that is inside an opaque statement, and why the first such statement is opaque.
    pub opaque: Option<(usize, Diagnostic)>,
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
            &callees::steering(source.statements, callees, false),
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
}
