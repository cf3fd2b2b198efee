//! A loop or a `switch` that cannot be modelled, as one statement that may touch all that its text may.

use std::rc::Rc;

use super::passes::Counted;
use super::refinement::joined;
use super::statements::Next;
use super::template::Template;
use super::{Binding, Builder, Result};
use crate::c::facts::FirstUse;
use crate::frontend::memory::spell_cases;
use crate::frontend::syntax::{Expr, ExprKind, LONG_LONG, Loop, Stmt, StmtKind, Symbol, SymbolId};
use crate::ir::{self, Diagnostic};
use crate::poly::Set;

/// Which jumps stay inside the statement.
#[derive(Clone, Copy, Default)]
struct Inside<'a> {
    a_loop: bool,
    a_switch: bool,
    /// The labels that are still to come in the block around it.
    labels: &'a [&'a Stmt],
}

impl Builder<'_> {
    /// Models a statement with `read`, or as an opaque one if that fails.
    pub(super) fn or_opaque(
        &mut self,
        statement: &Stmt,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let is_whole_region =
            self.at.loops.is_empty() && self.source.statements.len() == 1 && self.frames.is_empty();
        let Some(why) = self.tentatively(read)? else {
            return Ok(());
        };
        if is_whole_region {
            return Err(why);
        }
        self.opaque_statement(statement).map_err(|_| why.clone())?;
        self.note_opaque(statement.loop_depth(), why);
        Ok(())
    }

    /// Records that a nest of this depth is inside an opaque statement.
    pub(super) fn note_opaque(&mut self, depth: usize, why: Diagnostic) {
        let (deepest, first) = self.opaque.take().unwrap_or((0, why));
        self.opaque = Some((deepest.max(depth), first));
    }

    pub(super) fn opaque_statement(&mut self, statement: &Stmt) -> Result<()> {
        let (tokens, whole) = (&statement.tokens, std::slice::from_ref(statement));
        let mut own = self.tracked_in(tokens);
        own.retain(|symbol| !tokens.contains(&symbol.declared));
        // A tracked variable that brings no value in, such as the iterator of a loop in here, gets a copy of its own.
        for symbol in &own {
            if self.uses_outside_own_loops(symbol, statement)
                && self.uses().first_use(self.unit, symbol, whole) == FirstUse::Read
            {
                let why = format!("`{}` is assigned in a loop that is not affine", symbol.name);
                return Err(self.demote(symbol, self.refuse(tokens, why)));
            }
        }
        let write = |builder: &mut Self, template: &mut Template| {
            for symbol in &own {
                template.write(&(builder.privatize(symbol, tokens)? + "; "));
            }
            builder.moved(
                |at| (at.is_opaque, at.certain) = (true, false),
                |builder| {
                    builder.with_own_estimates(|builder| {
                        builder.copy(statement, Inside::default(), template)
                    })
                },
            )
        };
        let outcome = self.emit(tokens, |builder| {
            builder.with_private_variables(whole, write)
        });
        self.forget_assigned(tokens);
        self.lose_track(tokens, "is assigned in a loop that is not affine");
        outcome
    }

    fn uses_outside_own_loops(&self, symbol: &Symbol, statement: &Stmt) -> bool {
        let count = |tokens| self.uses().function.count(symbol.id, tokens);
        if let StmtKind::Loop(each) = &statement.kind
            && let Some(Stmt {
                kind: StmtKind::Expr(init),
                tokens,
            }) = &each.init
            && matches!(init.kind, ExprKind::Assign("=", ..))
            && init.assigned().is_some_and(|set| set.id == symbol.id)
        {
            return count(tokens) > 1;
        }
        let children = statement.children();
        count(&statement.tokens) > children.iter().map(|child| count(&child.tokens)).sum()
            || children
                .into_iter()
                .any(|child| self.uses_outside_own_loops(symbol, child))
    }

    fn copy(&mut self, statement: &Stmt, inside: Inside, template: &mut Template) -> Result<()> {
        match &statement.kind {
            StmtKind::Expr(expression) if self.passes_as_check(expression) => {}
            StmtKind::Expr(expression) => self.copy_expression(expression, template)?,
            StmtKind::Declare(declared) if !declared.is_empty() => {
                self.forget_assigned(&statement.tokens);
                for (symbol, value) in declared {
                    self.check_declaration(symbol, &statement.tokens)?;
                    let first = self.touches.len();
                    for tree in
                        self.private_declaration(symbol, value.as_ref(), &statement.tokens)?
                    {
                        self.remember(&tree, first);
                        template.statement(tree);
                    }
                }
            }
            StmtKind::Block(body) => self.copy_block(body, inside, template)?,
            StmtKind::If(test, then, otherwise) => {
                let otherwise = otherwise.as_ref().map_or(&[][..], |side| side.as_list());
                self.copy_branch(test, [then.as_list(), otherwise], inside, template)?
            }
            StmtKind::Loop(each) => self.copy_loop(each, template)?,
            // The text is dropped, and nothing in such a function counts as sure to run.
            StmtKind::Return(value) if self.is_summarizing() => {
                self.forget_assigned(&statement.tokens);
                self.copy_around("", value.as_ref(), "", template)?
            }
            StmtKind::Switch(value, body) => {
                self.forget_assigned(&statement.tokens);
                self.copy_around("switch (", Some(value), ") { ", template)?;
                let in_switch = Inside {
                    a_switch: true,
                    ..inside
                };
                for case in body.as_list() {
                    self.perhaps(|builder| builder.copy_case(case, in_switch, template))?;
                }
                template.write("} ");
                if !inside.labels.is_empty() {
                    template.write(&format!("if ({}g_to) break; ", self.source.names.prefix));
                }
            }
            StmtKind::Goto => {
                let name = |place: usize| &self.unit.stream.tokens[place].text;
                let label = inside
                    .labels
                    .iter()
                    .map(|label| label.tokens.start)
                    .find(|&label| name(label) == name(statement.tokens.start + 1));
                let Some(label) = label.map(|label| label - self.uses().function.tokens.start)
                else {
                    return self.statement(statement, Next::Unknown);
                };
                template.write(&format!(
                    "{{ {}g_to = {label}; break; }} ",
                    self.source.names.prefix
                ));
            }
            StmtKind::Break if inside.a_loop || inside.a_switch => template.write("break; "),
            StmtKind::Continue if inside.a_loop => template.write("continue; "),
            // Every other statement is refused in its own words.
            _ => return self.statement(statement, Next::Unknown),
        }
        Ok(())
    }

    fn copy_expression(&mut self, expression: &Expr, template: &mut Template) -> Result<()> {
        for part in expression.sequence() {
            self.forget_assigned_inside(part);
            let first = self.touches.len();
            let tree = self.value(part)?;
            self.remember(&tree, first);
            template.statement(tree);
        }
        Ok(())
    }

    fn copy_around(
        &mut self,
        before: &str,
        expression: Option<&Expr>,
        after: &str,
        template: &mut Template,
    ) -> Result<()> {
        template.write(before);
        if let Some(expression) = expression {
            template.hole(self.value(expression)?);
        }
        template.write(after);
        Ok(())
    }

    /// Runs `read` on code that may be skipped, or run many times.
    fn perhaps<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let domain = self.at.domain.clone();
        self.narrowed(&domain, false, |builder| builder.with_own_estimates(read))
    }

    /// If one side always jumps, the rest of the block is read as a part of the other.
    fn copy_branch(
        &mut self,
        test: &Expr,
        sides: [&[Stmt]; 2],
        inside: Inside,
        template: &mut Template,
    ) -> Result<()> {
        if inside.labels.is_empty()
            && let Some(side) = self.past_check(test, sides, Next::Unknown)
        {
            return self.copy_block(side, inside, template);
        }
        self.forget_assigned(&test.tokens);
        let (condition, split) = (self.value(test)?, self.likely_split(test, true));
        template.write("if (");
        template.hole(condition.clone());
        template.write(") ");
        let (before, mut ends) = (self.remembered.clone(), Vec::new());
        for (side, set, outcome) in [(sides[0], &split.yes, true), (sides[1], &split.no, false)] {
            self.refine(&condition, outcome);
            if outcome || !side.is_empty() {
                template.write(if outcome { "" } else { "else " });
                self.narrowed(set, split.doubt.is_none(), |builder| {
                    builder.copy_block(side, inside, template)
                })?;
            }
            let end = std::mem::replace(&mut self.remembered, before.clone());
            ends.extend((!side.last().is_some_and(Stmt::is_jump)).then_some((end, set)));
        }
        match &ends[..] {
            [(only, set)] if !set.is_empty() => {
                (self.remembered, self.at.domain) = (only.clone(), Rc::new(Set::clone(set)))
            }
            [(one, _), (other, _)] => self.remembered = joined(one, other),
            _ => self.remembered.clear(),
        }
        Ok(())
    }

    fn copy_block(&mut self, body: &[Stmt], inside: Inside, template: &mut Template) -> Result<()> {
        template.write("{ ");
        if body.iter().any(Stmt::is_label) {
            self.forget_assigned(&(body[0].tokens.start..body[body.len() - 1].tokens.end));
            self.copy_labelled(body, template)?;
        } else {
            let mut bound = Vec::new();
            let outcome = self.moved(
                |_| {},
                |builder| {
                    body.iter().try_for_each(|inner| {
                        builder.copy(inner, inside, template)?;
                        bound.extend(builder.bind_formulas(inner, body[body.len() - 1].tokens.end));
                        if inner.may_leave() {
                            (builder.at.sure, builder.at.is_swept) = (false, false);
                        }
                        Ok(())
                    })
                },
            );
            self.bindings
                .extend(bound.into_iter().map(|id| (id, Binding::Unknown)));
            outcome?;
        }
        template.write("} ");
        Ok(())
    }

    /// Gives formulas to the indices and pointers that the statement sets, and that then keep their values up to `end`.
    fn bind_formulas(&mut self, statement: &Stmt, end: usize) -> Vec<SymbolId> {
        let set: Vec<(&Rc<Symbol>, &Expr)> = match &statement.kind {
            StmtKind::Declare(declared) => declared
                .iter()
                .filter_map(|(symbol, value)| Some((symbol, value.as_ref()?)))
                .collect(),
            StmtKind::Expr(Expr {
                kind: ExprKind::Assign("=", target, value),
                ..
            }) => Vec::from_iter(target.symbol().map(|symbol| (symbol, &**value))),
            _ => Vec::new(),
        };
        let mut bound = Vec::new();
        for (symbol, value) in set {
            let is_steady = self.uses().writes(symbol.id, &(value.tokens.start..end)) == 0
                && !self.uses().is_exposed(symbol);
            if is_steady
                && self.is_tracked(symbol)
                && self.is_pure(value)
                && let Ok(formula) = self.attempt(|builder| builder.binding(symbol, value))
            {
                self.bind_private(symbol, formula);
                bound.push(symbol.id);
            }
        }
        bound
    }

    fn bind_private(&mut self, symbol: &Rc<Symbol>, formula: Binding) {
        if let Binding::Integer(value) = &formula {
            let variable = self.whole(symbol).root.id;
            self.remembered.push((
                variable,
                spell_cases(value, LONG_LONG).cast(symbol.ty.lowered()),
            ));
        }
        self.bindings.insert(symbol.id, formula);
    }

    /// A block whose `goto`s all jump forward within it. The statement may be written many times, so it can have no
    /// label: each stretch between labels becomes a loop of one pass, which a jump leaves, noting where it goes.
    fn copy_labelled(&mut self, body: &[Stmt], template: &mut Template) -> Result<()> {
        let (to, block) = (
            format!("{}g_to", self.source.names.prefix),
            body[0].tokens.start..body[body.len() - 1].tokens.end,
        );
        let labels: Vec<_> = body
            .iter()
            .filter(|statement| statement.is_label())
            .collect();
        let mut inside = Inside {
            labels: &labels,
            ..Inside::default()
        };
        template.write(&format!("int {to} = 0; do {{ "));
        for statement in body {
            if let StmtKind::Labelled {
                is_case: false,
                body,
            } = &statement.kind
            {
                let name = &self.unit.stream.tokens[statement.tokens.start].text;
                let jumps = |tokens| {
                    self.unit
                        .tokens(tokens)
                        .windows(2)
                        .filter(|two| {
                            (two[0].is("goto") || two[0].is("&&")) && two[1].text == *name
                        })
                        .count()
                };
                if jumps(&self.uses().function.tokens) > jumps(&block) {
                    return self.statement(statement, Next::Unknown);
                }
                let label = statement.tokens.start - self.uses().function.tokens.start;
                template.write(&format!(
                    "}} while (0); if ({to} == {label}) {to} = 0; if (!{to}) do {{ "
                ));
                inside.labels = &inside.labels[1..];
                self.perhaps(|builder| builder.copy_block(body, inside, template))?;
            } else if let StmtKind::Declare(_) = statement.kind {
                return Err(self.refuse(&statement.tokens, "this declares a variable among labels"));
            } else {
                self.perhaps(|builder| builder.copy(statement, inside, template))?;
            }
        }
        template.write("} while (0); ");
        Ok(())
    }

    fn copy_case(&mut self, case: &Stmt, inside: Inside, template: &mut Template) -> Result<()> {
        let StmtKind::Labelled {
            is_case: true,
            body,
        } = &case.kind
        else {
            return self.copy(case, inside, template);
        };
        let label = case.tokens.start
            ..body
                .first()
                .map_or(case.tokens.end, |first| first.tokens.start);
        let jumps = |last: &Stmt| {
            last.as_list().last().is_some_and(|last| {
                matches!(
                    last.kind,
                    StmtKind::Break | StmtKind::Continue | StmtKind::Goto
                )
            })
        };
        let is_last = self.unit.stream.tokens[case.tokens.end].is("}");
        if !is_last && body.last().is_some_and(|last| !jumps(last))
            || body
                .iter()
                .any(|inner| matches!(inner.kind, StmtKind::Declare(_)))
        {
            return Err(self.refuse(
                &label,
                "this case falls through to the next, or declares a variable for it",
            ));
        }
        template.write(&(self.unit.text(&label) + " "));
        if body.is_empty() && !is_last {
            Ok(())
        } else {
            self.copy_block(body, inside, template)
        }
    }

    fn copy_loop(&mut self, each: &Loop, template: &mut Template) -> Result<()> {
        let inside = Inside {
            a_loop: true,
            ..Inside::default()
        };
        template.write("{ ");
        each.init
            .iter()
            .try_for_each(|init| self.copy(init, inside, template))?;
        let counted = self.counted(each).ok().filter(|counted| {
            each.step.is_some()
                && counted.body.len() == each.body.as_list().len()
                && self.private.contains(&counted.iterator.id)
                && !self.uses().is_exposed(counted.iterator)
        });
        let start = counted
            .as_ref()
            .map(|counted| self.estimate(&self.whole(counted.iterator).spelled()));
        let repeated = each.test.iter().chain(&each.step).map(|part| &part.tokens);
        repeated
            .chain([&each.body.tokens])
            .for_each(|tokens| self.forget_assigned(tokens));
        let (mut test, mut body) = (None, Template::default());
        if each.tests_first {
            test = each
                .test
                .as_ref()
                .map(|test| self.value(test))
                .transpose()?;
            template.write("for (; ");
            test.iter().for_each(|test| template.hole(test.clone()));
            let before = if each.step.is_some() {
                "; (void)"
            } else {
                "; "
            };
            self.perhaps(|builder| {
                builder.copy_around(before, each.step.as_ref(), ") ", template)
            })?;
        } else {
            template.write("do ");
        }
        let outcome = self.moved(
            |_| {},
            |builder| {
                builder.with_own_estimates(|builder| {
                    builder.enter_passes(each, counted.as_ref().zip(start), test.as_ref());
                    builder.copy_block(each.body.as_list(), inside, &mut body)
                })
            },
        );
        self.bindings
            .extend(counted.map(|counted| (counted.iterator.id, Binding::Unknown)));
        outcome?;
        template.loop_body(body);
        if !each.tests_first {
            self.perhaps(|builder| {
                builder.copy_around("while (", each.test.as_ref(), "); ", template)
            })?;
        }
        template.write("} ");
        Ok(())
    }

    /// Moves into the body of a loop, with all that its header shows. `counted` comes with the iterator's first value.
    ///
    /// An affine header bounds the accesses of the body, even if the loop may be left early.
    fn enter_passes(
        &mut self,
        each: &Loop,
        counted: Option<(&Counted, ir::Expr)>,
        test: Option<&ir::Expr>,
    ) {
        let runs_all = self.at.sure && !each.body.may_end_loop();
        (self.at.sure, self.at.is_swept) = (runs_all, false);
        if let Some((counted, start)) = counted {
            if let Ok(passes) = self.attempt(|builder| builder.trial_passes(each, counted)) {
                self.bind_private(counted.iterator, passes.value);
                self.at.domain = Rc::new(passes.domain);
                self.at.hidden_loops += 1;
                return;
            }
            self.bindings.insert(counted.iterator.id, Binding::Unknown);
            self.at.is_swept = self.bound_iterator(counted, start, test, runs_all);
        }
        self.at.sure = false;
        if let Some(test) = test.filter(|_| !self.at.is_swept) {
            self.refine(test, true);
        }
    }
}
