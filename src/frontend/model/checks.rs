//! Checks that stop the program or leave the loops: `assert(i < n)`, `if (i >= n) { fputs(...); exit(1); }`.
//!
//! If the condition is affine, a guard establishes that no instance fails, and the check is dropped. So what counts as
//! a check decides only which guards are made, and never a result.

use super::callees::expressions;
use super::statements::Next;
use super::{Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, Stmt, StmtKind};
use crate::ir::{self, Diagnostic};
use crate::poly::{Polyhedron, Set};

const NO_CHECK_FAILS: &str = "no check fails";

/// Library functions that do not return, or that report an error.
const FAILURES: [&str; 16] = [
    "abort",
    "exit",
    "_Exit",
    "_exit",
    "quick_exit",
    "longjmp",
    "perror",
    "err",
    "errx",
    "__assert",
    "__assert2",
    "__assert_fail",
    "__assert_func",
    "__assert_rtn",
    "__builtin_trap",
    "__builtin_unreachable",
];

impl Builder<'_> {
    /// The side of an `if` that runs when the other is a check that can be assumed to pass.
    pub(super) fn past_check<'s>(
        &mut self,
        test: &Expr,
        sides: [&'s [Stmt]; 2],
        next: Next,
    ) -> Option<&'s [Stmt]> {
        let failing = sides.iter().position(|side| self.is_failure(side, next))?;
        self.drops_check(test, failing == 1)
            .then(|| sides[1 - failing])
    }

    /// Whether the statement is a check in the form of an expression, and is now assumed to pass.
    pub(super) fn passes_as_check(&mut self, expression: &Expr) -> bool {
        let (test, outcome) = match &expression.kind {
            ExprKind::Cast(operand) if matches!(expression.ty, CType::Plain) => {
                return self.passes_as_check(operand);
            }
            ExprKind::Binary(operator @ ("||" | "&&"), test, failure) if self.fails(failure) => {
                (&**test, *operator == "||")
            }
            ExprKind::Choice(operands) => match &**operands {
                [test, idle, failure] if does_nothing(idle) && self.fails(failure) => (test, true),
                [test, failure, idle] if does_nothing(idle) && self.fails(failure) => (test, false),
                _ => return false,
            },
            _ => return false,
        };
        self.drops_check(test, outcome)
    }

    /// Whether it can be assumed, and now is, that `test` comes out as `outcome`.
    fn drops_check(&mut self, test: &Expr, outcome: bool) -> bool {
        let earlier = self.touches.len();
        let is_assumed = self
            .attempt(|builder| builder.assume(test, outcome))
            .is_ok();
        if is_assumed {
            self.keep_reads_behind_check(earlier);
        }
        is_assumed
    }

    fn is_failure(&self, side: &[Stmt], next: Next) -> bool {
        let leaves = match side.last().map(|last| &last.kind) {
            Some(StmtKind::Return(_)) => {
                !next.leads_to_caller() || expressions(side).any(|node| self.is_unknown_call(node))
            }
            Some(StmtKind::Goto) => true,
            _ => false,
        };
        let is_failing_call =
            |statement: &Stmt| matches!(&statement.kind, StmtKind::Expr(call) if self.fails(call));
        // A macro may wrap it in a block, or in `do { ... } while (0)`.
        let is_wrapper = |statement: &Stmt| match &statement.kind {
            StmtKind::Block(inner) => self.is_failure(inner, next),
            StmtKind::Loop(each) if !each.tests_first => self.is_failure(each.body.as_list(), next),
            _ => false,
        };
        leaves
            || side
                .iter()
                .any(|statement| is_failing_call(statement) || is_wrapper(statement))
    }

    fn is_unknown_call(&self, node: &Expr) -> bool {
        matches!(&node.kind, ExprKind::Call(name, _)
            if self.callees.of(node).is_none() && self.source.callees.effects(self.unit, name).is_err())
    }

    /// Whether the expression reports an error, or calls a function whose body does so under no condition.
    fn fails(&self, expression: &Expr) -> bool {
        let own_statements =
            |node: &Expr| {
                let ExprKind::Call(name, _) = &node.kind else {
                    return false;
                };
                let Some(Ok(function)) = name
                    .symbol()
                    .and_then(|symbol| self.unit.definition(&symbol.name))
                else {
                    return false;
                };
                function.body.as_list().iter().any(
                    |statement| matches!(&statement.kind, StmtKind::Expr(inner) if reports(inner)),
                )
            };
        reports(expression) || expression.nodes().any(own_statements)
    }

    /// Assumes that `test` comes out as `outcome` at every instance that gets here.
    fn assume(&mut self, test: &Expr, outcome: bool) -> Result<()> {
        if !self.tracked_in(&test.tokens).is_empty() {
            return Err(Diagnostic::new("this check changes a variable"));
        }
        match &test.kind {
            ExprKind::Unary("!", operand) => self.assume(operand, !outcome),
            ExprKind::Binary(operator @ ("&&" | "||"), left, right)
                if outcome == (*operator == "&&") =>
            {
                self.assume(left, outcome)
                    .and_then(|()| self.assume(right, outcome))
            }
            ExprKind::Binary(operator @ ("==" | "!="), pointer, null)
                if outcome == (*operator == "!=")
                    && pointer.ty.target().is_some()
                    && null.is_null() =>
            {
                self.assume_not_null(pointer)
            }
            // The message of `assert(i < n && "out of range")`.
            _ if outcome
                && self
                    .unit
                    .tokens(&test.tokens)
                    .iter()
                    .all(|token| token.text.starts_with('"')) =>
            {
                Ok(())
            }
            _ if outcome && test.ty.target().is_some() => self.assume_not_null(test),
            _ => {
                let split = self.exact_split(test)?;
                let failing = if outcome { split.no } else { split.yes };
                failing
                    .pieces()
                    .iter()
                    .try_for_each(|piece| self.assume_empty(piece))
            }
        }
    }

    fn assume_not_null(&mut self, pointer: &Expr) -> Result<()> {
        let place = self.pointer(pointer)?;
        if place.offsets().any(|offset| offset.value.is_none()) {
            return Err(self.refuse(&pointer.tokens, "this pointer depends on data"));
        }
        // The address of a variable is never null, and one inside an object is not if the object's is not.
        let Some(holder) = place.shape().object_length().checked_sub(1) else {
            return Ok(());
        };
        self.assume_of_pointer(
            place.cut(holder),
            &pointer.tokens,
            |pointer| pointer.binary("!=", ir::Expr::integer(0)),
            NO_CHECK_FAILS,
        )
    }

    /// Assumes that a part of the domain has no point: where its other faces hold, the one that it adds does not.
    fn assume_empty(&mut self, part: &Polyhedron) -> Result<()> {
        let faces: Vec<_> = part.faces().collect();
        let is_new = |face| {
            !self
                .at
                .domain
                .pieces()
                .iter()
                .any(|piece| piece.implies(face))
        };
        let own: Vec<_> = faces.iter().filter(|face| is_new(*face)).collect();
        let is_assumed = own.into_iter().rev().any(|own| {
            let rest = Set::from(Polyhedron::from_inequalities(
                faces.iter().filter(|face| *face != own).cloned(),
            ));
            self.require(&rest.intersect(&self.at.domain), -own - 1, NO_CHECK_FAILS)
                .is_ok()
        });
        is_assumed
            .then_some(())
            .ok_or_else(|| Diagnostic::new("this check may always fail"))
    }
}

fn reports(expression: &Expr) -> bool {
    let mut names = expression.nodes().filter_map(Expr::symbol);
    names.any(|symbol| {
        FAILURES.contains(&&*symbol.name) || matches!(&*symbol.name, "stderr" | "__stderrp")
    })
}

fn does_nothing(expression: &Expr) -> bool {
    expression
        .nodes()
        .all(|node| matches!(node.kind, ExprKind::Cast(_) | ExprKind::Literal(_)))
}
