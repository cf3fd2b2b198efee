//! Statements and declarations.

use std::rc::Rc;

use super::{Binding, Builder, Result};
use crate::frontend::limits::{ACCESSES, STATEMENTS};
use crate::frontend::memory::{Draft, Offset, Place, Role, Step};
use crate::frontend::syntax::{CType, Expr, ExprKind, Stmt, StmtKind, Storage, Symbol, Tokens};
use crate::ir::{self, Op, Type};

/// The most elements that the initializer of a local array is spelled out for.
const MOST_INITIALIZED: i64 = 64;

impl Builder<'_> {
    /// `ends_pass` says that the statements are all that is left of a loop's body.
    pub(super) fn list(&mut self, statements: &[Stmt], ends_pass: bool) -> Result<()> {
        for (place, statement) in statements.iter().enumerate() {
            match &statement.kind {
                StmtKind::Continue if ends_pass => break,
                StmtKind::If(test, then, None)
                    if ends_pass
                        && then.as_list().last().is_some_and(|last| matches!(last.kind, StmtKind::Continue)) =>
                {
                    let tokens = statement.tokens.start..statements[statements.len() - 1].tokens.end;
                    return self.branch(test, [then.as_list(), &statements[place + 1..]], &tokens, true);
                }
                _ => self.statement(statement, ends_pass && place + 1 == statements.len())?,
            }
        }
        Ok(())
    }

    pub(super) fn statement(&mut self, statement: &Stmt, ends_pass: bool) -> Result<()> {
        self.within_limit(&statement.tokens, STATEMENTS.check(self.statements.len()))?;
        let refuse = |cause: &str| Err(self.refuse(&statement.tokens, cause));
        match &statement.kind {
            StmtKind::Expr(expression) => {
                expression.sequence().into_iter().try_for_each(|part| self.full_expression(part))
            }
            StmtKind::Declare(declared) if declared.is_empty() => refuse("this declares a type inside the loops"),
            StmtKind::Declare(declared) => {
                declared.iter().try_for_each(|(symbol, value)| self.declare(symbol, value.as_ref(), &statement.tokens))
            }
            StmtKind::Block(body) => self.list(body, ends_pass),
            StmtKind::If(test, then, otherwise) => {
                let otherwise = otherwise.as_ref().map_or(&[][..], |otherwise| otherwise.as_list());
                self.branch(test, [then.as_list(), otherwise], &statement.tokens, ends_pass)
            }
            StmtKind::Loop(each) => match (&each.test, each.tests_first) {
                (Some(Expr { kind: ExprKind::Literal(Some(0)), .. }), false) => {
                    self.or_opaque(statement, |builder| builder.list(each.body.as_list(), true))
                }
                _ => self.or_opaque(statement, |builder| builder.affine_loop(each, &statement.tokens)),
            },
            StmtKind::Switch(..) => self.opaque_statement(statement),
            StmtKind::Labelled { .. } => refuse("control may jump to this label"),
            StmtKind::Break => refuse("this `break` leaves the loop early"),
            StmtKind::Continue => refuse("this `continue` skips part of the loop"),
            StmtKind::Return(_) => refuse("this `return` leaves the loops early"),
            StmtKind::Goto => refuse("this `goto` may leave the loops early"),
            StmtKind::Unsupported(why) => Err(why.clone()),
        }
    }

    pub(super) fn full_expression(&mut self, expression: &Expr) -> Result<()> {
        match &expression.kind {
            // `(void)x;` only quiets a warning.
            ExprKind::Cast(operand) if matches!(expression.ty, CType::Plain) && operand.operands().is_empty() => {
                self.check_type(operand)
            }
            _ => self.with_bumps(expression, |builder| {
                match expression.assigned().filter(|symbol| builder.is_tracked(symbol)) {
                    Some(symbol) => builder.assign(symbol, expression),
                    None => builder.emit(&expression.tokens, |builder| builder.effect(expression)),
                }
            }),
        }
    }

    /// Adds the statement whose body `read` gives.
    pub(super) fn emit(&mut self, tokens: &Tokens, read: impl FnOnce(&mut Self) -> Result<ir::Expr>) -> Result<()> {
        if self.inline.is_some() {
            let body = read(self)?;
            self.inline.get_or_insert_default().push(body);
            return Ok(());
        }
        let (first, domain) = (self.touches.len(), self.at.domain.clone());
        self.at.certain = true;
        let body = match self.at.predicate.clone() {
            Some(predicate) => {
                let test = self
                    .moved(|at| at.sure = true, |builder| builder.touch(predicate, Role::Spelled, true, false, tokens));
                ir::Expr::new(Op::If, Type::OTHER, [test, self.narrowed(&domain, false, read)?])
            }
            None => read(self)?,
        };
        self.within_limit(tokens, ACCESSES.check(self.touches.len() - first))?;
        let span = self.unit.span(tokens);
        let (line, loops) = (self.unit.outline.line(span.start), self.at.loops.clone());
        if domain.is_empty() {
            self.touches.truncate(first);
        } else {
            self.statements.push(Draft { span, line, loops, domain, touches: first..self.touches.len(), body });
        }
        Ok(())
    }

    fn declare(&mut self, symbol: &Rc<Symbol>, value: Option<&Expr>, tokens: &Tokens) -> Result<()> {
        self.check_declaration(symbol, tokens)?;
        if self.is_tracked(symbol) {
            self.bindings.insert(symbol.id, Binding::Unknown);
            let Err(why) = self.declare_tracked(symbol, value) else { return Ok(()) };
            if self.source.uses.writes(symbol.id, &self.region) > 0 || symbol.ty.integer().is_none() {
                return Err(self.demote(symbol, why));
            }
            self.tracked.retain(|tracked| tracked.id != symbol.id);
            self.bindings.remove(&symbol.id);
        }
        self.temporaries.insert(symbol.id, self.at.loops.len());
        value.map_or(Ok(()), |value| {
            self.initialize(self.whole(symbol), Some(value), &(symbol.declared..value.tokens.end))
        })
    }

    pub(super) fn check_declaration(&self, symbol: &Symbol, tokens: &Tokens) -> Result<()> {
        let mut ty = &symbol.ty;
        while let CType::Array(element, _) = ty {
            ty = element;
        }
        let sizes = self
            .unit
            .tokens(&(symbol.declared..tokens.end))
            .iter()
            .take_while(|token| !token.is("=") && !token.is(";"));
        let has_effect = symbol.ty.target().is_some()
            && sizes.clone().zip(sizes.skip(1)).any(|(one, next)| {
                one.is("++") || one.is("--") || (one.kind == crate::frontend::text::Kind::Word && next.is("("))
            });
        match ty {
            CType::Barred(why) => Err(self.refuse(tokens, format!("`{}` {why}", symbol.name))),
            _ if symbol.storage != Storage::Local => Err(self.refuse(
                tokens,
                format!("`{}` is declared inside the loops, and is not an automatic variable", symbol.name),
            )),
            _ if has_effect => Err(self.refuse(tokens, "the size of this array may have side effects")),
            _ => Ok(()),
        }
    }

    /// Gives a new variable, or a part of one, its first value. With no expression, that is 0.
    fn initialize(&mut self, place: Place, value: Option<&Expr>, tokens: &Tokens) -> Result<()> {
        let listed = match value.map(|value| &value.kind) {
            Some(ExprKind::List(values)) => Some(&values[..]),
            None => Some(&[][..]),
            Some(_) => None,
        };
        let fields = self.unit.record(&place.ty).filter(|record| {
            record.fields.iter().all(|field| !field.in_union && !matches!(field.ty, CType::Barred(_)))
        });
        let parts: Vec<Place> = match (&place.ty, listed, fields) {
            (CType::Arithmetic(_), ..) if value.is_none() || listed.is_none() => {
                return self.initialize_number(place, value, tokens);
            }
            (CType::Array(element, extent), Some(values), _) if !extent.is_given || extent.likely.is_some() => {
                let length = extent.likely.unwrap_or(values.len() as i64);
                if length > MOST_INITIALIZED
                    || !(extent.is_literal || !extent.is_given || self.pin_length(&place, length, tokens))
                {
                    return Err(self.refuse(tokens, "this initializer is too long to spell out"));
                }
                (0..length)
                    .map(|index| place.clone().then(Step::Index(Offset::known(index), *extent), element))
                    .collect()
            }
            (_, Some(_), Some(record)) => {
                record.fields.iter().map(|field| place.clone().then(Step::Field(field.clone()), &field.ty)).collect()
            }
            _ => {
                let why = format!(
                    "`{}` is declared inside the loops, and is not made of numbers that are set one at a time",
                    place.root.name
                );
                return Err(self
                    .lessons
                    .demoted
                    .get(&place.root.id)
                    .cloned()
                    .unwrap_or_else(|| self.refuse(tokens, why)));
            }
        };
        let values = listed.unwrap_or_default();
        let is_zero = matches!(values, [Expr { kind: ExprKind::Literal(Some(0)), .. }]);
        parts
            .into_iter()
            .enumerate()
            .try_for_each(|(index, part)| self.initialize(part, values.get(index).filter(|_| !is_zero), tokens))
    }

    /// Assumes the length of a one-dimensional array that is declared as `name[CONSTANT]`.
    fn pin_length(&mut self, place: &Place, length: i64, tokens: &Tokens) -> bool {
        let size = tokens.start + 2..tokens.start + 3;
        let constants = self.source.uses.function.symbols_in(&size);
        let is_plain =
            self.unit.stream.tokens[size.end].is("]") && !place.root.ty.target().is_some_and(CType::is_array);
        let constant = constants.first().filter(|constant| is_plain && constant.is_constant());
        let var = constant.and_then(|constant| {
            self.parameters.read(&constant.name, (i32::MIN.into(), i32::MAX.into()), Some(length), None).ok()
        });
        var.and_then(|var| self.parameters.constant(&var.into())).is_some()
    }

    fn initialize_number(&mut self, place: Place, value: Option<&Expr>, tokens: &Tokens) -> Result<()> {
        let store = |builder: &mut Self| {
            builder.emit(tokens, |builder| {
                let value =
                    value.map_or(Ok(ir::Expr::leaf(Op::Atom("0".into()), Type::INT)), |value| builder.value(value))?;
                let target = builder.touch(place, Role::Spelled, false, true, tokens);
                Ok(ir::Expr::new(Op::Assign("="), target.ty, [target, value]))
            })
        };
        match value {
            Some(value) => self.with_inner_bumps(value, true, store),
            None => store(self),
        }
    }
}
