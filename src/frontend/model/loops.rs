//! Loops whose passes are the points of an affine set.

use std::rc::Rc;

use super::variables::SliceStmt;

use super::passes::{Counted, Passes};
use super::statements::Next;
use super::tracking::increment;
use super::{Binding, Builder, Result};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::syntax::{Expr, ExprKind, Loop, Stmt, StmtKind, Symbol, Tokens};
use crate::ir::{LoopId, SourceLoop};
use crate::poly::{Affine, Polyhedron, Set};

impl Builder<'_> {
    pub(super) fn counted<'e>(&self, each: &'e Loop) -> Result<Counted<'e>> {
        let uncounted = || {
            self.refuse(
                &each.header,
                "this loop does not count by a fixed step up or down to a bound",
            )
        };
        let test = each
            .test
            .as_ref()
            .filter(|_| each.tests_first)
            .ok_or_else(uncounted)?;
        each.step
            .iter()
            .chain([test])
            .flat_map(Expr::nodes)
            .try_for_each(|node| self.check_type(node))?;
        let (mut body, mut others) = (
            each.body.as_list(),
            each.step.as_ref().map(Expr::sequence).unwrap_or_default(),
        );
        let is_tested = |step: &Expr| {
            increment(step).is_some()
                && step
                    .assigned()
                    .is_some_and(|symbol| self.uses().function.count(symbol.id, &test.tokens) > 0)
        };
        let tested = match &test.kind {
            ExprKind::Binary(">" | "!=", left, right)
                if matches!(right.kind, ExprKind::Literal(Some(0))) =>
            {
                left
            }
            _ => test,
        };
        let moves_in_test = matches!(
            tested.kind,
            ExprKind::Bump {
                by: -1,
                is_prefix: false,
                ..
            }
        ) && tested.ty.integer().is_some();
        let increment = match (others.iter().position(|step| is_tested(step)), body) {
            _ if moves_in_test => tested,
            (Some(place), _) => others.remove(place),
            (
                None,
                [
                    rest @ ..,
                    Stmt {
                        kind: StmtKind::Expr(last),
                        ..
                    },
                ],
            ) if is_tested(last)
                && !each
                    .body
                    .nodes()
                    .any(|node| matches!(node.kind, StmtKind::Continue | StmtKind::Goto)) =>
            {
                body = rest;
                last
            }
            _ => return Err(uncounted()),
        };
        let iterator = increment.assigned().ok_or_else(uncounted)?;

        let writes = |tokens: &Tokens| self.uses().writes(iterator.id, tokens);
        if writes(&(test.tokens.start..each.body.tokens.end)) > 1 {
            return Err(self.refuse(
                &each.header,
                format!(
                    "the body of this loop changes its iterator `{}`",
                    iterator.name
                ),
            ));
        } else if others
            .iter()
            .any(|other| self.uses().function.count(iterator.id, &other.tokens) > 0)
            || !moves_in_test
                && test
                    .nodes()
                    .any(|node| matches!(node.kind, ExprKind::Bump { .. }))
        {
            return Err(uncounted());
        } else if iterator.ty.integer().is_none() && iterator.ty.target().is_none() {
            return Err(self.refuse(
                &each.header,
                format!("the iterator `{}` is not an integer", iterator.name),
            ));
        }
        let whole_body = Some(&each.body).filter(|whole| whole.as_list().len() == body.len());
        Ok(Counted {
            test,
            iterator,
            increment,
            moves_in_test,
            body,
            whole_body,
            others,
        })
    }

    pub(super) fn affine_loop(&mut self, each: &Loop, tokens: &Tokens) -> Result<()> {
        let counted = self.counted(each)?;
        if !self.is_tracked(counted.iterator) {
            return Err(self.changes(counted.iterator, &each.header));
        }
        let outer = std::mem::take(&mut self.slice);
        self.start(each, &counted)?;
        let start = std::mem::take(&mut self.slice);
        let chosen = self.chosen_indices(&counted, tokens);
        self.forget_assigned(tokens);
        let repeated = counted.test.tokens.start..tokens.end;
        let changed = self.tracked_in(&repeated);
        let mut entries = Vec::new();
        for symbol in &changed {
            entries.push(self.entry_value(symbol, each));
        }
        changed
            .iter()
            .for_each(|symbol| drop(self.bindings.insert(symbol.id, Binding::Unknown)));
        let place = changed
            .iter()
            .position(|symbol| symbol.id == counted.iterator.id)
            .unwrap_or_default();
        let passes = self.passes(&counted, entries[place].clone()?);
        let passes = self.locate(&each.header, passes)?;
        self.bindings.insert(counted.iterator.id, Binding::Unknown);
        let mut running = Vec::new();
        for (symbol, entry) in changed
            .iter()
            .zip(entries)
            .filter(|(symbol, _)| symbol.id != counted.iterator.id)
        {
            let stride = entry.and_then(|entry| {
                Ok((
                    entry,
                    self.attempt(|builder| builder.stride_in_pass(symbol, &counted, &passes))?,
                ))
            });
            running.extend(stride.ok().map(|(entry, stride)| (symbol, entry, stride)));
        }
        self.loops.push(SourceLoop {
            is_kept: false,
            iterator: counted.iterator.name.to_string(),
            counts_down: passes.step < 0,
            value: match &passes.value {
                Binding::Integer(value) => value.single().and_then(Polynomial::as_affine).cloned(),
                _ => None,
            },
            span: self.unit.span(&each.header),
        });
        let (id, before) = (LoopId(self.loops.len() - 1), self.bindings.clone());
        let enter = |at: &mut super::Position| {
            at.loops.push(id);
            at.domain = Rc::new(passes.domain.clone());
        };
        self.moved(enter, |builder| {
            let progress = (&passes.count, passes.total.as_ref());
            builder.with_rotation(progress, &each.header, |builder| {
                builder.pass(&counted, &passes, &running)
            })
        })?;
        self.bindings = before;
        self.leave(&counted, &passes, &running);
        self.remember_chosen(chosen, &passes);
        let body = std::mem::replace(&mut self.slice, outer);
        let step = Some(counted.increment.tokens.clone()).filter(|_| !counted.moves_in_test);
        self.slice.push(SliceStmt::Loop {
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
        let was_demoted = self.findings.demoted.contains_key(&counted.iterator.id);
        let outcome = each
            .init
            .as_ref()
            .map_or(Ok(()), |init| self.statement(init, Next::Unknown));
        if !was_demoted {
            self.findings.demoted.remove(&counted.iterator.id);
        }
        outcome
    }

    /// What a variable that the loop changes holds before the first pass.
    fn entry_value(&mut self, symbol: &Rc<Symbol>, each: &Loop) -> Result<Binding> {
        let header = each.test.iter().chain(&each.step);
        let mut nodes = header
            .chain(each.body.nodes().flat_map(Stmt::expressions))
            .flat_map(Expr::nodes);
        match self.bindings.get(&symbol.id) {
            Some(Binding::Unknown) => Err(self.changes(symbol, &each.header)),
            Some(known) => Ok(known.clone()),
            // One that is set inside needs no value from before, and may have none.
            None if self.is_declared_inside(symbol) || self.is_set_in(symbol, each) => {
                Err(self.changes(symbol, &each.header))
            }
            None => {
                let name =
                    nodes.find(|node| node.symbol().is_some_and(|named| named.id == symbol.id));
                self.current(
                    symbol,
                    name.ok_or_else(|| self.changes(symbol, &each.header))?,
                )
            }
        }
    }

    fn is_set_in(&self, symbol: &Symbol, each: &Loop) -> bool {
        let mut nodes = each
            .body
            .nodes()
            .flat_map(Stmt::expressions)
            .chain(&each.step)
            .flat_map(Expr::nodes);
        nodes.any(|node| {
            node.assigned().is_some_and(|set| set.id == symbol.id) && increment(node).is_none()
        })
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
        self.bindings
            .insert(counted.iterator.id, passes.value.clone());
        for (symbol, entry, stride) in running {
            let value = self.attempt(|builder| {
                let distance = builder.product(&passes.count, &stride.clone().into())?;
                builder.advance(symbol, entry, &distance)
            });
            self.bindings
                .insert(symbol.id, value.unwrap_or(Binding::Unknown));
        }
        self.with_borders_apart(|builder| {
            match counted
                .whole_body
                .filter(|_| counted.body.iter().any(Stmt::is_label))
            {
                Some(block) => builder.opaque_statement(block)?,
                None => builder.loop_body(counted.body)?,
            }
            builder.with_own_estimates(|builder| {
                let mut others = counted.others.iter();
                others.try_for_each(|other| builder.full_expression(other))
            })
        })
    }

    /// Binds the iterator and the running variables to what they hold after the last pass.
    fn leave(
        &mut self,
        counted: &Counted,
        passes: &Passes,
        running: &[(&Rc<Symbol>, Binding, Polynomial)],
    ) {
        let Some(total) = passes.total.as_ref().filter(|_| !counted.moves_in_test) else {
            return;
        };
        if let (Binding::Integer(start), false) = (&passes.start, passes.domain.is_empty()) {
            let side = |face: Affine| Set::from(Polyhedron::from_inequalities([face]));
            let moved = start.map(|start| start.plus_multiple(passes.step, &total.into()));
            let cases = [
                moved.within(&side(total.clone())),
                start.within(&side(-total - 1)),
            ]
            .concat();
            self.bindings
                .insert(counted.iterator.id, Binding::Integer(Cases(cases)));
        }
        for (symbol, entry, stride) in running {
            let value = self.attempt(|builder| {
                let distance = builder.distance(total, stride)?;
                builder.advance(symbol, entry, &distance.into())
            });
            self.bindings
                .insert(symbol.id, value.unwrap_or(Binding::Unknown));
        }
    }
}
