//! `if`. An affine condition splits the domain. A condition on data stays in the statement.

use std::rc::Rc;

use super::conditions::Split;
use super::epilogue::Bone;
use super::{Binding, Builder, Result};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Place, Role};
use crate::frontend::syntax::{Expr, ExprKind, INT, Stmt, StmtKind, Storage, Symbol, Tokens};
use crate::ir::{self, Diagnostic, Op, Type};
use crate::poly::Set;

impl Builder<'_> {
    pub(super) fn branch(&mut self, test: &Expr, sides: [&[Stmt]; 2], tokens: &Tokens, ends_pass: bool) -> Result<()> {
        self.check_no_tracked_writes(test)?;
        if self.inline.is_none() {
            let checkpoint = self.checkpoint();
            let split = self.split(test)?;
            if split.doubt.is_none() {
                return self.affine_branch(test, &split, sides, tokens, ends_pass);
            }
            self.go_back(checkpoint);
        }
        let before = self.bindings.clone();
        let skeleton = std::mem::take(&mut self.skeleton);
        let has_loops = sides
            .iter()
            .flat_map(|side| side.iter())
            .flat_map(Stmt::nodes)
            .any(|node| matches!(node.kind, StmtKind::Loop(_) | StmtKind::Switch(..)));
        let outcome = match has_loops {
            true => self.predicated_branch(test, sides, ends_pass),
            false => self.emit(tokens, |builder| builder.inline_branch(test, sides, ends_pass)),
        };
        (self.bindings, self.skeleton) = (before, skeleton);
        self.lose_track(tokens, "is assigned under a condition on data");
        outcome
    }

    /// What is known of where `test` holds. It is worked out only if it `matters` and it may be affine.
    pub(super) fn likely_split(&mut self, test: &Expr, matters: bool) -> Split {
        let domain = Set::clone(&self.at.domain);
        let unknown = Split { yes: domain.clone(), no: domain, doubt: Some(Diagnostic::new("this depends on data")) };
        if !matters || self.fatal.is_some() || test.tokens.len() > 200 || !self.uses_iterator(test) {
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
            _ => test.operands().into_iter().any(|operand| self.uses_iterator(operand)),
        }
    }

    fn affine_branch(
        &mut self,
        test: &Expr,
        split: &Split,
        sides: [&[Stmt]; 2],
        tokens: &Tokens,
        ends_pass: bool,
    ) -> Result<()> {
        let (before, outer) = (self.bindings.clone(), std::mem::take(&mut self.skeleton));
        let (mut ends, mut bones) = (Vec::new(), Vec::new());
        for (side, set) in sides.into_iter().zip([&split.yes, &split.no]) {
            if !set.is_empty() {
                self.narrowed(set, true, |builder| builder.list(side, ends_pass))?;
                ends.push((set, std::mem::replace(&mut self.bindings, before.clone())));
            }
            bones.push(std::mem::take(&mut self.skeleton));
        }
        self.skeleton = outer;
        self.skeleton.push(Bone::Branch(test.tokens.clone(), bones));
        for symbol in self.tracked_in(tokens) {
            let value = |(set, end): &(&Set, rustc_hash::FxHashMap<_, Binding>)| match end.get(&symbol.id) {
                Some(Binding::Integer(value)) => Some(value.within(set)),
                _ => None,
            };
            let cases = ends
                .iter()
                .map(value)
                .collect::<Option<Vec<_>>>()
                .map(|cases| Cases(cases.concat()).pruned(&self.at.domain));
            self.bindings.insert(symbol.id, cases.map_or(Binding::Unknown, Binding::Integer));
        }
        Ok(())
    }

    fn inline_branch(&mut self, test: &Expr, sides: [&[Stmt]; 2], ends_pass: bool) -> Result<ir::Expr> {
        let mut operands = vec![self.value(test)?];
        let (split, before) = (self.likely_split(test, true), self.bindings.clone());
        for (side, set) in sides.into_iter().zip([&split.yes, &split.no]) {
            let outer = self.inline.replace(Vec::new());
            let outcome = self.narrowed(set, split.doubt.is_none(), |builder| builder.list(side, ends_pass));
            let body = std::mem::replace(&mut self.inline, outer).unwrap_or_default();
            self.bindings = before.clone();
            outcome?;
            if operands.len() == 1 || !body.is_empty() {
                operands.push(ir::Expr::new(Op::Block, Type::OTHER, body));
            }
        }
        Ok(ir::Expr::new(Op::If, Type::OTHER, operands))
    }

    /// Stores the condition in a temporary, and puts each statement of the branches under a test of that.
    fn predicated_branch(&mut self, test: &Expr, sides: [&[Stmt]; 2], ends_pass: bool) -> Result<()> {
        let not = |value| ir::Expr::new(Op::Unary("!"), Type::INT, [value]);
        let then = self.predicate(test, |builder| Ok(not(not(builder.value(test)?))))?;
        let mut predicates = vec![then.clone()];
        if !sides[1].is_empty() {
            predicates.push(
                self.predicate(test, |builder| Ok(not(builder.touch(then, Role::Spelled, true, false, &test.tokens))))?,
            );
        }
        let (split, before) = (self.likely_split(test, true), self.bindings.clone());
        for ((side, set), predicate) in sides.into_iter().zip([&split.yes, &split.no]).zip(predicates) {
            let read = |builder: &mut Self| {
                builder.moved(|at| at.predicate = Some(predicate), |builder| builder.list(side, ends_pass))
            };
            self.narrowed(set, false, read)?;
            self.bindings = before.clone();
        }
        Ok(())
    }

    /// A new temporary that holds 1 where the current predicate and `condition` both hold, and else 0.
    fn predicate(&mut self, test: &Expr, condition: impl FnOnce(&mut Self) -> Result<ir::Expr>) -> Result<Place> {
        let symbol =
            Rc::new(Symbol::new(self.unit.new_id(), "condition".into(), INT, Storage::Local, test.tokens.start));
        self.temporaries.insert(symbol.id, self.at.loops.len());
        let (place, outer, domain) = (self.whole(&symbol), self.at.predicate.clone(), self.at.domain.clone());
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
                [builder.touch(place.clone(), Role::Spelled, false, true, &test.tokens), value],
            ))
        };
        self.moved(|at| at.predicate = None, |builder| builder.emit(&test.tokens, store))?;
        Ok(place)
    }
}
