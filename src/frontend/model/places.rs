//! Lvalues and pointers as paths from a variable.

use std::rc::Rc;

use super::values::text;
use super::{Binding, Builder, Result};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Offset, Place, Role, Step, Touch, View};
use crate::frontend::syntax::{CType, Expr, ExprKind, LONG_LONG, Symbol, Tokens, possible_range};
use crate::ir::{self, AccessId, Diagnostic, Op, Type};
use crate::poly::{Set, Var};

/// Makes unknown the rows of an array in which a pointer to `place` is about to step by data.
///
/// From the start of row `i`, it stays in that row. From the middle of a row it may get to any other, and so it may
/// from the start of a fixed one, as `(double *)a` takes all rows for one flat array.
fn forget_rows(place: &mut Place, is_at_start: bool) {
    let [rows @ .., Step::Index(..)] = &mut place.steps[..] else {
        return;
    };
    for step in rows.iter_mut().rev() {
        let is_outermost = matches!(step, Step::Follow(_));
        match step {
            Step::Index(row, _) | Step::Follow(row) if !is_at_start || row.fixed().is_some() => {
                *row = Offset {
                    source: Some(row.spelled()),
                    ..Offset::UNKNOWN
                }
            }
            _ => return,
        }
        if is_outermost {
            return;
        }
    }
}

impl Builder<'_> {
    pub(super) fn check_type(&self, expression: &Expr) -> Result<()> {
        match (&expression.kind, &expression.ty) {
            (ExprKind::Unsupported(why), _) => Err(Diagnostic::clone(why)),
            (_, CType::Barred(why)) => {
                expression
                    .operands()
                    .into_iter()
                    .try_for_each(|operand| self.check_type(operand))?;
                let text = self.unit.text(&expression.tokens);
                Err(self.refuse(
                    &expression.tokens,
                    format!(
                        "{} {why}",
                        if text.len() < 40 {
                            format!("`{text}`")
                        } else {
                            "this".into()
                        }
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The memory that an lvalue names.
    pub(super) fn place(&mut self, expression: &Expr) -> Result<Place> {
        self.check_type(expression)?;
        if let Some(Binding::Alias(place)) = expression
            .symbol()
            .and_then(|symbol| self.bindings.get(&symbol.id))
        {
            return Ok(place.clone());
        }
        match &expression.kind {
            ExprKind::Name(symbol) if self.private.contains(&symbol.id) => Ok(self.whole(symbol)),
            ExprKind::Name(symbol)
                if self.is_tracked(symbol) || self.bindings.contains_key(&symbol.id) =>
            {
                Err(self.demote(
                    symbol,
                    self.refuse(
                        &expression.tokens,
                        format!("the address of `{}` is taken", symbol.name),
                    ),
                ))
            }
            ExprKind::Name(symbol) if symbol.is_constant() => Err(self.refuse(
                &expression.tokens,
                format!("the address of `{}` is taken", symbol.name),
            )),
            ExprKind::Name(symbol) => Ok(self.whole(symbol)),
            ExprKind::Call(..) => self.hoisted_result(expression).map(Ok).unwrap_or_else(|| {
                self.call(expression)?;
                Err(self.refuse(
                    &expression.tokens,
                    "a struct that a call returns is not supported",
                ))
            }),
            ExprKind::Field(whole, field) => {
                self.check_complete(&whole.ty, &expression.tokens)?;
                Ok(self
                    .place(whole)?
                    .then(Step::Field(field.clone()), &expression.ty))
            }
            ExprKind::Element(base, index) => {
                let first = self.typed_pointer(base)?;
                let element = index
                    .as_ref()
                    .map_or(Ok(first.clone()), |index| self.advanced(first, 1, index))?;
                if !base.ty.is_array() {
                    self.keep_in_row(&element, &expression.tokens)?;
                }
                Ok(element)
            }
            _ => Err(self.refuse(
                &expression.tokens,
                "this is a value that has no place in memory",
            )),
        }
    }

    /// The place of a variable. One that the region declares has a copy for each iteration.
    pub(super) fn whole(&self, symbol: &Rc<Symbol>) -> Place {
        let symbol = self.copies.get(&symbol.id).unwrap_or(symbol);
        let depth = self.temporaries.get(&symbol.id).copied();
        let copies = (0..depth.unwrap_or(0))
            .map(|depth| Step::Index(Offset::known(Var::Iter(depth)), Default::default()));
        Place {
            steps: copies.collect(),
            is_temporary: depth.is_some(),
            ..Place::of(symbol)
        }
    }

    /// The place that a pointer points to, where it is about to be stepped or followed.
    fn typed_pointer(&mut self, expression: &Expr) -> Result<Place> {
        let mut place = self.pointer(expression)?;
        let is_converted = |node: &Expr| {
            node.ty.target().is_some()
                && (matches!(node.kind, ExprKind::Cast(_) | ExprKind::Call(..))
                    || node.symbol().is_some_and(|symbol| {
                        symbol.id != place.root.id && self.is_tracked(symbol)
                    }))
        };
        if matches!(expression.ty.target(), Some(CType::Plain))
            && (!matches!(place.ty, CType::Plain) || expression.nodes().any(is_converted))
        {
            return Err(self.refuse(&expression.tokens, "this computes with a `void *`"));
        }
        if !expression.ty.is_array() {
            place.allow_leaving_row();
        }
        Ok(place)
    }

    /// The place that a pointer points to. A `void *` may point to a place of any type.
    pub(super) fn pointer(&mut self, expression: &Expr) -> Result<Place> {
        self.check_type(expression)?;
        let target = expression
            .ty
            .target()
            .ok_or_else(|| self.refuse(&expression.tokens, "this is not known to be a pointer"))?;
        if expression.ty.is_array() {
            // A callee may spell the length in another way than the array's own declaration does.
            let array = self.place(expression)?;
            let CType::Array(element, extent) = array.ty.clone() else {
                return Err(self.refuse(&expression.tokens, "this is not known to be an array"));
            };
            return Ok(array.then(Step::Index(Offset::known(0), extent), &element));
        }
        match &expression.kind {
            ExprKind::Address(place) => self.place(place),
            ExprKind::Binary(operator @ ("+" | "-"), left, right) => {
                let (base, offset) = if left.ty.target().is_some() {
                    (left, right)
                } else {
                    (right, left)
                };
                let first = self.typed_pointer(base)?;
                self.advanced(first, if *operator == "+" { 1 } else { -1 }, offset)
            }
            ExprKind::Cast(operand) => self.cast_pointer(expression, operand),
            ExprKind::Bump { target, .. }
                if target
                    .symbol()
                    .is_some_and(|symbol| self.private.contains(&symbol.id)) =>
            {
                let symbol = target.symbol().expect("it is a variable");
                self.private_pointer(symbol, Some(expression), &expression.tokens)
            }
            ExprKind::Bump { target, .. }
                if target
                    .symbol()
                    .is_some_and(|symbol| self.is_tracked(symbol)) =>
            {
                self.pointer(target)
            }
            ExprKind::Name(symbol) => self.pointer_variable(symbol, &expression.tokens),
            _ if expression.assigned().is_some() => Err(self.refuse(
                &expression.tokens,
                "this pointer moves in a way that is not affine",
            )),
            ExprKind::Element(..) | ExprKind::Field(..) => {
                let holder = self.place(expression)?;
                if holder.is_temporary
                    || self.privates.holds(&holder)
                    || holder.offsets().any(|offset| offset.value.is_none())
                {
                    return Err(self.refuse(&expression.tokens, "this pointer depends on data"));
                }
                self.followed(holder, target, &expression.tokens)
            }
            ExprKind::Call(..) => match self
                .optionally(|builder| builder.inlined_pointer(expression))?
            {
                Some(place) => Ok(place),
                None => self.call(expression).and(Err(
                    self.refuse(&expression.tokens, "where this pointer points is not known")
                )),
            },
            _ => Err(self.refuse(&expression.tokens, "where this pointer points is not known")),
        }
    }

    pub(super) fn pointer_variable(
        &mut self,
        symbol: &Rc<Symbol>,
        tokens: &Tokens,
    ) -> Result<Place> {
        let is_steady = self.is_never_assigned(symbol);
        match (self.bindings.get(&symbol.id), symbol.ty.target()) {
            (Some(Binding::Pointer(place)), _) => Ok(place.clone()),
            _ if self.private.contains(&symbol.id) => self.private_pointer(symbol, None, tokens),
            (Some(Binding::Displaced(pointer)), _) => {
                Ok(self.displaced_place(&pointer.clone(), tokens))
            }
            (None, Some(target)) if !self.is_declared_inside(symbol) && self.is_tracked(symbol) => {
                Ok(self
                    .whole(symbol)
                    .then(Step::Follow(Offset::known(0)), target))
            }
            (None, Some(target))
                if !self.is_declared_inside(symbol) && (is_steady || self.may_rotate()) =>
            {
                let holder = self.whole(symbol);
                if !is_steady {
                    // Unless it is a slot, its assignment will conflict with this.
                    self.touch(holder.clone(), Role::Pointer, true, false, tokens);
                }
                self.followed(holder, target, tokens)
            }
            _ => Err(self.changes(symbol, tokens)),
        }
    }

    /// Where the pointer in `holder` points.
    fn followed(&mut self, holder: Place, target: &CType, tokens: &Tokens) -> Result<Place> {
        self.touch_fixed(holder.clone(), Role::Pointer, tokens);
        self.slot_target(&holder, tokens)
            .unwrap_or_else(|| Ok(holder.then(Step::Follow(Offset::known(0)), target)))
    }

    /// The place `sign · distance` elements further on.
    fn advanced(&mut self, mut place: Place, sign: i64, distance: &Expr) -> Result<Place> {
        let old = place
            .last_offset()
            .ok_or_else(|| {
                self.refuse(
                    &distance.tokens,
                    "this steps from a pointer to a single object",
                )
            })?
            .clone();
        let known = self.attempt(|builder| {
            let distance = builder.moved(
                |at| at.in_subscript = true,
                |builder| builder.congruent(distance, LONG_LONG),
            )?;
            builder.sum(
                old.value
                    .as_ref()
                    .ok_or_else(|| Diagnostic::new("this subscript depends on data"))?,
                sign,
                &distance,
            )
        });
        let visible = self.at.loops.len();
        let is_hidden = |cases: &Cases| {
            let hidden = |var| matches!(var, Var::Iter(depth) if depth >= visible);
            cases
                .0
                .iter()
                .any(|(part, value)| value.involves(hidden) || part.involves(hidden))
        };
        if place.is_temporary {
            let plain = known.clone().ok().and_then(|cases| {
                self.parameters
                    .affine(cases.single().filter(|_| !is_hidden(&cases))?)
                    .ok()
            });
            let why = format!(
                "`{}` is declared inside the loops, and this subscript is not affine",
                place.root.name
            );
            let plain = plain.ok_or_else(|| self.refuse(&distance.tokens, why))?;
            place
                .last_offset()
                .into_iter()
                .for_each(|offset| *offset = Offset::known(&plain));
            return Ok(place);
        }
        let mut new = Offset {
            value: known.ok(),
            source: None,
            estimate: None,
        };
        if new.value.as_ref().is_none_or(is_hidden) || old.source.is_some() {
            let distance = self.value(distance)?;
            let operands = [
                old.spelled(),
                ir::Expr::new(Op::Cast, LONG_LONG, [distance.clone()]),
            ];
            let sum = ir::Expr::new(
                Op::Binary(if sign > 0 { "+" } else { "-" }),
                LONG_LONG,
                operands,
            );
            new.source = Some(if old.is_zero() && sign > 0 && distance.ty.name != "char" {
                distance
            } else {
                sum
            });
            new.estimate = new.source.as_ref().map(|source| self.estimate(source));
        }
        if new.value.is_none() && place.view == View::Pointer {
            forget_rows(&mut place, old.is_zero());
        }
        place
            .last_offset()
            .into_iter()
            .for_each(|offset| *offset = new.clone());
        Ok(place)
    }

    /// `left − right`, for pointers into one array.
    pub(super) fn pointer_difference(&mut self, left: &Expr, right: &Expr) -> Result<Cases> {
        let (mut one, mut other) = (self.typed_pointer(left)?, self.typed_pointer(right)?);
        let take =
            |place: &mut Place| std::mem::replace(place.last_offset()?, Offset::known(0)).value;
        let ends = take(&mut one).zip(take(&mut other));
        let is_same = one.shape() == other.shape()
            && one
                .offsets()
                .zip(other.offsets())
                .all(|(a, b)| a.value.is_some() && a.value == b.value);
        let unrelated = || Diagnostic::new("these pointers are not known to point into one array");
        let is_steady = !self.privates.leads_to(&one) && !self.privates.leads_to(&other);
        let (left, right) = ends.filter(|_| is_steady).ok_or_else(unrelated)?;
        let offsets = self.sum(&left, -1, &right)?;
        if is_same {
            return Ok(offsets);
        }
        // In a loop's test, two pointer variables are taken to be a whole number of elements apart.
        if self.deferred.is_none()
            || ![&one, &other].iter().all(|place| {
                matches!(place.steps[..], [Step::Follow(_)]) && place.view != View::Reinterpreted
            })
            || !one.ty.is_same(&other.ty)
        {
            return Err(unrelated());
        }
        let (first, second) = (&one.root.name, &other.root.name);
        let [to, from] =
            [&one, &other].map(|place| super::values::named(&place.root).cast(ir::ADDRESS));
        let bytes = to.binary("-", from).cast(LONG_LONG);
        let size = super::values::named(&one.root)
            .unary("*")
            .size_of()
            .cast(LONG_LONG);
        let mut read = |operator: &'static str| {
            let value = bytes.clone().binary(operator, size.clone());
            self.parameters.derive(
                &format!("({first} {} {second})", operator.replace('/', "-")),
                value,
                possible_range(LONG_LONG),
                None,
            )
        };
        let (elements, rest) = (read("/")?, read("%")?);
        for face in [rest.into(), -rest] {
            self.parameters.require(
                &Set::universe(),
                &face,
                "the pointers in each loop's test are in one array",
            )?;
        }
        self.sum(&offsets, 1, &elements.into())
    }

    /// Whether generated code must cast the address of `place` before it may write there.
    pub(super) fn may_be_const(&self, place: &Place) -> bool {
        let shape = place.shape();
        !place.is_temporary
            && (shape.object_length()..=shape.keys.len())
                .any(|length| self.cast.contains(&shape.prefix(length)))
    }

    /// The address of `place`, which may be written through if the source's pointer may.
    pub(super) fn address_of(&self, place: &Place) -> ir::Expr {
        let ty = place.ty.lowered();
        let target = if ty.is_arithmetic() { ty.name } else { "void" };
        match self.may_be_const(place) {
            true => text(
                [&format!("(({target} *)"), ")"],
                Type::OTHER,
                [place.address()],
            ),
            false => place.address(),
        }
    }

    /// Records an access by the current statement.
    pub(super) fn touch(
        &mut self,
        place: Place,
        role: Role,
        reads: bool,
        writes: bool,
        tokens: &Tokens,
    ) -> ir::Expr {
        if self.privates.holds(&place) {
            return self.touch_private(place, role, (reads, writes), tokens);
        }
        let (ty, at) = (place.ty.lowered(), &self.at);
        let (domain, depth, sure, certain) =
            (at.domain.clone(), at.loops.len(), at.sure, at.certain);
        self.touches.push(Touch {
            place,
            role,
            domain,
            depth,
            sure,
            certain,
            is_swept: at.is_swept,
            reads,
            writes,
            span: self.unit.span(tokens),
        });
        ir::Expr::leaf(Op::Access(AccessId(self.touches.len() - 1)), ty)
    }

    /// Records a read of memory that the region must not change.
    pub(super) fn touch_fixed(&mut self, place: Place, role: Role, tokens: &Tokens) {
        if !place.steps.is_empty() || self.source.uses.is_exposed(&place.root) {
            self.touch(place, role, true, false, tokens);
        }
    }
}
