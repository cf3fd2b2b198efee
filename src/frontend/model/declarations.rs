//! Variables that the region declares. Each is tracked, or is a temporary made of numbers.

use std::rc::Rc;

use super::{Binding, Builder, Result};
use crate::frontend::guards;
use crate::frontend::limits::ACCESSES;
use crate::frontend::memory::{Offset, Place, Role, Step, Touch};
use crate::frontend::syntax::{
    CType, Expr, ExprKind, Extent, LONG_LONG, Storage, Symbol, Tokens, possible_range,
};
use crate::frontend::text::{Kind, Token, spell};
use crate::ir::{self, Op, Type};

/// The most elements of a local array or struct that are set one by one.
const MOST_INITIALIZED: i64 = 64;

impl Builder<'_> {
    pub(super) fn declare(
        &mut self,
        symbol: &Rc<Symbol>,
        value: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<()> {
        self.check_declaration(symbol, tokens)?;
        if self.is_tracked(symbol) {
            self.bindings.insert(symbol.id, Binding::Unknown);
            let Err(why) = self.declare_tracked(symbol, value) else {
                return Ok(());
            };
            let is_pointer = symbol.ty.target().is_some() && self.is_never_assigned(symbol);
            if let Some(value) =
                value.filter(|value| is_pointer && self.tracked_in(&value.tokens).is_empty())
                && self
                    .optionally(|builder| builder.declare_displaced(symbol, value))?
                    .is_some()
            {
                return Ok(());
            }
            if !self.is_never_assigned(symbol)
                || symbol.ty.integer().is_none() && !self.is_for_one_statement(symbol)
            {
                return Err(self.demote(symbol, why));
            }
            self.tracked.retain(|tracked| tracked.id != symbol.id);
            self.bindings.remove(&symbol.id);
        }
        if self.is_for_one_statement(symbol) {
            return self.declare_private(symbol, value, tokens);
        }
        let copy = self.new_temporary(
            &symbol.name,
            &symbol.ty,
            &(symbol.declared..symbol.declared + 1),
        );
        self.copies.insert(symbol.id, copy.root);
        self.check_fields(symbol, tokens)?;
        value.map_or(Ok(()), |value| {
            self.initialize(
                self.whole(symbol),
                Some(value),
                &(symbol.declared..value.tokens.end),
            )
        })
    }

    /// Whether a variable that is declared here is used only in a call that stays a call, or in sealed statements.
    fn is_for_one_statement(&self, symbol: &Symbol) -> bool {
        let is_last = |end| self.uses().function.count(symbol.id, &(end..usize::MAX)) == 0;
        self.is_summarizing() || self.at.sealed.is_some_and(is_last)
    }

    fn declare_private(
        &mut self,
        symbol: &Rc<Symbol>,
        value: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<()> {
        let declare = |builder: &mut Self| {
            builder.emit(tokens, |builder| {
                let [declaration, assignment] =
                    builder.private_declaration(symbol, value, tokens)?;
                builder
                    .inline
                    .iter_mut()
                    .for_each(|body| body.push(declaration.clone()));
                // Outside one statement the text is dropped, and only the calls in it count.
                Ok(if builder.inline.is_some() || assignment.op != Op::Block {
                    assignment
                } else {
                    declaration
                })
            })
        };
        match value {
            Some(value) => self.with_inner_bumps(value, true, |builder| {
                builder.with_hoisted_calls(value, declare)
            }),
            None if self.is_summarizing() => self.privatize(symbol, tokens).map(drop),
            None => declare(self),
        }
    }

    /// A variable that the source does not declare, with a copy for each iteration of the loops around this point.
    pub(super) fn new_temporary(&mut self, name: &str, ty: &CType, tokens: &Tokens) -> Place {
        let symbol = Rc::new(Symbol::new(
            self.unit.new_id(),
            name.into(),
            ty.clone(),
            Storage::Local,
            tokens.start,
        ));
        self.temporaries.insert(symbol.id, self.at.loops.len());
        self.whole(&symbol)
    }

    /// Refuses a struct for such a variable if other compiler flags might change the type of a field.
    pub(super) fn check_fixed_fields(&self, ty: &CType, tokens: &Tokens) -> Result<()> {
        let Some(record) = self.unit.record(ty.element()) else {
            return Ok(());
        };
        crate::math::Budget::charge(1_000);
        if self.budget.is_spent() || record.fields.iter().any(|field| field.varies) {
            return Err(self.refuse(
                tokens,
                "the fields of this struct may have other types in another build",
            ));
        }
        record
            .fields
            .iter()
            .try_for_each(|field| self.check_fixed_fields(&field.ty, tokens))
    }

    /// Guards the types of a local struct's fields, which generated code declares for itself.
    fn check_fields(&mut self, symbol: &Symbol, declaration: &Tokens) -> Result<()> {
        let all = self.unit.tokens(declaration);
        let words: Vec<Token> = all
            .iter()
            .filter(|word| !matches!(&*word.text, "const" | "register"))
            .cloned()
            .collect();
        let name = spell(
            &words[..if words[0].is("struct") || words[0].is("union") {
                2
            } else {
                1
            }],
        );
        let ty = symbol.ty.element();
        let is_array_typedef =
            symbol.ty.is_array() && !self.unit.stream.tokens[symbol.declared + 1].is("[");
        if ty.is_record() && is_array_typedef {
            return Err(self.refuse(declaration, "this type is an array of structs"));
        }
        let mut pending = vec![(format!("(*({name} *)0)"), ty.clone(), false)];
        while let Some((path, ty, varies)) = pending.pop() {
            if let CType::Array(element, _) = &ty {
                pending.push((format!("{path}[0]"), CType::clone(element), varies));
            } else if let Some(record) = self.unit.record(&ty) {
                self.within_limit(
                    declaration,
                    ACCESSES.check(self.field_tests.len() + path.len()),
                )?;
                pending.extend(record.fields.iter().map(|field| {
                    (
                        format!("{path}.{}", field.name),
                        field.ty.clone(),
                        varies || field.varies,
                    )
                }));
            } else {
                self.field_tests.extend(
                    guards::has_type(ir::Expr::word(path, ty.lowered()), &ty).filter(|_| varies),
                );
            }
        }
        Ok(())
    }

    /// Copies a struct to or from a temporary, number by number. The touches from `first` on found the two places.
    pub(super) fn copy_record(
        &mut self,
        [mut target, mut source]: [Place; 2],
        first: usize,
        tokens: &Tokens,
    ) -> Result<ir::Expr> {
        // Each number's copy repeats the subscripts, which is wrong for `out[count++] = p` and for `p = list[p.next]`.
        let may_differ = |touch: &Touch| {
            touch.writes || touch.is_access() && touch.place.root.id == target.root.id
        };
        let mut copies = Vec::new();
        if self.touches[first..].iter().any(may_differ) {
            for place in [&mut target, &mut source] {
                copies.extend(self.hold_subscripts(place, tokens));
            }
        }
        let mut pending = vec![(target, source)];
        while let Some((target, source)) = pending.pop() {
            let steps = self
                .parts(&target.ty, 0)
                .filter(|_| copies.len() + pending.len() < MOST_INITIALIZED as usize);
            if target.ty.lowered().is_arithmetic() {
                let operands = [
                    self.touch(target, Role::Spelled, false, true, tokens),
                    self.touch(source, Role::Spelled, true, false, tokens),
                ];
                copies.push(ir::Expr::new(Op::Assign("="), operands[0].ty, operands));
            } else {
                let steps = steps.ok_or_else(|| {
                    self.refuse(
                        tokens,
                        "this copies a struct that is not made of a few numbers",
                    )
                })?;
                pending.extend(steps.into_iter().rev().map(|(step, ty)| {
                    (
                        target.clone().then(step.clone(), &ty),
                        source.clone().then(step, &ty),
                    )
                }));
            }
        }
        Ok(ir::Expr::new(Op::Block, Type::OTHER, copies))
    }

    /// Has `place` read its subscripts from data out of new temporaries, and gives the assignments that fill those.
    fn hold_subscripts(&mut self, place: &mut Place, tokens: &Tokens) -> Vec<ir::Expr> {
        let mut assignments = Vec::new();
        for step in &mut place.steps {
            if let Step::Index(offset, _) | Step::Follow(offset) = step
                && let Some(source) = offset.source.take()
            {
                let held = self.new_temporary("subscript", &CType::Arithmetic(LONG_LONG), tokens);
                assignments.push(self.assignment(held.clone(), source, tokens));
                offset.source = Some(self.touch(held, Role::Spelled, true, false, tokens));
            }
        }
        assignments
    }

    /// The steps to each element of a small array, or each field of a struct. `listed` is the length of `[]`.
    fn parts(&mut self, ty: &CType, listed: usize) -> Option<Vec<(Step, CType)>> {
        if let CType::Array(element, extent) = ty {
            let length = self
                .length(*extent, listed)
                .filter(|&length| length <= MOST_INITIALIZED)?;
            return Some(
                (0..length)
                    .map(|index| {
                        (
                            Step::Index(Offset::known(index), *extent),
                            CType::clone(element),
                        )
                    })
                    .collect(),
            );
        }
        let record = self.unit.record(ty)?;
        let is_plain = record.fields.iter().all(|field| {
            !field.in_union && !matches!(field.ty, CType::Barred(_)) && !self.is_macro(&field.name)
        });
        is_plain.then(|| {
            record
                .fields
                .iter()
                .map(|field| (Step::Field(field.clone()), field.ty.clone()))
                .collect()
        })
    }

    pub(super) fn check_declaration(&self, symbol: &Symbol, tokens: &Tokens) -> Result<()> {
        let ty = symbol.ty.element();
        let sizes = self
            .unit
            .tokens(&(symbol.declared..tokens.end))
            .iter()
            .take_while(|token| !token.is("=") && !token.is(";"));
        let mut specifiers = self
            .unit
            .tokens(&(tokens.start..symbol.declared))
            .iter()
            .take_while(|token| !token.is("="));
        // A constant table may be declared again wherever the statement is written.
        let may_be_repeated = symbol.is_constant_table()
            && (self.at.is_opaque || self.is_for_one_statement(symbol))
            && !self
                .unit
                .tokens(tokens)
                .iter()
                .any(|token| token.is("extern"));
        let has_effect = symbol.ty.target().is_some()
            && sizes.clone().zip(sizes.skip(1)).any(|(one, next)| {
                one.is("++") || one.is("--") || (one.kind == Kind::Word && next.is("("))
            });
        match ty {
            CType::Barred(why) => Err(self.refuse(tokens, format!("`{}` {why}", symbol.name))),
            _ if symbol.storage != Storage::Local && !may_be_repeated => Err(self.refuse(
                tokens,
                format!(
                    "`{}` is declared inside the loops, and is not an automatic variable",
                    symbol.name
                ),
            )),
            _ if specifiers.any(|token| token.is("{")) => {
                Err(self.refuse(tokens, "this declares a type inside the loops"))
            }
            _ if has_effect => {
                Err(self.refuse(tokens, "the size of this array may have side effects"))
            }
            _ => Ok(()),
        }
    }

    /// Gives a new variable, or a part of one, its first value. With no expression, that is 0.
    pub(super) fn initialize(
        &mut self,
        place: Place,
        value: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<()> {
        let is_own_type = |value: &&Expr| value.ty.is_same(&place.ty);
        let value = value
            .filter(is_own_type)
            .and_then(Expr::literal_list)
            .or(value);
        let listed = match value.map(|value| &value.kind) {
            Some(ExprKind::List(values)) => Some(&values[..]),
            None => Some(&[][..]),
            Some(_) => None,
        };
        if place.ty.lowered().is_arithmetic() && (value.is_none() || listed.is_none()) {
            return self.initialize_number(place, value, tokens);
        } else if let Some(value) =
            value.filter(|value| value.ty.is_record() && value.ty.is_same(&place.ty))
        {
            self.check_no_tracked_writes(value)?;
            return self.store(place, value, tokens);
        }
        let Some(parts) = listed.and_then(|values| self.parts(&place.ty, values.len())) else {
            let why = format!(
                "`{}` is declared inside the loops, and is not made of a few numbers",
                place.root.name
            );
            return Err(self.refuse_variable(&place, tokens, why));
        };
        let parts = parts
            .into_iter()
            .map(|(step, ty)| place.clone().then(step, &ty));
        let values = listed.unwrap_or_default();
        let is_zero = matches!(
            values,
            [Expr {
                kind: ExprKind::Literal(Some(0)),
                ..
            }]
        );
        parts.enumerate().try_for_each(|(index, part)| {
            self.initialize(part, values.get(index).filter(|_| !is_zero), tokens)
        })
    }

    /// The number of elements of a local array, which is pinned if a constant gives it.
    pub(super) fn length(&mut self, extent: Extent, listed: usize) -> Option<i64> {
        let Some(id) = extent.constant else {
            return if extent.is_given {
                extent.likely.filter(|_| extent.is_literal)
            } else {
                listed.try_into().ok()
            };
        };
        let constant = self.uses().function.mentions.get(&id)?.0.clone();
        let var = self
            .parameters
            .read(
                &super::values::named(&constant),
                possible_range(constant.ty.integer()?),
                extent.likely,
                None,
            )
            .ok()?;
        self.parameters.constant(&var.into())?.to_i64()
    }

    /// Refuses a use of `place`. If its variable was demoted, the reason for that is the better one to give.
    pub(super) fn refuse_variable(
        &self,
        place: &Place,
        tokens: &Tokens,
        why: String,
    ) -> crate::ir::Diagnostic {
        let demotion = self.findings.demoted.get(&place.root.id).cloned();
        demotion.unwrap_or_else(|| self.refuse(tokens, why))
    }

    /// Assumes that a pointer into a row or a field of a temporary has not left it: each is stored by itself.
    pub(super) fn keep_in_row(&mut self, place: &Place, tokens: &Tokens) -> Result<()> {
        let own = self
            .temporaries
            .get(&place.root.id)
            .and_then(|&copies| place.steps.get(copies..));
        let Some([.., _, Step::Index(offset, extent)]) = own else {
            return Ok(());
        };
        let why = format!(
            "this may leave its row of `{}`, which is declared inside the loops",
            place.root.name
        );
        let column = offset
            .value
            .as_ref()
            .and_then(|cases| self.parameters.affine(cases.single()?).ok());
        let is_inside = column
            .zip(self.length(*extent, 0))
            .is_some_and(|(column, length)| {
                [-&column + (length - 1), column].into_iter().all(|face| {
                    self.require(
                        &self.at.domain.clone(),
                        face,
                        "each pointer into a local array stays in its row",
                    )
                    .is_ok()
                })
            });
        is_inside
            .then_some(())
            .ok_or_else(|| self.refuse(tokens, why))
    }

    fn initialize_number(
        &mut self,
        place: Place,
        value: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<()> {
        match value {
            Some(value) => {
                self.with_inner_bumps(value, true, |builder| builder.store(place, value, tokens))
            }
            None => self.emit(tokens, |builder| {
                Ok(builder.assignment(
                    place,
                    ir::Expr::leaf(Op::Atom("0".into()), Type::INT),
                    tokens,
                ))
            }),
        }
    }

    /// Adds a statement that gives a temporary, which is a number or a struct, its first value.
    pub(super) fn store(&mut self, place: Place, value: &Expr, tokens: &Tokens) -> Result<()> {
        let is_copy = value.ty.is_record() && value.ty.is_same(&place.ty);
        if !is_copy && !place.ty.lowered().is_arithmetic() {
            return Err(self.refuse(tokens, "this value is not made of a few numbers"));
        }
        self.with_hoisted_calls(value, |builder| {
            builder.emit(tokens, |builder| match is_copy {
                true => {
                    let first = builder.touches.len();
                    let source = builder.place(value)?;
                    builder.copy_record([place, source], first, tokens)
                }
                false => builder
                    .value(value)
                    .map(|value| builder.assignment(place, value, tokens)),
            })
        })
    }

    pub(super) fn assignment(
        &mut self,
        place: Place,
        value: ir::Expr,
        tokens: &Tokens,
    ) -> ir::Expr {
        let target = self.touch(place, Role::Spelled, false, true, tokens);
        ir::Expr::new(Op::Assign("="), target.ty, [target, value])
    }
}
