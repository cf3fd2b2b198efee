//! Running variables, to which each pass of a loop adds the same amount.

use super::passes::Counted;
use super::passes::Passes;

use super::tracking::{increment, unconditional};
use super::{Builder, Result};
use crate::frontend::index::Polynomial;
use crate::frontend::syntax::{Expr, Stmt, StmtKind, Symbol};
use crate::poly::{Affine, Var, is_iterator};

impl Builder<'_> {
    /// How far `total` passes move a running variable.
    pub(super) fn distance(&mut self, total: &Affine, stride: &Polynomial) -> Result<Polynomial> {
        self.require(
            &self.at.domain.clone(),
            total.clone(),
            "no loop with a running index starts past its bound",
        )?;
        self.parameters.times(&total.into(), stride)
    }

    /// What one pass adds to a variable, if that is the same for every pass.
    pub(super) fn stride_in_pass(
        &mut self,
        symbol: &Symbol,
        counted: &Counted,
        passes: &Passes,
    ) -> Result<Polynomial> {
        let stride = self.out_of_order(&passes.domain, |builder| {
            let mut stride = Polynomial::default();
            for statement in counted.body {
                stride = stride.plus_multiple(1, &builder.stride(symbol, statement)?);
            }
            counted.others.iter().try_fold(stride, |stride, other| {
                Ok(stride.plus_multiple(1, &builder.expression_stride(symbol, other)?))
            })
        })?;
        let skips = counted.body.iter().any(Stmt::may_leave);
        let is_in_body = counted
            .body
            .iter()
            .any(|statement| self.uses().writes(symbol.id, &statement.tokens) > 0);
        let varies =
            stride.involves(|var| is_iterator(var) && var >= Var::Iter(self.at.loops.len()));
        if varies || (skips && is_in_body) {
            Err(self.changes(symbol, &counted.test.tokens))
        } else {
            Ok(stride)
        }
    }

    fn stride(&mut self, symbol: &Symbol, statement: &Stmt) -> Result<Polynomial> {
        let total = |builder: &mut Self, statements: &[Stmt]| {
            statements
                .iter()
                .try_fold(Polynomial::default(), |sum, inner| {
                    Ok(sum.plus_multiple(1, &builder.stride(symbol, inner)?))
                })
        };
        match &statement.kind {
            _ if self.uses().writes(symbol.id, &statement.tokens) == 0 => Ok(Polynomial::default()),
            StmtKind::Block(body) => total(self, body),
            StmtKind::Expr(_) | StmtKind::Declare(_) => statement
                .expressions()
                .into_iter()
                .try_fold(Polynomial::default(), |sum, expression| {
                    Ok(sum.plus_multiple(1, &self.expression_stride(symbol, expression)?))
                }),
            StmtKind::Loop(each)
                if each
                    .init
                    .as_ref()
                    .is_some_and(|init| self.uses().writes(symbol.id, &init.tokens) == 0) =>
            {
                let (counted, before) = (self.counted(each)?, self.bindings.clone());
                let stride = self.moved(
                    |at| at.hidden_loops += 1,
                    |builder| {
                        let passes = builder.trial_passes(each, &counted)?;
                        builder.bindings = before.clone();
                        let stride = builder.stride_in_pass(symbol, &counted, &passes)?;
                        builder.distance(
                            passes
                                .total
                                .as_ref()
                                .ok_or_else(|| builder.changes(symbol, &each.header))?,
                            &stride,
                        )
                    },
                );
                self.bindings = before;
                stride
            }
            _ => Err(self.changes(symbol, &statement.tokens)),
        }
    }

    fn expression_stride(&mut self, symbol: &Symbol, expression: &Expr) -> Result<Polynomial> {
        let moves: Vec<_> = unconditional(expression)
            .into_iter()
            .filter(|node| node.assigned().is_some_and(|set| set.id == symbol.id))
            .collect();
        let mut stride = Polynomial::default();
        for node in &moves {
            let (sign, amount) =
                increment(node).ok_or_else(|| self.changes(symbol, &node.tokens))?;
            let amount = self.amount(symbol, sign, amount)?;
            stride = stride.plus_multiple(
                1,
                amount
                    .single()
                    .ok_or_else(|| self.changes(symbol, &node.tokens))?,
            );
        }
        if moves.len() == self.uses().writes(symbol.id, &expression.tokens) {
            Ok(stride)
        } else {
            Err(self.changes(symbol, &expression.tokens))
        }
    }
}
