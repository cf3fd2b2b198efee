//! Calls that are operands. Each is inlined as an expression, or is summarized, or has the effects that its text shows.

use super::casts::fits;
use super::{Builder, Result};
use crate::c::facts::Through;
use crate::c::facts::uses_stack_memory;
use crate::c::syntax::{CType, Expr, ExprKind, Stmt, Storage, Tokens};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::memory::{Offset, Place, Role, Step};
use crate::ir::{self, Diagnostic, Op, Type};

/// A function of more tokens than this, with those that it calls, takes too long to summarize.
const MOST_SUMMARIZED: usize = 20_000;

fn not_affine() -> Diagnostic {
    Diagnostic::new("the value of this call is not an affine expression")
}

/// Makes `u[i][j]` stand for any element of `u`: a pointer to it may step from row to row.
fn forget_position(place: &mut Place) {
    for step in place.steps.iter_mut().rev() {
        match step {
            Step::Index(offset, _) => *offset = Offset::UNKNOWN,
            Step::Follow(offset) => return *offset = Offset::UNKNOWN,
            Step::Field(_) => return,
        }
    }
}

impl Builder<'_> {
    /// A call that is an operand, or that was not inlined as a statement.
    pub(super) fn call(&mut self, call: &Expr) -> Result<ir::Expr> {
        if let Some(result) = self
            .hoisted_result(call)
            .filter(|result| result.ty.lowered().is_arithmetic())
        {
            return Ok(self.touch(result, Role::Spelled, true, false, &call.tokens));
        }
        let ExprKind::Call(name, arguments) = &call.kind else {
            return self.value(call);
        };
        self.obstacle = None;
        if let Some(value) = self.call_on_privates(call)? {
            return Ok(value);
        }
        let is_direct = name
            .symbol()
            .is_some_and(|symbol| matches!(symbol.ty, CType::Function(_)));
        if !is_direct
            && let Some(value) =
                self.optionally(|builder| builder.indirect_call(call, name, arguments))?
        {
            return Ok(value);
        }
        self.obstacle = None;
        if let Some(callee) = self
            .callees
            .of(call)
            .filter(|_| !self.effects_are_exact(name))
        {
            if let Some(value) = self.optionally(|builder| builder.inlined_value(call))? {
                return Ok(value);
            }
            let is_worth_it = callee.size <= MOST_SUMMARIZED
                && (callee.long_loop_depth < 2 || self.any_moves(arguments));
            if is_worth_it
                && let Some(summary) = self.optionally(|builder| builder.summarized_call(call))?
            {
                return Ok(summary);
            }
            self.obstacle.take_if(|_| !is_worth_it);
        }
        let obstacle = self.obstacle.take().filter(|why| why.span.is_some());
        self.call_by_effects(call, name, arguments)
            .map_err(|why| match obstacle {
                Some(inner) if inner.cause != why.cause => Diagnostic {
                    help: Some(format!("in its body, {}", inner.cause)),
                    ..why
                },
                _ => why,
            })
    }

    /// Whether the function's text alone shows exactly what it touches: the elements that its arguments point to.
    fn effects_are_exact(&self, name: &Expr) -> bool {
        let is_exact = |how: &Through| {
            !how.strays
                && how
                    .target
                    .as_ref()
                    .is_none_or(|target| target.lowered().is_arithmetic())
        };
        let effects = self.source.callees.effects(self.unit, name);
        effects.is_ok_and(|effects| {
            effects.globals.is_empty() && effects.pointers.iter().all(is_exact)
        })
    }

    /// Whether an argument may differ from one iteration to the next.
    fn any_moves(&self, arguments: &[Expr]) -> bool {
        arguments
            .iter()
            .flat_map(Expr::nodes)
            .filter_map(Expr::symbol)
            .any(|symbol| self.bindings.contains_key(&symbol.id))
    }

    /// Whether the call itself, apart from its arguments, changes nothing.
    pub(super) fn is_pure_call(&self, call: &Expr) -> bool {
        let ExprKind::Call(name, _) = &call.kind else {
            return true;
        };
        let effects = || self.source.callees.effects(self.unit, name);
        self.callees.of(call).is_some_and(|callee| callee.is_pure)
            || effects().is_ok_and(|effects| effects.pointers.iter().all(|how| !how.writes))
    }

    /// A call that may touch all that the function's text can reach.
    fn call_by_effects(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
    ) -> Result<ir::Expr> {
        let effects = self.locate(&call.tokens, self.source.callees.effects(self.unit, callee))?;
        effects
            .definitions
            .iter()
            .for_each(|definition| self.rely_on(definition));
        let mut operands = Vec::new();
        for (place, argument) in arguments.iter().enumerate() {
            operands.push(
                match effects
                    .pointers
                    .get(place)
                    .filter(|how| how.target.is_some())
                {
                    Some(how) => {
                        self.pointer_argument(argument, how, self.only_dereferences(callee, place))?
                    }
                    None => self.value(argument)?,
                },
            );
        }
        for global in &effects.globals {
            if !self.is_visible(global) {
                let why = format!(
                    "this call reads the variable `{}`, which cannot be named here",
                    global.name
                );
                return Err(self.refuse(&call.tokens, why));
            }
            self.touch_all(self.whole(global), true, false, &call.tokens);
        }
        let name = callee
            .symbol()
            .map(|symbol| self.unit.callee_spelling(symbol))
            .unwrap_or_default();
        // gcc makes a product of a square, but calls the library for a minimum or a maximum because of NaNs.
        let twos = ["2", "2.0", "2.", "2.0f", "2.f"];
        let is_two =
            |power: &ir::Expr| matches!(&power.op, Op::Atom(text) if twos.contains(&text.as_str()));
        let costly = match (name.trim_end_matches('f'), &operands[..]) {
            ("pow", [_, power]) if is_two(power) => false,
            ("fmin" | "fmax", _) => true,
            _ => effects.costly,
        };
        Ok(ir::Expr::new(
            Op::Call {
                name,
                costly,
                uses_stack: uses_stack_memory(self.unit, callee),
                loop_depth: self.callees.long_loop_depth(call),
            },
            call.ty.lowered(),
            operands,
        ))
    }

    /// An argument through which the function reads or writes memory.
    ///
    /// The element may be held elsewhere, as in a register, only if the function cannot tell where it is.
    fn pointer_argument(
        &mut self,
        argument: &Expr,
        how: &Through,
        is_only_dereferenced: bool,
    ) -> Result<ir::Expr> {
        let mut pointed = self.pointer(argument)?;
        if !how
            .target
            .as_ref()
            .is_some_and(|target| fits(target, &pointed.ty))
        {
            return Err(self.refuse(
                &argument.tokens,
                "the function reads this memory as another type",
            ));
        }
        let is_one_element = !how.strays
            && !pointed.ty.is_array()
            && (!pointed.is_temporary || pointed.ty.lowered().is_arithmetic());
        if is_one_element && is_only_dereferenced && !self.may_be_const(&pointed) {
            let element = self.narrowed(&self.at.domain.clone(), false, |builder| {
                builder.touch(
                    pointed,
                    Role::Spelled,
                    how.reads,
                    how.writes,
                    &argument.tokens,
                )
            });
            return Ok(ir::Expr::new(Op::Unary("&"), Type::OTHER, [element]));
        }
        let is_field = matches!(pointed.steps.last(), Some(Step::Field(_)));
        if pointed.is_temporary
            || (how.strays
                && (is_field
                    || pointed.ty.is_record()
                        && !self.privates.holds(&pointed)
                        && pointed.last_offset().is_none()))
        {
            let why = "what the function touches through this pointer cannot be bounded";
            return Err(self.refuse(&argument.tokens, why));
        }
        let address = self.address_of(&pointed);
        if how.strays {
            forget_position(&mut pointed);
        }
        self.touch_all(pointed, how.reads, how.writes, &argument.tokens);
        Ok(address)
    }

    /// Whether the function uses its parameter at `place` only in `*p`, `p[i]` and `p->x`, and takes no address.
    fn only_dereferences(&self, callee: &Expr, place: usize) -> bool {
        let Some(Ok(function)) = callee
            .symbol()
            .and_then(|symbol| self.unit.definition(&symbol.name))
        else {
            return false;
        };
        let parameter = function.parameters[place].id;
        let nodes = || {
            function
                .body
                .nodes()
                .flat_map(Stmt::expressions)
                .flat_map(Expr::nodes)
        };
        let is_dereference = |node: &&Expr| matches!(&node.kind, ExprKind::Element(base, _) if base.symbol().is_some_and(|base| base.id == parameter));
        let takes_address = |node: &Expr| {
            (matches!(node.kind, ExprKind::Address(_)) || node.ty.is_array())
                && function.count(parameter, &node.tokens) > 0
        };
        nodes().filter(is_dereference).count() == function.count(parameter, &function.body.tokens)
            && !nodes().any(takes_address)
    }

    /// Records that a call may touch any element of `place`.
    pub(super) fn touch_all(
        &mut self,
        mut place: Place,
        reads: bool,
        writes: bool,
        tokens: &Tokens,
    ) {
        while let CType::Array(element, extent) = place.ty.clone() {
            place = place.then(Step::Index(Offset::UNKNOWN, extent), &element);
        }
        self.narrowed(&self.at.domain.clone(), false, |builder| {
            builder.touch(place, Role::Unspelled, reads, writes, tokens)
        });
    }

    pub(super) fn rely_on(&mut self, definition: &Tokens) {
        if !self.definitions.contains(definition) {
            self.definitions.push(definition.clone());
        }
    }

    /// The value of `min(i, n)`, `abs(i - j)`, or a function that only computes a formula of its arguments.
    pub(super) fn integer_call(&mut self, call: &Expr, ty: Type) -> Result<Cases> {
        let ExprKind::Call(name, arguments) = &call.kind else {
            return Err(not_affine());
        };
        let symbol = name.symbol().ok_or_else(not_affine)?;
        if self.unit.definition(&symbol.name).is_some() {
            return self.inlined_integer(call, ty);
        }
        self.source.callees.effects(self.unit, name)?;
        if symbol.storage != Storage::Trusted
            && !(symbol.library.is_some() && symbol.name.ends_with("abs"))
        {
            return Err(not_affine());
        }
        let values = arguments
            .iter()
            .map(|argument| self.converted(argument, ty))
            .collect::<Result<Vec<_>>>()?;
        self.known_call(&symbol.name.to_ascii_lowercase(), &values)
    }

    fn known_call(&mut self, name: &str, values: &[Cases]) -> Result<Cases> {
        let (left, right) = match (name, values) {
            ("abs" | "labs" | "llabs", [value]) => {
                (value.clone(), value.map(|value| value.scaled(-1)))
            }
            ("max" | "min", [left, right]) => (left.clone(), right.clone()),
            ("floord" | "ceild", [top, bottom]) => {
                return self.pairwise(top, bottom, |builder, top, bottom| {
                    let bottom = Polynomial::as_constant(bottom)
                        .filter(|&bottom| bottom > 0)
                        .ok_or_else(not_affine)?;
                    let top = builder.parameters.affine(top)?;
                    Ok(if name == "floord" {
                        top.floor_div(bottom)
                    } else {
                        top.ceil_div(bottom)
                    }
                    .into())
                });
            }
            _ => return Err(not_affine()),
        };
        let difference = self.sum(&left, -1, &right)?;
        let split = self.compare(if name == "min" { "<" } else { ">" }, &difference)?;
        Ok(
            Cases([left.within(&split.yes), right.within(&split.no)].concat())
                .pruned(&self.at.domain),
        )
    }
}
