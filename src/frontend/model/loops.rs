//! Loops whose passes are the points of an affine set.

use std::rc::Rc;

use super::epilogue::Bone;
use super::tracking::{increment, unconditional};
use super::{Binding, Builder, Result};
use crate::frontend::index::{Cases, Polynomial, coalesced, is_iterator};
use crate::frontend::limits::{COEFFICIENT, LOOP_DEPTH, MAGNITUDE};
use crate::frontend::syntax::{Expr, ExprKind, Loop, Stmt, StmtKind, Symbol, Tokens, safe_range};
use crate::ir::{Diagnostic, LoopId, SourceLoop};
use crate::math::Int;
use crate::poly::{Affine, Set, Var};

/// A loop seen as a test, a body, and an increment of one iterator.
pub(super) struct Counted<'e> {
    test: &'e Expr,
    pub iterator: &'e Rc<Symbol>,
    /// The expression that moves the iterator.
    increment: &'e Expr,
    /// Whether that is the `i--` of `i-- > 0`.
    moves_in_test: bool,
    pub body: &'e [Stmt],
    /// What else the header does after each pass.
    others: Vec<&'e Expr>,
}

/// The passes of a loop, with the points of the loops around it.
pub(super) struct Passes {
    pub domain: Set,
    /// The iterator's value.
    pub value: Binding,
    /// How many passes came before.
    count: Cases,
    /// How many there are in all, where that is not negative.
    total: Option<Affine>,
    step: Int,
    start: Binding,
}

impl Builder<'_> {
    pub(super) fn counted<'e>(&self, each: &'e Loop) -> Result<Counted<'e>> {
        let uncounted = || self.refuse(&each.header, "this loop does not count by a fixed step up or down to a bound");
        let test = each.test.as_ref().filter(|_| each.tests_first).ok_or_else(uncounted)?;
        let (mut body, mut others) = (each.body.as_list(), each.step.as_ref().map(Expr::sequence).unwrap_or_default());
        let is_tested = |step: &Expr| {
            increment(step).is_some()
                && step.assigned().is_some_and(|symbol| self.source.uses.function.count(symbol.id, &test.tokens) > 0)
        };
        let tested = match &test.kind {
            ExprKind::Binary(">" | "!=", left, right) if matches!(right.kind, ExprKind::Literal(Some(0))) => left,
            _ => test,
        };
        let moves_in_test =
            matches!(tested.kind, ExprKind::Bump { by: -1, is_prefix: false, .. }) && tested.ty.integer().is_some();
        let increment = match (others.iter().position(|step| is_tested(step)), body) {
            _ if moves_in_test => tested,
            (Some(place), _) => others.remove(place),
            (None, [rest @ .., Stmt { kind: StmtKind::Expr(last), .. }])
                if is_tested(last) && !each.body.nodes().any(|node| matches!(node.kind, StmtKind::Continue)) =>
            {
                body = rest;
                last
            }
            _ => return Err(uncounted()),
        };
        let iterator = increment.assigned().ok_or_else(uncounted)?;
        self.check_type(increment.operands()[0])?;
        let writes = |tokens: &Tokens| self.source.uses.writes(iterator.id, tokens);
        if writes(&(test.tokens.start..each.body.tokens.end)) > 1 {
            return Err(
                self.refuse(&each.header, format!("the body of this loop changes its iterator `{}`", iterator.name))
            );
        } else if others.iter().any(|other| self.source.uses.function.count(iterator.id, &other.tokens) > 0) {
            return Err(uncounted());
        } else if !moves_in_test && test.nodes().any(|node| matches!(node.kind, ExprKind::Bump { .. })) {
            return Err(uncounted());
        } else if iterator.ty.integer().is_none() && iterator.ty.target().is_none() {
            return Err(self.refuse(&each.header, format!("the iterator `{}` is not an integer", iterator.name)));
        }
        Ok(Counted { test, iterator, increment, moves_in_test, body, others })
    }

    pub(super) fn affine_loop(&mut self, each: &Loop, tokens: &Tokens) -> Result<()> {
        self.within_limit(&each.header, LOOP_DEPTH.check(self.at.loops.len() + 1))?;
        let counted = self.counted(each)?;
        if !self.is_tracked(counted.iterator) {
            return Err(self.changes(counted.iterator, &each.header));
        }
        let outer = std::mem::take(&mut self.skeleton);
        self.start(each, &counted)?;
        let start = std::mem::take(&mut self.skeleton);
        let repeated = counted.test.tokens.start..tokens.end;
        let changed = self.tracked_in(&repeated);
        let mut entries = Vec::new();
        for symbol in &changed {
            entries.push(self.entry_value(symbol, each));
        }
        changed.iter().for_each(|symbol| drop(self.bindings.insert(symbol.id, Binding::Unknown)));
        let place = changed.iter().position(|symbol| symbol.id == counted.iterator.id).unwrap_or_default();
        let passes = self.passes(&counted, entries[place].clone()?);
        let passes = self.locate(&each.header, passes)?;
        self.bindings.insert(counted.iterator.id, Binding::Unknown);
        let mut running = Vec::new();
        for (symbol, entry) in changed.iter().zip(entries).filter(|(symbol, _)| symbol.id != counted.iterator.id) {
            let pace = entry.and_then(|entry| {
                Ok((entry, self.attempt(|builder| builder.pace_in_pass(symbol, &counted, &passes))?))
            });
            running.extend(pace.ok().map(|(entry, pace)| (symbol, entry, pace)));
        }
        self.loops.push(SourceLoop {
            iterator: counted.iterator.name.to_string(),
            counts_down: passes.step < 0,
            span: self.unit.span(&each.header),
        });
        let (id, before) = (LoopId(self.loops.len() - 1), self.bindings.clone());
        let enter = |at: &mut super::Position| {
            at.loops.push(id);
            at.domain = Rc::new(passes.domain.clone());
        };
        self.moved(enter, |builder| builder.pass(&counted, &passes, &running))?;
        self.bindings = before;
        self.leave(&counted, &passes, &running);
        let body = std::mem::replace(&mut self.skeleton, outer);
        let step = Some(counted.increment.tokens.clone()).filter(|_| !counted.moves_in_test);
        self.skeleton.push(Bone::Loop {
            start,
            iterator: counted.iterator.clone(),
            test: counted.test.tokens.clone(),
            step,
            body,
        });
        Ok(())
    }

    /// Runs the first clause of `for`. If that gives the iterator no formula, it is this loop that is not affine.
    fn start(&mut self, each: &Loop, counted: &Counted) -> Result<()> {
        let was_demoted = self.lessons.demoted.contains_key(&counted.iterator.id);
        let outcome = each.init.as_ref().map_or(Ok(()), |init| self.statement(init, false));
        if !was_demoted {
            self.lessons.demoted.remove(&counted.iterator.id);
        }
        outcome
    }

    /// What a variable that the loop changes holds before the first pass.
    fn entry_value(&mut self, symbol: &Rc<Symbol>, each: &Loop) -> Result<Binding> {
        let header = each.test.iter().chain(&each.step);
        let mut nodes = header.chain(each.body.nodes().flat_map(Stmt::expressions)).flat_map(Expr::nodes);
        match self.bindings.get(&symbol.id) {
            Some(Binding::Unknown) => Err(self.changes(symbol, &each.header)),
            Some(known) => Ok(known.clone()),
            // One that is set inside needs no value from before, and may have none.
            None if self.is_declared_inside(symbol) || self.is_set_in(symbol, each) => {
                Err(self.changes(symbol, &each.header))
            }
            None => {
                let name = nodes.find(|node| node.symbol().is_some_and(|named| named.id == symbol.id));
                self.current(symbol, name.ok_or_else(|| self.changes(symbol, &each.header))?)
            }
        }
    }

    fn is_set_in(&self, symbol: &Symbol, each: &Loop) -> bool {
        let mut nodes = each.body.nodes().flat_map(Stmt::expressions).chain(&each.step).flat_map(Expr::nodes);
        nodes.any(|node| node.assigned().is_some_and(|set| set.id == symbol.id) && increment(node).is_none())
    }

    /// Models the body for one symbolic pass.
    fn pass(
        &mut self,
        counted: &Counted,
        passes: &Passes,
        running: &[(&Rc<Symbol>, Binding, Polynomial)],
    ) -> Result<()> {
        if passes.domain.is_empty() {
            return Ok(());
        }
        self.bindings.insert(counted.iterator.id, passes.value.clone());
        for (symbol, entry, pace) in running {
            let value = self.attempt(|builder| {
                let distance = builder.product(&passes.count, &pace.clone().into())?;
                builder.advance(symbol, entry, &distance)
            });
            self.bindings.insert(symbol.id, value.unwrap_or(Binding::Unknown));
        }
        self.list(counted.body, true)?;
        counted.others.iter().try_for_each(|other| self.full_expression(other))
    }

    /// Binds the iterator and the running variables to what they hold after the last pass.
    fn leave(&mut self, counted: &Counted, passes: &Passes, running: &[(&Rc<Symbol>, Binding, Polynomial)]) {
        let Some(total) = passes.total.as_ref().filter(|_| !counted.moves_in_test) else { return };
        if let (Binding::Integer(start), false) = (&passes.start, passes.domain.is_empty()) {
            let side = |face: Affine| Set::from(crate::poly::Polyhedron::from_inequalities([face]));
            let moved = start.map(|start| start.plus_multiple(passes.step, &total.into()));
            let cases = [moved.within(&side(total.clone())), start.within(&side(-total - 1))].concat();
            self.bindings.insert(counted.iterator.id, Binding::Integer(Cases(cases)));
        }
        for (symbol, entry, pace) in running {
            let value = self.attempt(|builder| {
                let distance = builder.distance(total, pace)?;
                builder.advance(symbol, entry, &distance.into())
            });
            self.bindings.insert(symbol.id, value.unwrap_or(Binding::Unknown));
        }
    }

    /// How far `total` passes move a running variable.
    fn distance(&mut self, total: &Affine, pace: &Polynomial) -> Result<Polynomial> {
        self.require(&self.at.domain.clone(), total.clone(), "no loop with a running index starts past its bound")?;
        self.parameters.times(&total.into(), pace)
    }

    /// The passes of a loop whose iterator starts at `start`.
    pub(super) fn passes(&mut self, counted: &Counted, start: Binding) -> Result<Passes> {
        let (sign, amount) = increment(counted.increment).unwrap_or((1, None));
        let step =
            self.amount(counted.iterator, sign, amount)?.single().and_then(|step| self.parameters.constant(step));
        let step = step
            .filter(|step| !step.is_zero())
            .ok_or_else(|| self.refuse(&counted.increment.tokens, "this step is not a constant"))?;
        COEFFICIENT.check(step.abs().to_i64().map_or(usize::MAX, |size| size as usize))?;
        let counter = Var::Iter(self.at.loops.len() + self.at.hidden_loops);
        let start = match (start, counted.iterator.ty.integer()) {
            (Binding::Integer(start), Some(ty)) => {
                let start = start.pruned(&self.at.domain);
                Binding::Integer(if super::integers::is_loose(ty) { self.fit(start, ty)? } else { start })
            }
            (other, _) => other,
        };
        let (value, count) = match &start {
            Binding::Integer(first) if step.is_unit() => {
                let count = first.map(|first| {
                    Polynomial::from(counter - i64::from(counted.moves_in_test)).plus_multiple(-step, first)
                });
                (Binding::Integer((counter * step).into()), count)
            }
            Binding::Integer(first) => {
                (Binding::Integer(first.map(|first| first.plus_multiple(step, &counter.into()))), counter.into())
            }
            _ => (self.advance(counted.iterator, &start, &(counter * step).into())?, Cases::from(counter)),
        };
        let begun = self.compare(">=", &count)?.yes;
        self.bindings.insert(counted.iterator.id, value.clone());
        let outer = self.deferred.replace(Vec::new());
        let domain = self.narrowed(&begun, true, |builder| builder.tested(counted, counter, step));
        let waiting = std::mem::replace(&mut self.deferred, outer).unwrap_or_default();
        let domain = domain?;
        check_shape(&domain, &begun, counter)?;
        if !waiting.is_empty() {
            // The test runs before the first pass, and after each.
            let first = self.narrowed(&begun, true, |builder| builder.compare("==", &count))?.yes;
            let later = shifted(&domain, counter, -1);
            for (set, face, holds) in
                waiting.into_iter().filter(|(_, face, _)| !face.as_constant().is_some_and(|value| value >= 0))
            {
                let places = if face.mentions(counter) { vec![&first, &later] } else { vec![&begun] };
                places.into_iter().try_for_each(|place| self.require(&set.intersect(place), face.clone(), holds))?;
            }
        }
        self.require_no_overflow(counted, &domain, &value, step)?;
        let total = self.total(&domain, &count, counter);
        Ok(Passes { domain, value, count, total, step, start })
    }

    /// The number of passes, or less than none, if the loop has one start and one bound.
    fn total(&mut self, domain: &Set, count: &Cases, counter: Var) -> Option<Affine> {
        let ([piece], [outer]) = (domain.pieces(), self.at.domain.pieces()) else { return None };
        let [last] = &piece.bounds(counter).1[..] else { return None };
        let is_plain = |face: Affine| {
            if face.coefficient(counter).is_zero() {
                outer.implies(&face)
            } else {
                !face.without(counter).mentions(counter)
            }
        };
        if !piece.faces().all(is_plain) {
            return None;
        }
        Some(self.parameters.affine(count.single()?).ok()?.replace(counter, last) + 1)
    }

    /// The points at or past the start where the test holds.
    fn tested(&mut self, counted: &Counted, counter: Var, step: Int) -> Result<Set> {
        let (relation, difference) = match &counted.test.kind {
            _ if counted.moves_in_test => (
                if counted.test.operands().len() == 2 && !is_inequality(counted.test) { ">" } else { "!=" },
                Cases::from(counter * step + 1),
            ),
            _ if is_inequality(counted.test) || counted.test.symbol().is_some() => self.difference(counted.test)?,
            _ => return Ok(coalesced(self.exact_split(counted.test)?.yes)),
        };
        if relation != "!=" {
            return Ok(self.compare(relation, &difference)?.yes);
        }
        // `i != n` is `i < n` if the iterator does not start past the bound, or step over it.
        let gap = self
            .parameters
            .affine(difference.single().ok_or_else(|| Diagnostic::new("this bound has several cases"))?)?;
        let slope = gap.coefficient(counter);
        let left = if slope > 0 { -gap } else { gap };
        self.require(&self.at.domain.clone(), left.clone(), "each loop that tests `!=` meets its bound")?;
        Ok(self.compare(">", &left.into())?.yes)
    }

    /// Assumes that the step after each pass keeps the iterator within its type, and within the limit.
    fn require_no_overflow(&mut self, counted: &Counted, domain: &Set, value: &Binding, step: Int) -> Result<()> {
        let (Binding::Integer(value), Some(ty)) = (value, counted.iterator.ty.integer()) else { return Ok(()) };
        let most = 2 * MAGNITUDE.most as i128;
        let (low, high) = (safe_range(ty).0.max(-most), safe_range(ty).1.min(most));
        for (part, value) in value.0.iter().filter(|_| !counted.moves_in_test) {
            let next = self.parameters.affine(value)? + step;
            let face = if step > 0 { -next + Int::from_wide(high) } else { next - Int::from_wide(low) };
            let within = if part.is_universe() { domain } else { &domain.intersect(&part.clone().into()) };
            self.require(within, face, "no index overflows or wraps around")?;
        }
        Ok(())
    }

    /// What one pass adds to a variable, if that is the same for every pass.
    fn pace_in_pass(&mut self, symbol: &Symbol, counted: &Counted, passes: &Passes) -> Result<Polynomial> {
        let pace = self.narrowed(&passes.domain, true, |builder| {
            let mut pace = Polynomial::default();
            for statement in counted.body {
                pace = pace.plus_multiple(1, &builder.pace(symbol, statement)?);
            }
            counted
                .others
                .iter()
                .try_fold(pace, |pace, other| Ok(pace.plus_multiple(1, &builder.expression_pace(symbol, other)?)))
        })?;
        let skips = counted.body.iter().flat_map(Stmt::nodes).any(|node| matches!(node.kind, StmtKind::Continue));
        let is_in_body = counted.body.iter().any(|statement| self.source.uses.writes(symbol.id, &statement.tokens) > 0);
        let is_even =
            !pace.involves(|var| is_iterator(var) && var >= Var::Iter(self.at.loops.len())) && !(skips && is_in_body);
        if is_even { Ok(pace) } else { Err(self.changes(symbol, &counted.test.tokens)) }
    }

    fn pace(&mut self, symbol: &Symbol, statement: &Stmt) -> Result<Polynomial> {
        let total = |builder: &mut Self, statements: &[Stmt]| {
            statements
                .iter()
                .try_fold(Polynomial::default(), |sum, inner| Ok(sum.plus_multiple(1, &builder.pace(symbol, inner)?)))
        };
        match &statement.kind {
            _ if self.source.uses.writes(symbol.id, &statement.tokens) == 0 => Ok(Polynomial::default()),
            StmtKind::Block(body) => total(self, body),
            StmtKind::Expr(_) | StmtKind::Declare(_) => {
                statement.expressions().into_iter().try_fold(Polynomial::default(), |sum, expression| {
                    Ok(sum.plus_multiple(1, &self.expression_pace(symbol, expression)?))
                })
            }
            StmtKind::Loop(each)
                if each.init.as_ref().is_some_and(|init| self.source.uses.writes(symbol.id, &init.tokens) == 0) =>
            {
                let (counted, before) = (self.counted(each)?, self.bindings.clone());
                let pace = self.moved(
                    |at| at.hidden_loops += 1,
                    |builder| {
                        let passes = builder.trial_passes(each, &counted)?;
                        builder.bindings = before.clone();
                        let pace = builder.pace_in_pass(symbol, &counted, &passes)?;
                        builder.distance(
                            passes.total.as_ref().ok_or_else(|| builder.changes(symbol, &each.header))?,
                            &pace,
                        )
                    },
                );
                self.bindings = before;
                pace
            }
            _ => Err(self.changes(symbol, &statement.tokens)),
        }
    }

    /// The passes of a loop that sets its iterator in its first clause, with nothing else carried out.
    pub(super) fn trial_passes(&mut self, each: &Loop, counted: &Counted) -> Result<Passes> {
        let id = counted.iterator.id;
        let first = match each.init.as_ref().map(|init| &init.kind) {
            Some(StmtKind::Declare(declared)) if declared.len() == 1 && declared[0].0.id == id => {
                declared[0].1.as_ref()
            }
            Some(StmtKind::Expr(set @ Expr { kind: ExprKind::Assign("=", _, value), .. }))
                if set.assigned().is_some_and(|set| set.id == id) =>
            {
                Some(&**value)
            }
            _ => None,
        };
        let first = first.ok_or_else(|| self.changes(counted.iterator, &each.header))?;
        let start = self.binding(counted.iterator, first)?;
        self.passes(counted, start)
    }

    fn expression_pace(&mut self, symbol: &Symbol, expression: &Expr) -> Result<Polynomial> {
        let moves: Vec<_> = unconditional(expression)
            .into_iter()
            .filter(|node| node.assigned().is_some_and(|set| set.id == symbol.id))
            .collect();
        let mut pace = Polynomial::default();
        for node in &moves {
            let (sign, amount) = increment(node).ok_or_else(|| self.changes(symbol, &node.tokens))?;
            let amount = self.amount(symbol, sign, amount)?;
            pace = pace.plus_multiple(1, amount.single().ok_or_else(|| self.changes(symbol, &node.tokens))?);
        }
        if moves.len() == self.source.uses.writes(symbol.id, &expression.tokens) {
            Ok(pace)
        } else {
            Err(self.changes(symbol, &expression.tokens))
        }
    }
}

fn is_inequality(test: &Expr) -> bool {
    matches!(test.kind, ExprKind::Binary("!=", ..))
}

/// The points whose counter, plus `by`, is in `set`.
fn shifted(set: &Set, counter: Var, by: i64) -> Set {
    Set::from_disjoint(set.pieces().iter().map(|piece| piece.map(|face| face.replace(counter, &(counter + by)))))
}

/// A loop stops at the first point that fails its test, so no later point may pass it, and some point must fail.
fn check_shape(domain: &Set, begun: &Set, counter: Var) -> Result<()> {
    let is_bounded = |piece: &crate::poly::Polyhedron| {
        let (lower, upper) = piece.bounds(counter);
        !lower.is_empty() && !upper.is_empty()
    };
    let is_plain = match (domain.pieces(), begun.pieces()) {
        ([piece], [start]) => piece.faces().all(|face| {
            let falls = face.coefficient(counter) <= 0 && !face.without(counter).mentions(counter);
            falls || start.inequalities().contains(&face)
        }),
        _ => false,
    };
    if domain.pieces().iter().all(is_bounded)
        && (is_plain || shifted(domain, counter, 1).intersect(begun).is_subset(domain))
    {
        return Ok(());
    }
    Err(Diagnostic::new("the test of this loop is not a bound that its iterator moves toward"))
}
