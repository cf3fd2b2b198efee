//! Expressions as the trees that generated statements are written from.

use std::rc::Rc;

use super::template::Template;
use super::{Binding, Builder, Result};
use crate::c::text::closing;
use crate::frontend::memory::{Role, spell_cases};
use crate::frontend::syntax::{CType, Expr, ExprKind, Storage, Symbol, Tokens};
use crate::ir::{self, Op, Type};
use crate::poly::Var;

/// C that the tree does not model: `pieces`, with the operands between them.
pub(super) fn text<const N: usize>(
    pieces: [&str; N],
    ty: Type,
    operands: impl Into<Vec<ir::Expr>>,
) -> ir::Expr {
    ir::Expr::text(pieces.map(String::from).to_vec(), ty, operands)
}

fn atom(spelling: &str, ty: Type) -> ir::Expr {
    let is_word = spelling
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte));
    ir::Expr::leaf(
        Op::Atom(if is_word {
            spelling.to_string()
        } else {
            format!("({spelling})")
        }),
        ty,
    )
}

impl Builder<'_> {
    pub(super) fn value(&mut self, expression: &Expr) -> Result<ir::Expr> {
        self.check_type(expression)?;
        let ty = expression.ty.lowered();
        if let Some(symbol) = expression.symbol()
            && let Some(known) = self.parameter_for(symbol)
        {
            // The read that made it a parameter may have been dropped, with code that never runs.
            self.touch_fixed(self.whole(symbol), Role::Parameter, &expression.tokens);
            return Ok(ir::Expr::leaf(Op::Index(known.into()), ty));
        }
        if let Some(Binding::Argument(argument)) = expression
            .symbol()
            .and_then(|symbol| self.bindings.get(&symbol.id))
        {
            return self.argument_value(&argument.clone());
        }
        Ok(match &expression.kind {
            // `I` is a literal that only this keyword keeps from a warning.
            ExprKind::Literal(_) if !ty.is_arithmetic() => atom(
                &format!("__extension__ {}", self.unit.text(&expression.tokens)),
                ty,
            ),
            ExprKind::Literal(_) => atom(&self.unit.tokens(&expression.tokens)[0].text, ty),
            ExprKind::Size(_) => self.size(expression)?,
            ExprKind::Name(symbol) if symbol.is_constant() => atom(&symbol.name, ty),
            ExprKind::Name(symbol) if self.has_formula(symbol) => {
                self.tracked_value(symbol, expression)?
            }
            ExprKind::Bump { target, .. }
                if target
                    .symbol()
                    .is_some_and(|symbol| self.has_formula(symbol)) =>
            {
                self.value(target)?
            }
            ExprKind::Address(_) => self.address(expression)?,
            _ if expression.ty.is_array() => self.address(expression)?,
            ExprKind::Name(_) | ExprKind::Element(..) | ExprKind::Field(..) => {
                self.lvalue(expression, true, false)?
            }
            ExprKind::Unary(operator, operand) => {
                ir::Expr::new(Op::Unary(operator), ty, [self.value(operand)?])
            }
            ExprKind::Bump {
                by,
                is_prefix,
                target,
            } => {
                let target = self.lvalue(target, true, true)?;
                if *is_prefix {
                    bumped(target, *by)
                } else {
                    text(["(", if *by > 0 { "++)" } else { "--)" }], ty, [target])
                }
            }
            ExprKind::Assign(operator, target, value) => {
                let pointer = target.symbol().filter(|symbol| {
                    *operator == "="
                        && symbol.ty.target().is_some()
                        && self.private.contains(&symbol.id)
                });
                let value = match pointer {
                    Some(pointer) => self.pointer_value(pointer, value)?,
                    None => self.value(value)?,
                };
                ir::Expr::new(
                    Op::Assign(operator),
                    ty,
                    [self.lvalue(target, *operator != "=", true)?, value],
                )
            }
            ExprKind::Binary(operator @ ("&&" | "||"), left, right) => {
                let first = self.value(left)?;
                let [second] = self.guarded((left, &first), [(*operator == "&&", right)])?;
                ir::Expr::new(Op::Binary(operator), ty, [first, second])
            }
            ExprKind::Binary(operator, left, right) => ir::Expr::new(
                Op::Binary(operator),
                ty,
                [self.value(left)?, self.value(right)?],
            ),
            ExprKind::Choice(operands) => {
                let test = self.value(&operands[0])?;
                let [yes, no] = self.guarded(
                    (&operands[0], &test),
                    [(true, &operands[1]), (false, &operands[2])],
                )?;
                ir::Expr::new(Op::Choice, ty, [test, yes, no])
            }
            ExprKind::Cast(operand) if ty.is_arithmetic() => {
                ir::Expr::new(Op::Cast, ty, [self.value(operand)?])
            }
            ExprKind::Cast(operand) => self.other_cast(expression, operand)?,
            ExprKind::Call(..) => self.call(expression)?,
            ExprKind::List(_) | ExprKind::Unsupported(_) => {
                return Err(self.refuse(&expression.tokens, "this initializer is not supported"));
            }
        })
    }

    /// A cast to a type that is no number, or a compound literal.
    fn other_cast(&mut self, expression: &Expr, operand: &Expr) -> Result<ir::Expr> {
        let ty = expression.ty.lowered();
        let cast =
            expression.tokens.start..closing(&self.unit.stream.tokens, expression.tokens.start) + 1;
        self.check_outer_names(&cast)?;
        if let Some(list) = expression.literal_list() {
            let mut literal = Template::default();
            literal.write(&format!("({}", self.unit.text(&cast)));
            self.write_initializer(list, &mut literal)?;
            literal.write(")");
            return Ok(literal.into_value(ty));
        }
        Ok(text(
            [&format!("({}", self.unit.text(&cast)), ")"],
            ty,
            [self.value(operand)?],
        ))
    }

    /// The value after conversion to the arithmetic type `ty`.
    pub(super) fn value_as(&mut self, expression: &Expr, ty: Type) -> Result<ir::Expr> {
        let value = self.value(expression)?;
        Ok(if value.ty == ty {
            value
        } else {
            ir::Expr::new(Op::Cast, ty, [value])
        })
    }

    /// An expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &Expr) -> Result<ir::Expr> {
        match &expression.kind {
            ExprKind::Bump { by, target, .. } => Ok(bumped(self.lvalue(target, true, true)?, *by)),
            ExprKind::Assign("=", target, value)
                if target.ty.is_record()
                    && [target, value]
                        .iter()
                        .any(|side| self.is_in_temporary(side)) =>
            {
                let first = self.touches.len();
                let places = [self.place(target)?, self.place(value)?];
                self.copy_record(places, first, &expression.tokens)
            }
            _ => self.value(expression),
        }
    }

    pub(super) fn is_in_temporary(&self, lvalue: &Expr) -> bool {
        let is_temporary = |root: &Rc<Symbol>| match self.bindings.get(&root.id) {
            Some(Binding::Pointer(place) | Binding::Alias(place)) => place.is_temporary,
            _ => self.whole(root).is_temporary,
        };
        self.hoisted_result(lvalue).is_some()
            || lvalue
                .nodes()
                .find_map(Expr::symbol)
                .is_some_and(is_temporary)
    }

    fn parameter_for(&self, symbol: &Symbol) -> Option<Var> {
        let is_steady = symbol.ty.integer().is_some()
            && !symbol.is_constant()
            && !self.is_declared_inside(symbol)
            && !self.private.contains(&symbol.id)
            && self.is_never_assigned(symbol);
        is_steady
            .then(|| self.parameters.find(&named(symbol)))
            .flatten()
    }

    /// Operands that are evaluated only if `test` comes out as each says.
    fn guarded<const N: usize>(
        &mut self,
        (test, condition): (&Expr, &ir::Expr),
        operands: [(bool, &Expr); N],
    ) -> Result<[ir::Expr; N]> {
        let reads_array = operands
            .iter()
            .flat_map(|operand| operand.1.nodes())
            .any(|node| matches!(node.kind, ExprKind::Element(..)));
        let split = self.likely_split(test, reads_array);
        let mut values = Vec::new();
        for (is_true, operand) in operands {
            values.push(self.narrowed(
                if is_true { &split.yes } else { &split.no },
                split.doubt.is_none(),
                |builder| match operand.nodes().any(|node| node.assigned().is_some()) {
                    true => builder.value(operand),
                    false => builder.refined(condition, is_true, |builder| builder.value(operand)),
                },
            )?);
        }
        Ok(values.try_into().expect("one value for each operand"))
    }

    /// The element or the private variable that an lvalue names.
    pub(super) fn lvalue(
        &mut self,
        expression: &Expr,
        reads: bool,
        writes: bool,
    ) -> Result<ir::Expr> {
        if let Some(symbol) = expression
            .symbol()
            .filter(|symbol| self.has_formula(symbol))
        {
            let why = format!(
                "`{}` is assigned inside a larger expression or statement",
                symbol.name
            );
            return Err(self.demote(symbol, self.refuse(&expression.tokens, why)));
        }
        let place = self.place(expression)?;
        if matches!(place.ty, CType::Function(_))
            || (place.is_temporary && !place.ty.lowered().is_arithmetic())
        {
            let why = format!(
                "`{}` is not a number, or made of numbers that are used one at a time",
                place.root.name
            );
            return Err(self.refuse_variable(&place, &expression.tokens, why));
        }
        if writes && self.may_be_const(&place) {
            let ty = place.ty.lowered();
            if !ty.is_arithmetic() {
                return Err(self.refuse(
                    &expression.tokens,
                    "this writes a whole struct through a cast",
                ));
            }
            let element = text(["(*", ")"], ty, [self.address_of(&place)]);
            self.touch(place, Role::Unspelled, reads, writes, &expression.tokens);
            return Ok(element);
        }
        Ok(self.touch(place, Role::Spelled, reads, writes, &expression.tokens))
    }

    fn tracked_value(&mut self, symbol: &Symbol, expression: &Expr) -> Result<ir::Expr> {
        let ty = expression.ty.lowered();
        let value = match self.bindings.get(&symbol.id) {
            _ if expression.ty.target().is_some() => self.address(expression),
            Some(Binding::Integer(value)) => {
                Ok(spell_cases(&value.clone().pruned(&self.at.domain), ty))
            }
            _ => self
                .integer(expression)
                .map(|value| spell_cases(&value, ty)),
        };
        value.map_err(|why| self.demote(symbol, why))
    }

    /// A pointer as a value. What it points to is not touched.
    pub(super) fn address(&mut self, pointer: &Expr) -> Result<ir::Expr> {
        let place = self.pointer(pointer)?;
        if place.is_temporary {
            return Err(self.refuse(
                &pointer.tokens,
                format!(
                    "`{}` is declared inside the loops, and its address is used",
                    place.root.name
                ),
            ));
        }
        // A `void *` keeps the place that it was given, but not that place's type.
        let is_given = !matches!(place.ty, CType::Plain)
            || pointer.symbol().is_some_and(|own| own.id != place.root.id);
        match is_given && matches!(pointer.ty.target(), Some(CType::Plain)) {
            true => Ok(text(["((void *)", ")"], Type::OTHER, [place.address()])),
            false => Ok(self.address_of(&place)),
        }
    }

    /// `sizeof`, so that it means the same outside the region's blocks.
    pub(super) fn size(&self, expression: &Expr) -> Result<ir::Expr> {
        let ty = expression.ty.lowered();
        match &expression.kind {
            ExprKind::Size(CType::Array(_, extent)) if extent.likely.is_none() => Err(self.refuse(
                &expression.tokens,
                "this measures an array of variable length",
            )),
            ExprKind::Size(CType::Arithmetic(measured))
                if self.unit.tokens(&expression.tokens)[0].is("sizeof") =>
            {
                Ok(atom(&format!("sizeof({})", measured.name), ty))
            }
            _ if self.names_only_privates(&expression.tokens) => {
                Ok(self.quoted(&expression.tokens, ty))
            }
            _ => self
                .check_outer_names(&expression.tokens)
                .map(|()| self.quoted(&expression.tokens, ty)),
        }
    }

    fn names_only_privates(&self, tokens: &Tokens) -> bool {
        let used = self.uses().function.symbols_in(tokens);
        !used.is_empty() && used.iter().all(|symbol| self.private.contains(&symbol.id))
    }

    /// The source's own text as an operand, with a tree for each variable of the function that it names.
    pub(super) fn quoted(&self, tokens: &Tokens, ty: Type) -> ir::Expr {
        let function = &self.uses().function;
        let is_variable =
            |symbol: &Symbol| symbol.is_automatic() || symbol.storage == Storage::Static;
        let locals = function.mentions.values().filter(|(symbol, _)| {
            is_variable(symbol) && function.tokens.contains(&symbol.declared)
        });
        let places =
            locals.flat_map(|(symbol, places)| places.iter().map(move |&place| (place, symbol)));
        let mut holes: Vec<_> = places.filter(|(place, _)| tokens.contains(place)).collect();
        holes.sort_by_key(|hole| hole.0);
        holes.dedup_by_key(|hole| hole.0);
        if holes.is_empty() {
            return atom(&self.unit.text(tokens), ty);
        }
        let (mut pieces, mut operands, mut start) = (Vec::new(), Vec::new(), tokens.start);
        for (place, symbol) in holes {
            pieces.push(format!(" {} ", self.unit.text(&(start..place))));
            let name = if self.private.contains(&symbol.id) {
                self.whole(symbol).root.name.to_string()
            } else if self.is_declared_inside(symbol) {
                self.private_name(symbol)
            } else {
                symbol.name.to_string()
            };
            operands.push(ir::Expr::variable(name, symbol.ty.lowered()));
            start = place + 1;
        }
        pieces.push(
            format!(" {}", self.unit.text(&(start..tokens.end)))
                .trim_end()
                .to_string()
                + ")",
        );
        pieces[0] = format!("({}", pieces[0].trim_start());
        ir::Expr::text(pieces, ty, operands)
    }
}

/// A variable or a constant of the program's.
pub(super) fn named(symbol: &Symbol) -> ir::Expr {
    let (name, ty) = (symbol.name.as_str(), symbol.ty.lowered());
    if symbol.is_constant() {
        ir::Expr::word(name, ty)
    } else {
        ir::Expr::variable(name, ty)
    }
}

fn bumped(target: ir::Expr, by: i64) -> ir::Expr {
    ir::Expr::new(
        Op::Assign(if by > 0 { "+=" } else { "-=" }),
        target.ty,
        [target, atom("1", Type::INT)],
    )
}
