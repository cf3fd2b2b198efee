//! A loop or a `switch` that cannot be modelled, as one statement that may touch all that its text may.

use std::rc::Rc;

use super::statements::Next;
use super::values::text;
use super::{Binding, Builder, Result};
use crate::frontend::syntax::{CType, Expr, ExprKind, Loop, Stmt, StmtKind, Symbol};
use crate::ir::{self, Op, Type};

/// C with holes for expressions.
#[derive(Default)]
struct Template {
    pieces: Vec<String>,
    current: String,
    operands: Vec<ir::Expr>,
}

impl Template {
    fn write(&mut self, text: &str) {
        self.current += text;
    }

    fn hole(&mut self, operand: ir::Expr) {
        self.pieces.push(std::mem::take(&mut self.current));
        self.operands.push(operand);
    }
}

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
        let (start, known, slice) = (
            self.progress(),
            self.findings.count(),
            std::mem::take(&mut self.slice),
        );
        let before = (
            self.bindings.clone(),
            self.tracked.clone(),
            self.opaque.clone(),
        );
        let outcome = read(self);
        let inner = std::mem::replace(&mut self.slice, slice);
        let Err(why) = outcome else {
            self.slice.extend(inner);
            return Ok(());
        };
        if self.fatal.is_some()
            || self.findings.count() > known
            || self.at.loops.is_empty()
                && self.source.statements.len() == 1
                && self.frames.is_empty()
        {
            return Err(why);
        }
        self.undo(start);
        (self.bindings, self.tracked, self.opaque) = before;
        self.opaque_statement(statement).map_err(|_| why.clone())?;
        let (depth, first) = self.opaque.take().unwrap_or((0, why));
        self.opaque = Some((depth.max(statement.loop_depth()), first));
        Ok(())
    }

    pub(super) fn opaque_statement(&mut self, statement: &Stmt) -> Result<()> {
        self.forget_assigned(&statement.tokens);
        let mut template = Template::default();
        template.write("{ ");
        // A tracked variable that only serves as the iterator of loops in here gets a copy of its own.
        for symbol in self
            .tracked_in(&statement.tokens)
            .iter()
            .filter(|symbol| !statement.tokens.contains(&symbol.declared))
        {
            if self.uses_outside_own_loops(symbol, statement) {
                let why = format!("`{}` is assigned in a loop that is not affine", symbol.name);
                return Err(self.demote(symbol, self.refuse(&statement.tokens, why)));
            }
            template.write(&(self.privatize(symbol, statement)? + "; "));
        }
        let domain = self.at.domain.clone();
        let outcome = self.emit(&statement.tokens, |builder| {
            builder.narrowed(&domain, false, |builder| {
                builder.copy(statement, Inside::default(), &mut template)
            })?;
            template.pieces.push(template.current + "}");
            Ok(ir::Expr::new(
                Op::Text {
                    pieces: template.pieces,
                    is_statement: true,
                },
                Type::OTHER,
                template.operands,
            ))
        });
        self.private
            .drain()
            .for_each(|id| drop(self.bindings.remove(&id)));
        self.lose_track(
            &statement.tokens,
            "is assigned in a loop that is not affine",
        );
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

    pub(super) fn private_name(&self, symbol: &Symbol) -> String {
        format!(
            "{}g_{}_{}",
            self.source.names.prefix,
            symbol.name,
            symbol.declared.abs_diff(self.region.start)
        )
    }

    /// Makes the variable the statement's own, and gives its declaration.
    fn privatize(&mut self, symbol: &Symbol, statement: &Stmt) -> Result<String> {
        let (mut ty, mut declarator) = (&symbol.ty, self.private_name(symbol));
        while let CType::Array(element, extent) = ty
            && let Some(length) = extent.likely.filter(|_| extent.is_literal)
        {
            (ty, declarator) = (element, format!("{declarator}[{length}]"));
        }
        let CType::Arithmetic(ty) = ty else {
            return Err(self.refuse(
                &statement.tokens,
                format!(
                    "`{}` is not a number, and belongs to a loop that is not affine",
                    symbol.name
                ),
            ));
        };
        self.private.insert(symbol.id);
        self.bindings.insert(symbol.id, Binding::Unknown);
        Ok(format!("{} {declarator}", ty.name))
    }

    /// The text of an lvalue that is, or is an element of, a variable of the opaque statement.
    pub(super) fn private_lvalue(&mut self, expression: &Expr) -> Result<Option<ir::Expr>> {
        let ty = expression.ty.lowered();
        Ok(match &expression.kind {
            _ if self.private.is_empty() => None,
            ExprKind::Name(symbol) if self.private.contains(&symbol.id) => {
                Some(text([&self.private_name(symbol)], ty, []))
            }
            ExprKind::Element(array, Some(index)) if array.ty.is_array() => {
                match self.private_lvalue(array)? {
                    Some(array) => Some(text(["", "[", " + 0]"], ty, [array, self.value(index)?])),
                    None => None,
                }
            }
            _ => None,
        })
    }

    fn copy(&mut self, statement: &Stmt, inside: Inside, template: &mut Template) -> Result<()> {
        match &statement.kind {
            StmtKind::Expr(expression) if self.passes_as_check(expression) => {}
            StmtKind::Expr(expression) => {
                self.copy_around("(void)", Some(expression), "; ", template)?
            }
            StmtKind::Declare(declared) if !declared.is_empty() => {
                for (symbol, value) in declared {
                    self.check_declaration(symbol, &statement.tokens)?;
                    let declaration = self.privatize(symbol, statement)?;
                    self.copy_around(
                        &(declaration + if value.is_some() { " = " } else { "" }),
                        value.as_ref(),
                        "; ",
                        template,
                    )?;
                    template.write(&format!("(void){}; ", self.private_name(symbol)));
                }
            }
            StmtKind::Block(body) => self.copy_block(body, inside, template)?,
            StmtKind::If(test, then, otherwise) => {
                let sides = [
                    then.as_list(),
                    otherwise
                        .as_ref()
                        .map_or(&[][..], |otherwise| otherwise.as_list()),
                ];
                if let Some(side) = inside
                    .labels
                    .is_empty()
                    .then(|| self.past_check(test, sides, Next::Unknown))
                    .flatten()
                {
                    return self.copy_block(side, inside, template);
                }
                self.copy_around("if (", Some(test), ") ", template)?;
                let split = self.likely_split(test, true);
                self.narrowed(&split.yes, false, |builder| {
                    builder.copy_block(then.as_list(), inside, template)
                })?;
                if let Some(otherwise) = otherwise {
                    template.write("else ");
                    self.narrowed(&split.no, false, |builder| {
                        builder.copy_block(otherwise.as_list(), inside, template)
                    })?;
                }
            }
            StmtKind::Loop(each) => self.copy_loop(each, template)?,
            StmtKind::Switch(value, body) => {
                self.copy_around("switch (", Some(value), ") { ", template)?;
                body.as_list().iter().try_for_each(|case| {
                    self.copy_case(
                        case,
                        Inside {
                            a_switch: true,
                            ..inside
                        },
                        template,
                    )
                })?;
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

    fn copy_block(&mut self, body: &[Stmt], inside: Inside, template: &mut Template) -> Result<()> {
        template.write("{ ");
        if body.iter().any(is_label) {
            self.copy_labelled(body, template)?;
        } else {
            body.iter()
                .try_for_each(|inner| self.copy(inner, inside, template))?;
        }
        template.write("} ");
        Ok(())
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
            .filter(|statement| is_label(statement))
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
                self.copy_block(body, inside, template)?;
            } else if let StmtKind::Declare(_) = statement.kind {
                return Err(self.refuse(&statement.tokens, "this declares a variable among labels"));
            } else {
                self.copy(statement, inside, template)?;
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
        if each.tests_first {
            self.copy_around("for (; ", each.test.as_ref(), "; ", template)?;
            self.copy_around(
                if each.step.is_some() { "(void)" } else { "" },
                each.step.as_ref(),
                ") ",
                template,
            )?;
        } else {
            template.write("do ");
        }
        // An affine header bounds the accesses of the body, even if the loop may be left early.
        let counted = self
            .counted(each)
            .ok()
            .filter(|counted| each.step.is_some() && self.private.contains(&counted.iterator.id));
        let passes = counted.as_ref().and_then(|counted| {
            self.attempt(|builder| builder.trial_passes(each, counted))
                .ok()
        });
        let iterator = counted.as_ref().map(|counted| counted.iterator.id);
        let is_stepped =
            counted.is_some_and(|counted| counted.body.len() == each.body.as_list().len());
        let passes = passes.filter(|_| is_stepped);
        self.bindings.extend(
            iterator.zip(Some(
                passes
                    .as_ref()
                    .map_or(Binding::Unknown, |passes| passes.value.clone()),
            )),
        );
        let enter = |at: &mut super::Position| {
            if let Some(passes) = &passes {
                (at.domain, at.hidden_loops) =
                    (Rc::new(passes.domain.clone()), at.hidden_loops + 1);
            }
        };
        self.moved(enter, |builder| {
            builder.copy_block(each.body.as_list(), inside, template)
        })?;
        self.bindings.extend(iterator.zip(Some(Binding::Unknown)));
        if !each.tests_first {
            self.copy_around("while (", each.test.as_ref(), "); ", template)?;
        }
        template.write("} ");
        Ok(())
    }
}

pub(super) fn is_label(statement: &Stmt) -> bool {
    matches!(statement.kind, StmtKind::Labelled { is_case: false, .. })
}
