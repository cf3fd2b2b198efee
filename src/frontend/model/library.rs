//! `memset`, `memcpy`, `memmove` and `qsort` on private variables, where they can stay calls.

use super::callees::expressions;
use super::callees::library_name;
use super::{Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, StmtKind, Storage};
use crate::ir::{self, Type};

impl Builder<'_> {
    /// The call, if it is of one of these functions and reaches only private variables.
    pub(super) fn call_on_privates(&mut self, call: &Expr) -> Result<Option<ir::Expr>> {
        let (ExprKind::Call(function, arguments), Some(name)) =
            (&call.kind, library_name(self.unit, call))
        else {
            return Ok(None);
        };
        let (pointers, count) = match name {
            "memset" => (1, 3),
            "memcpy" | "memmove" => (2, 3),
            "qsort" => (1, 4),
            _ => return Ok(None),
        };
        let Some(symbol) = function
            .symbol()
            .filter(|_| arguments.len() == count && !self.private.is_empty())
        else {
            return Ok(None);
        };
        let mut operands = Vec::new();
        for (place, argument) in arguments.iter().enumerate() {
            operands.push(match place {
                _ if place < pointers => self.private_address(argument)?,
                3 => self.comparison_function(argument)?,
                _ => self.value(argument)?,
            });
        }
        self.privates.writes += 1;
        Ok(Some(ir::Expr::call(
            self.unit.callee_spelling(symbol),
            Type::OTHER,
            operands,
        )))
    }

    fn private_address(&mut self, mut pointer: &Expr) -> Result<ir::Expr> {
        while let ExprKind::Cast(operand) = &pointer.kind {
            pointer = operand;
        }
        let place = self.pointer(pointer)?;
        match self.privates.is_all_private(&place) {
            true => Ok(super::values::text(
                ["((void *)", ")"],
                Type::OTHER,
                [place.address()],
            )),
            false => Err(self.refuse(
                &pointer.tokens,
                "this call may touch memory that other statements use",
            )),
        }
    }

    /// The name of a function that reads only what its arguments point to, and writes only its own variables.
    fn comparison_function(&mut self, name: &Expr) -> Result<ir::Expr> {
        let unknown = self.refuse(
            &name.tokens,
            "this comparison function may have side effects",
        );
        let symbol = name
            .symbol()
            .filter(|symbol| matches!(symbol.ty, CType::Function(_)) && self.is_visible(symbol));
        let Some((symbol, Ok(function))) =
            symbol.and_then(|symbol| Some((symbol, self.unit.definition(&symbol.name)?)))
        else {
            return Err(unknown);
        };
        let is_harmless = |node: &Expr| match &node.kind {
            _ if matches!(node.ty, CType::Barred(_)) => false,
            ExprKind::Name(used) => !matches!(used.storage, Storage::Static | Storage::Trusted),
            ExprKind::Assign(..) | ExprKind::Bump { .. } => node.assigned().is_some(),
            ExprKind::Element(..) | ExprKind::Field(..) => !matches!(node.ty, CType::Pointer(_)),
            ExprKind::Cast(value) => node.ty.target().is_none() || value.ty.target().is_some(),
            kind => !matches!(kind, ExprKind::Call(..) | ExprKind::Unsupported(_)),
        };
        let is_plain = |kind: &StmtKind| match kind {
            StmtKind::Declare(declared) => declared
                .iter()
                .all(|(own, _)| !own.ty.is_array() && !matches!(own.ty, CType::Barred(_))),
            _ => !matches!(kind, StmtKind::Unsupported(_)),
        };
        if !symbol.hazards.is_empty()
            || !function.body.nodes().all(|node| is_plain(&node.kind))
            || !expressions(function.body.as_list()).all(is_harmless)
        {
            return Err(unknown);
        }
        self.rely_on(&function.tokens);
        Ok(ir::Expr::word(&symbol.name, Type::OTHER))
    }
}
