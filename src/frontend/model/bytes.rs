//! `memset`, `memcpy` and `memmove` on whole elements, as loops.

use std::rc::Rc;

use super::callees::block_operation;
use super::{Builder, Position, Result};
use crate::c::syntax::{CType, Expr, ExprKind};
use crate::frontend::index::Polynomial;
use crate::frontend::memory::{Offset, Place, Role};
use crate::ir::{self, Class, Diagnostic, LoopId, Op, SourceLoop, Type};
use crate::poly::{Affine, Polyhedron, Var};

impl Builder<'_> {
    /// Adds the loop that does what the call does.
    pub(super) fn block_loop(&mut self, call: &Expr) -> Result<()> {
        let Some((name, [to, from, bytes])) = block_operation(self.unit, call) else {
            return self.call(call).map(drop);
        };
        self.check_may_emit()?;
        if self.inline.is_some()
            || ![to, from, bytes]
                .into_iter()
                .all(|argument| self.is_pure(argument))
        {
            return Err(self.refuse(
                &call.tokens,
                format!("this `{name}` is part of a larger statement"),
            ));
        }
        let target = self.first_number(to)?;
        let ty = target.ty.lowered();
        let source = if name == "memset" {
            None
        } else {
            Some(self.first_number(from)?)
        };
        let obstacle = match &source {
            None if ty.bytes > 1 && !matches!(from.kind, ExprKind::Literal(Some(0))) => {
                Some("sets bytes to a value other than 0")
            }
            Some(source) if source.ty.lowered() != ty => Some("copies between different types"),
            // Different objects are guarded not to overlap.
            Some(source) if name == "memmove" && source.root.id == target.root.id => {
                Some("may copy an array onto itself")
            }
            _ if self.may_be_const(&target) => Some("writes through a cast"),
            _ => None,
        };
        obstacle.map_or(Ok(()), |why| {
            Err(self.refuse(&call.tokens, format!("this `{name}` {why}")))
        })?;
        let count = self.element_count(bytes, ty);
        let (count, counter) = (
            self.locate(&bytes.tokens, count)?,
            Var::Iter(self.at.loops.len()),
        );
        self.loops.push(SourceLoop {
            value: None,
            is_kept: false,
            iterator: "element".into(),
            counts_down: false,
            span: self.unit.span(&call.tokens),
        });
        let id = LoopId(self.loops.len() - 1);
        let enter = |at: &mut Position| {
            at.loops.push(id);
            at.domain = Rc::new(at.domain.intersect(
                &Polyhedron::from_inequalities([counter.into(), count - counter - 1]).into(),
            ));
        };
        let assign = |builder: &mut Self| {
            let value = match source {
                Some(source) => builder.nth(source, counter, false, call)?,
                None => builder.value_as(from, ty)?,
            };
            Ok(ir::Expr::new(
                Op::Assign("="),
                ty,
                [builder.nth(target, counter, true, call)?, value],
            ))
        };
        let first = self.touches.len();
        self.moved(enter, |builder| builder.emit(&call.tokens, assign))?;
        // The value for `memset` is computed once, so it cannot come from memory that the loop may write.
        match name == "memset" && self.touches.len() > first + 1 {
            true => Err(self.refuse(&from.tokens, "this value is not a constant")),
            false => Ok(()),
        }
    }

    /// The number that a pointer points to, of a type in which all bits are part of the value.
    fn first_number(&mut self, mut pointer: &Expr) -> Result<Place> {
        while let ExprKind::Cast(operand) = &pointer.kind
            && matches!(pointer.ty.target(), Some(CType::Plain))
        {
            pointer = operand;
        }
        let mut place = self.pointer(pointer)?;
        let ty = place.ty.lowered();
        let is_plain = ty.is_arithmetic() && ty.class != Class::Bool && ty.bytes <= 8;
        let is_exact = place.last_offset().is_some()
            && place
                .offsets()
                .all(|each| each.value.is_some() && each.source.is_none());
        match is_plain && is_exact {
            true => Ok(place),
            false => Err(self.refuse(
                &pointer.tokens,
                "this is not known to point into an array of numbers",
            )),
        }
    }

    /// How many elements of type `ty` have this many bytes.
    fn element_count(&mut self, bytes: &Expr, ty: Type) -> Result<Affine> {
        let uneven =
            || Diagnostic::new("this is not known to be the size of a whole number of elements");
        let bytes = self.converted(bytes, CType::named("unsigned long").lowered())?;
        let bytes = bytes.single().ok_or_else(uneven)?;
        let count = bytes
            .exact_quotient(&Polynomial::from(ty.bytes as i64))
            .ok_or_else(uneven)?;
        self.parameters.affine(&count)
    }

    /// Touches the element that is `counter` further on.
    fn nth(
        &mut self,
        mut place: Place,
        counter: Var,
        writes: bool,
        call: &Expr,
    ) -> Result<ir::Expr> {
        if let Some(Offset {
            value: Some(first), ..
        }) = place.last_offset()
        {
            *first = first.map(|first| first.plus_multiple(1, &counter.into()));
        }
        self.keep_in_row(&place, &call.tokens)?;
        place.allow_leaving_row();
        Ok(self.touch(place, Role::Spelled, !writes, writes, &call.tokens))
    }
}
