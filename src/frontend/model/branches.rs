//! `if`. An affine condition splits the domain. A condition on data stays in the statement.

use super::conditions::Split;
use super::refinement::joined;
use super::statements::Next;
use super::variables::SliceStmt;
use super::{Binding, Builder, Result};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Place, Role};
use crate::frontend::syntax::{Expr, ExprKind, INT, Stmt, Tokens};
use crate::ir::{self, Diagnostic, Op, Type};
use crate::poly::Set;

impl Builder<'_> {
    pub(super) fn branch(
        &mut self,
        test: &Expr,
        sides: [&[Stmt]; 2],
        tokens: &Tokens,
        next: Next,
    ) -> Result<()> {
        self.check_no_tracked_writes(test)?;
        self.forget_assigned(&test.tokens);
        if let Some(side) = self.past_check(test, sides, next) {
            return self.list(side, next);
        }
        if self.inline.is_none() {
            let checkpoint = self.checkpoint();
            let split = self.split(test)?;
            if split.doubt.is_none() {
                return self.affine_branch(test, &split, sides, tokens, next);
            }
            self.go_back(checkpoint);
        }
        if self.is_read_for_value() {
            return self.chosen_return(test, sides, next);
        }
        let before = self.bindings.clone();
        let slice = std::mem::take(&mut self.slice);
        let rest = std::iter::successors(Some(next), |next| {
            if let Next::Rest(_, after) = next {
                Some(**after)
            } else {
                None
            }
        });
        let rest = rest.filter_map(|next| {
            if let Next::Rest(statements, _) = next {
                Some(statements)
            } else {
                None
            }
        });
        let has_loops = rest
            .chain(sides)
            .any(|statements| self.callees.has_loops(statements));
        let outcome = match has_loops && self.inline.is_none() {
            true => self.predicated_branch(test, sides, next),
            false => self.emit(tokens, |builder| builder.inline_branch(test, sides, next)),
        };
        (self.bindings, self.slice) = (before, slice);
        self.lose_track(tokens, "is assigned under a condition on data");
        outcome
    }

    /// What is known of where `test` holds. It is worked out only if it `matters` and it may be affine.
    pub(super) fn likely_split(&mut self, test: &Expr, matters: bool) -> Split {
        let domain = Set::clone(&self.at.domain);
        let unknown = Split {
            yes: domain.clone(),
            no: domain,
            doubt: Some(Diagnostic::new("this depends on data")),
        };
        if !matters || self.fatal.is_some() || test.tokens.len() > 200 || !self.uses_iterator(test)
        {
            return unknown;
        }
        let split = self.attempt(|builder| builder.split(test));
        self.fatal = None;
        split.unwrap_or(unknown)
    }

    /// Whether a tracked variable occurs outside subscripts.
    fn uses_iterator(&self, test: &Expr) -> bool {
        match &test.kind {
            ExprKind::Name(symbol) => self.bindings.contains_key(&symbol.id),
            ExprKind::Element(..) => false,
            _ => test
                .operands()
                .into_iter()
                .any(|operand| self.uses_iterator(operand)),
        }
    }

    fn affine_branch(
        &mut self,
        test: &Expr,
        split: &Split,
        sides: [&[Stmt]; 2],
        tokens: &Tokens,
        next: Next,
    ) -> Result<()> {
        let (before, outer) = (self.bindings.clone(), std::mem::take(&mut self.slice));
        let (mut ends, mut slice) = (Vec::new(), Vec::new());
        let (remembered, mut known) = (self.remembered.clone(), Vec::new());
        for (side, set) in sides.into_iter().zip([&split.yes, &split.no]) {
            if !set.is_empty() {
                self.narrowed(set, true, |builder| builder.sequence(side, next))?;
                known.push(std::mem::replace(&mut self.remembered, remembered.clone()));
                ends.push((set, std::mem::replace(&mut self.bindings, before.clone())));
            }
            slice.push(std::mem::take(&mut self.slice));
        }
        self.slice = outer;
        self.slice
            .push(SliceStmt::Branch(test.tokens.clone(), slice));
        self.remembered = known
            .into_iter()
            .reduce(|one, other| joined(&one, &other))
            .unwrap_or_default();
        if let [(_, only)] = &mut ends[..] {
            self.bindings = std::mem::take(only);
            return Ok(());
        }
        for symbol in self.tracked_in(tokens) {
            let value = |(set, end): &(&Set, rustc_hash::FxHashMap<_, Binding>)| match end
                .get(&symbol.id)
            {
                Some(Binding::Integer(value)) => Some(value.within(set)),
                _ => None,
            };
            let cases = ends
                .iter()
                .map(value)
                .collect::<Option<Vec<_>>>()
                .map(|cases| Cases(cases.concat()).pruned(&self.at.domain));
            self.bindings
                .insert(symbol.id, cases.map_or(Binding::Unknown, Binding::Integer));
        }
        Ok(())
    }

    fn inline_branch(&mut self, test: &Expr, sides: [&[Stmt]; 2], next: Next) -> Result<ir::Expr> {
        let mut operands = vec![self.value(test)?];
        let (split, before) = (self.likely_split(test, true), self.bindings.clone());
        let (remembered, mut ends) = (self.remembered.clone(), Vec::new());
        for (side, set, is_true) in [(sides[0], &split.yes, true), (sides[1], &split.no, false)] {
            let outer = self.inline.replace(Vec::new());
            self.refine(&operands[0], is_true);
            let outcome = self.narrowed(set, split.doubt.is_none(), |builder| {
                builder.sequence(side, next)
            });
            let body = std::mem::replace(&mut self.inline, outer).unwrap_or_default();
            ends.push(std::mem::replace(&mut self.remembered, remembered.clone()));
            self.bindings = before.clone();
            outcome?;
            if operands.len() == 1 || !body.is_empty() {
                operands.push(ir::Expr::new(Op::Block, Type::OTHER, body));
            }
        }
        self.remembered = joined(&ends[0], &ends[1]);
        Ok(ir::Expr::new(Op::If, Type::OTHER, operands))
    }

    /// Stores the condition in a temporary, and puts each statement of the branches under a test of that.
    fn predicated_branch(&mut self, test: &Expr, sides: [&[Stmt]; 2], next: Next) -> Result<()> {
        let not = |value| ir::Expr::new(Op::Unary("!"), Type::INT, [value]);
        let mut condition = ir::Expr::integer(0);
        let then = self.predicate(test, |builder| {
            condition = builder.value(test)?;
            Ok(not(not(condition.clone())))
        })?;
        let mut predicates = vec![then.clone()];
        if !sides[1].is_empty() || next.leads_to_caller() {
            predicates.push(self.predicate(test, |builder| {
                Ok(not(builder.touch(
                    then,
                    Role::Spelled,
                    true,
                    false,
                    &test.tokens,
                )))
            })?);
        }
        let (split, before) = (self.likely_split(test, true), self.bindings.clone());
        let sides = [(sides[0], &split.yes, true), (sides[1], &split.no, false)];
        for ((side, set, is_true), predicate) in sides.into_iter().zip(predicates) {
            let read = |builder: &mut Self| {
                builder.moved(
                    |at| at.predicate = Some(predicate),
                    |builder| {
                        builder.refined(&condition, is_true, |builder| builder.list(side, next))
                    },
                )
            };
            self.narrowed(set, false, read)?;
            self.bindings = before.clone();
        }
        Ok(())
    }

    /// A new temporary that holds 1 where the current predicate and `condition` both hold, and else 0.
    fn predicate(
        &mut self,
        test: &Expr,
        condition: impl FnOnce(&mut Self) -> Result<ir::Expr>,
    ) -> Result<Place> {
        let place = self.new_temporary("condition", &INT, &test.tokens);
        let (outer, domain) = (self.at.predicate.clone(), self.at.domain.clone());
        let store = |builder: &mut Self| {
            let value = match outer {
                Some(outer) => {
                    let operands = [
                        builder.touch(outer, Role::Spelled, true, false, &test.tokens),
                        builder.narrowed(&domain, false, condition)?,
                    ];
                    ir::Expr::new(Op::Binary("&&"), Type::INT, operands)
                }
                None => condition(builder)?,
            };
            Ok(ir::Expr::new(
                Op::Assign("="),
                Type::INT,
                [
                    builder.touch(place.clone(), Role::Spelled, false, true, &test.tokens),
                    value,
                ],
            ))
        };
        self.moved(
            |at| at.predicate = None,
            |builder| builder.emit(&test.tokens, store),
        )?;
        Ok(place)
    }
}
