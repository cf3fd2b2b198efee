//! Statements.

use super::callees::block_operation;
use super::{Builder, Result};
use crate::frontend::limits::{ACCESSES, STATEMENTS};
use crate::frontend::memory::{Draft, Role};
use crate::frontend::syntax::{CType, Expr, ExprKind, Stmt, StmtKind, Tokens};
use crate::ir::{self, Op, Type};
use crate::math::Budget;

/// Where control goes after a list of statements.
#[derive(Clone, Copy)]
pub(super) enum Next<'n> {
    /// To statements that are read later.
    Unknown,
    /// To the next pass of the loop, as `continue` does.
    Pass,
    /// Out of the callee, as `return` does.
    Caller,
    /// To the rest of the callee, which is read on each path that has not returned.
    Rest(&'n [Stmt], &'n Next<'n>),
}

impl Next<'_> {
    pub fn leads_to_caller(self) -> bool {
        matches!(self, Next::Caller | Next::Rest(..))
    }
}

/// Whether a `return` is in the statement, outside any loop or `switch`.
fn may_return(statement: &Stmt) -> bool {
    match statement.kind {
        StmtKind::Return(_) => true,
        StmtKind::Block(_) | StmtKind::If(..) => statement.children().into_iter().any(may_return),
        _ => false,
    }
}

impl Builder<'_> {
    pub(super) fn list(&mut self, statements: &[Stmt], next: Next) -> Result<()> {
        self.with_own_estimates(|builder| builder.sequence(statements, next))
    }

    pub(super) fn sequence(&mut self, statements: &[Stmt], next: Next) -> Result<()> {
        let ends_pass = matches!(next, Next::Pass);
        for (place, statement) in statements.iter().enumerate() {
            let rest = &statements[place + 1..];
            match &statement.kind {
                StmtKind::Continue if ends_pass => break,
                StmtKind::If(test, then, None)
                    if ends_pass
                        && then
                            .as_list()
                            .last()
                            .is_some_and(|last| matches!(last.kind, StmtKind::Continue)) =>
                {
                    let tokens =
                        statement.tokens.start..statements[statements.len() - 1].tokens.end;
                    return self.branch(test, [then.as_list(), rest], &tokens, next);
                }
                _ if next.leads_to_caller() && may_return(statement) => {
                    return self.statement(statement, Next::Rest(rest, &next));
                }
                _ => self.borrowing_statement(
                    statement,
                    if ends_pass && rest.is_empty() {
                        next
                    } else {
                        Next::Unknown
                    },
                )?,
            }
        }
        match next {
            Next::Rest(rest, &after) => self.list(rest, after),
            Next::Caller => self.return_to_caller(None),
            Next::Unknown | Next::Pass => Ok(()),
        }
    }

    pub(super) fn statement(&mut self, statement: &Stmt, next: Next) -> Result<()> {
        Budget::charge(1_000);
        self.within_limit(&statement.tokens, STATEMENTS.check(self.statements.len()))?;
        if !matches!(
            statement.kind,
            StmtKind::Expr(_) | StmtKind::Block(_) | StmtKind::If(..) | StmtKind::Loop(_)
        ) {
            self.forget_assigned(&statement.tokens);
        }
        let refuse = |cause: &str| Err(self.refuse(&statement.tokens, cause));
        match &statement.kind {
            StmtKind::Expr(expression) => expression
                .sequence()
                .into_iter()
                .try_for_each(|part| self.full_expression(part)),
            StmtKind::Declare(declared) if declared.is_empty() => {
                refuse("this declares a type inside the loops")
            }
            StmtKind::Declare(declared) => declared.iter().try_for_each(|(symbol, value)| {
                self.declare(symbol, value.as_ref(), &statement.tokens)
            }),
            StmtKind::Block(body) => self.list(body, next),
            StmtKind::If(test, then, otherwise) => {
                let otherwise = otherwise
                    .as_ref()
                    .map_or(&[][..], |otherwise| otherwise.as_list());
                self.branch(test, [then.as_list(), otherwise], &statement.tokens, next)
            }
            StmtKind::Loop(_) if self.at.sealed.is_some() => self.opaque_statement(statement),
            StmtKind::Loop(each) => match (&each.test, each.tests_first) {
                (
                    Some(Expr {
                        kind: ExprKind::Literal(Some(0)),
                        ..
                    }),
                    false,
                ) => self.or_opaque(statement, |builder| {
                    builder.list(each.body.as_list(), Next::Pass)
                }),
                _ => self.or_opaque(statement, |builder| {
                    builder.affine_loop(each, &statement.tokens)
                }),
            },
            StmtKind::Switch(..) => self.opaque_statement(statement),
            StmtKind::Labelled { .. } => refuse("control may jump to this label"),
            StmtKind::Break => refuse("this `break` leaves the loop early"),
            StmtKind::Continue => refuse("this `continue` skips part of the loop"),
            StmtKind::Return(value) if next.leads_to_caller() => {
                self.return_to_caller(value.as_ref())
            }
            StmtKind::Return(_) => refuse("this `return` leaves the loops early"),
            StmtKind::Goto => refuse("this `goto` may leave the loops early"),
            StmtKind::Unsupported(why) => Err(why.clone()),
        }
    }

    pub(super) fn full_expression(&mut self, expression: &Expr) -> Result<()> {
        self.forget_assigned_inside(expression);
        let is_tracked = expression
            .assigned()
            .is_some_and(|symbol| self.is_tracked(symbol));
        if self.passes_as_check(expression) || !is_tracked && self.assigns_slot(expression)? {
            return Ok(());
        }
        match &expression.kind {
            ExprKind::Cast(call)
                if matches!(
                    (&expression.ty, &call.kind),
                    (CType::Plain, ExprKind::Call(..))
                ) =>
            {
                self.full_expression(call)
            }
            // `(void)x;` only quiets a warning.
            ExprKind::Cast(operand)
                if matches!(expression.ty, CType::Plain) && operand.operands().is_empty() =>
            {
                self.check_type(operand)
            }
            _ if expression
                .assigned()
                .is_some_and(|symbol| self.is_tracked(symbol))
                && self.tracked_in(&expression.tokens).len() > 1 =>
            {
                self.check_no_tracked_writes(expression)
            }
            _ => self.with_bumps(expression, |builder| {
                match expression
                    .assigned()
                    .filter(|symbol| builder.is_tracked(symbol))
                {
                    Some(symbol) => builder.assign(symbol, expression),
                    None if builder.at.sealed.is_none()
                        && block_operation(builder.unit, expression).is_some() =>
                    {
                        builder.block_loop(expression)
                    }
                    None if builder.inlines_statement(expression)? => Ok(()),
                    None => builder.with_hoisted_calls(expression, |builder| {
                        builder.emit(&expression.tokens, |builder| builder.effect(expression))
                    }),
                }
            }),
        }
    }

    /// Adds the statement whose body `read` gives.
    pub(super) fn emit(
        &mut self,
        tokens: &Tokens,
        read: impl FnOnce(&mut Self) -> Result<ir::Expr>,
    ) -> Result<()> {
        self.check_may_emit()?;
        if self.inline.is_some() {
            let first = self.touches.len();
            let body = read(self)?;
            self.remember(&body, first);
            self.inline.get_or_insert_default().push(body);
            return Ok(());
        }
        let (first, domain) = (self.touches.len(), self.at.domain.clone());
        self.at.certain = true;
        let body = match self.at.predicate.clone() {
            Some(predicate) => {
                let test = self.moved(
                    |at| at.sure = true,
                    |builder| builder.touch(predicate, Role::Spelled, true, false, tokens),
                );
                ir::Expr::new(
                    Op::If,
                    Type::OTHER,
                    [test, self.narrowed(&domain, false, read)?],
                )
            }
            None => read(self)?,
        };
        self.remember(
            if self.at.predicate.is_some() {
                &body.operands[1]
            } else {
                &body
            },
            first,
        );
        self.within_limit(tokens, ACCESSES.check(self.touches.len() - first))?;
        let span = self.unit.span(tokens);
        let (line, loops) = (self.unit.outline.line(span.start), self.at.loops.clone());
        if domain.is_empty() {
            self.touches.truncate(first);
            self.remembered.clear();
        } else {
            self.statements.push(Draft {
                span,
                line,
                loops,
                domain,
                touches: first..self.touches.len(),
                body,
            });
        }
        Ok(())
    }
}
