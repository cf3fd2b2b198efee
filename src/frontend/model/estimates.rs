//! Subscripts that are not affine, and what a guard needs to bound them.
//!
//! In `int row = c / size; ... a[row * n + j]` the variable is data. The guard on overlap can still bound the subscript
//! by interval arithmetic, if it is shown `c / size` in the variable's place. That tree is the subscript's *estimate*.

use std::rc::Rc;

use super::callees::expressions;
use super::passes::Counted;
use super::passes::Passes;
use super::refinement::{Fact, MOST_NODES, either, facts, has_effect, limited, may_hide_nan};
use super::tracking::increment;
use super::variables::SliceStmt;
use super::variables::{Displaced, Remembered};
use super::{Binding, Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, LONG_LONG, Symbol, SymbolId, Tokens};
use crate::frontend::memory::{Offset, Place, Role, SWEEP};
use crate::ir::{self, AccessId, Class, Helper, Op};
use crate::math::Budget;

const MOST_REMEMBERED: usize = 40;

impl Builder<'_> {
    /// The tree, with each variable whose value is remembered replaced by that value.
    pub(super) fn estimate(&self, tree: &ir::Expr) -> ir::Expr {
        self.estimate_given(tree, &[])
    }

    /// The same inside `?:`, whose tests have shown `known`.
    fn estimate_given(&self, tree: &ir::Expr, known: &[&Fact]) -> ir::Expr {
        Budget::charge(10);
        let variable = self.variable_named_by(tree);
        let remembered = self
            .remembered
            .iter()
            .rfind(|entry| Some(entry.0) == variable);
        let own = match (remembered, &tree.op, &tree.operands[..]) {
            (Some((_, value)), ..) => value.clone(),
            (_, Op::Choice, [test, yes, no]) => {
                let is_pure = !has_effect(tree) && !tree.nodes().any(|node| self.is_own_call(node));
                let [yes, no] = [(yes, true), (no, false)].map(|(value, outcome)| {
                    let more = facts(test, outcome);
                    let all = known.iter().copied().chain(more.iter().filter(|_| is_pure));
                    self.estimate_given(value, &all.collect::<Vec<_>>())
                });
                either(tree.ty, yes, no)
            }
            _ if self.is_own_call(tree) => ir::Expr::leaf(Op::Block, tree.ty),
            // The limit is the result even where the other operand is NaN.
            (_, Op::Call { name, .. }, [value, limit])
                if name.contains("fmin") || name.contains("fmax") =>
            {
                self.estimate_extreme(tree, name, [value, limit], known)
            }
            (_, op, operands) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.estimate_given(operand, known));
                ir::Expr::new(op.clone(), tree.ty, Vec::from_iter(operands))
            }
        };
        let about_it = known
            .iter()
            .filter(|fact| self.is_same_value(fact.subject, tree));
        about_it.fold(own, |value, fact| self.given(fact, value))
    }

    /// The estimate of `fmin` or `fmax`.
    fn estimate_extreme(
        &self,
        tree: &ir::Expr,
        name: &str,
        [value, limit]: [&ir::Expr; 2],
        known: &[&Fact],
    ) -> ir::Expr {
        let mut both =
            [value, limit].map(|operand| self.estimate_given(operand, known).cast(tree.ty));
        both.sort_by_key(|operand| {
            (
                !may_hide_nan(operand),
                std::cmp::Reverse(operand.nodes().count()),
            )
        });
        let ([value, limit], side) = (
            both,
            if name.contains("fmin") {
                Helper::Min
            } else {
                Helper::Max
            },
        );
        match may_hide_nan(&limit) {
            true => either(tree.ty, value, limit),
            false => either(tree.ty, limited(value, side, limit.clone()), limit),
        }
    }

    /// Whether the node calls a function that is not the library's.
    fn is_own_call(&self, node: &ir::Expr) -> bool {
        let Op::Call { name, .. } = &node.op else {
            return false;
        };
        let name = name.trim_matches(['(', ')']);
        self.unit.definition(name).is_some()
            || self
                .unit
                .global(name)
                .is_none_or(|symbol| symbol.library.is_none())
    }

    /// The number that the tree names, if only assignments to that name can change it.
    pub(super) fn variable_named_by(&self, tree: &ir::Expr) -> Option<SymbolId> {
        let Op::Access(AccessId(place)) = tree.op else {
            return self
                .privates
                .named_by(tree)
                .filter(|_| tree.ty.is_arithmetic());
        };
        let root = &self.touches[place].place.root;
        (root.ty.lowered().is_arithmetic() && !self.may_be_exposed(root)).then_some(root.id)
    }

    /// Takes note of a statement that was just read.
    pub(super) fn remember(&mut self, body: &ir::Expr, first_touch: usize) {
        let (variable, value) = match (&body.op, &body.operands[..]) {
            (Op::Assign(operator), [target, value]) => {
                let variable = self.variable_named_by(target);
                (
                    variable,
                    variable.and_then(|_| self.assigned_value(operator, target, value)),
                )
            }
            _ => (None, None),
        };
        let written = self.touches[first_touch..]
            .iter()
            .filter(|touch| touch.writes);
        let written: Vec<_> = written.map(|touch| touch.place.root.id).collect();
        // The sides of an `if` have each been noted.
        if body.op != Op::If {
            self.remembered
                .retain(|(id, _)| !written.contains(id) && variable != Some(*id));
        }
        if let Some(entry) = variable.zip(value)
            && body.operands[1]
                .nodes()
                .all(|node| !matches!(node.op, Op::Assign(_)))
        {
            self.remembered
                .drain(..self.remembered.len().saturating_sub(MOST_REMEMBERED));
            self.remembered.push(entry);
        }
    }

    /// The estimate of `target` after the assignment, if it is worth keeping.
    fn assigned_value(
        &self,
        operator: &str,
        target: &ir::Expr,
        value: &ir::Expr,
    ) -> Option<ir::Expr> {
        let floats = [target.ty, value.ty]
            .into_iter()
            .filter(|ty| ty.class == Class::Float);
        let ty = floats.max_by_key(|ty| ty.bytes).unwrap_or(LONG_LONG);
        let updated =
            |operator| ir::Expr::new(Op::Binary(operator), ty, [target.clone(), value.clone()]);
        let value = match operator {
            "=" => self.estimate(value),
            "+=" => self.estimate(&updated("+")),
            "-=" => self.estimate(&updated("-")),
            _ => return None,
        };
        let is_real_data = |node: &ir::Expr| matches!(node.op, Op::Access(AccessId(place)) if self.touches[place].place.fixed_tree().is_none());
        let is_hopeless = target.ty.class == Class::Float && value.nodes().any(is_real_data);
        (!is_hopeless && value.nodes().count() < MOST_NODES).then(|| value.cast(target.ty))
    }

    /// Estimates the iterator of a loop whose bounds are data, inside its body. True if it is sure to *sweep* them, as
    /// it does if the loop `runs_all` its passes and steps by 1.
    pub(super) fn bound_iterator(
        &mut self,
        counted: &Counted,
        start: ir::Expr,
        test: Option<&ir::Expr>,
        runs_all: bool,
    ) -> bool {
        let iterator = self.whole(counted.iterator).spelled();
        let (Some(variable), Some((sign, amount))) = (
            self.variable_named_by(&iterator),
            increment(counted.increment),
        ) else {
            return false;
        };
        let step = match amount.map(|amount| &amount.kind) {
            None => 1,
            Some(ExprKind::Literal(Some(step @ 1..=1024))) => *step,
            _ => return false,
        };
        let last = match test.map(|test| (test, &test.op, &test.operands[..])) {
            Some((test, Op::Binary("<" | "<="), [left, right]))
                if *left == iterator && sign > 0 && step == 1 && !has_effect(right) =>
            {
                // A wider bound might be out of the iterator's reach, and an unsigned one would turn a negative start round.
                let is_plain = right.ty.bytes <= left.ty.bytes
                    && (left.ty.class == Class::Unsigned
                        || right.ty.class == Class::Signed
                        || right.ty.bytes < left.ty.bytes);
                facts(test, true)
                    .first()
                    .filter(|fact| is_plain && fact.side == Helper::Min)
                    .map(|fact| self.estimate(&fact.bound))
            }
            _ => None,
        };
        // An iterator that may wrap around does not stay on one side of its start.
        if iterator.ty.bytes < 4 || iterator.ty.class != Class::Signed && last.is_none() {
            return false;
        }
        let side = if sign > 0 { Helper::Max } else { Helper::Min };
        let (is_swept, value) = match last.filter(|_| runs_all) {
            Some(last) => (
                true,
                ir::Expr::new(Op::Binary(SWEEP), iterator.ty, [start, last]),
            ),
            None => (false, limited(iterator, side, start)),
        };
        self.remembered.push((variable, value));
        is_swept
    }

    /// The variables to which the loop at `tokens` assigns nothing but its iterator, as a search for the nearest centre
    /// does, with their estimates before it.
    pub(super) fn chosen_indices(&self, counted: &Counted, tokens: &Tokens) -> Remembered {
        let copied = expressions(counted.body).filter_map(|node| match &node.kind {
            ExprKind::Assign("=", target, value) if value.symbol()?.id == counted.iterator.id => {
                target.symbol()
            }
            _ => None,
        });
        let copied: Vec<_> = copied.collect();
        let earlier = |symbol: &&Rc<Symbol>| {
            let copies = copied.iter().filter(|own| own.id == symbol.id).count();
            let variable = self.whole(symbol).root.id;
            let entry = self.remembered.iter().rfind(|entry| entry.0 == variable)?;
            (symbol.ty.integer().is_some() && self.uses().writes(symbol.id, tokens) == copies)
                .then(|| entry.clone())
        };
        copied.iter().filter_map(earlier).collect()
    }

    /// After the loop, each of those is what it was or is within the iterator's range.
    pub(super) fn remember_chosen(&mut self, chosen: Remembered, passes: &Passes) {
        let (Binding::Integer(value), [piece], false) =
            (&passes.value, passes.domain.pieces(), chosen.is_empty())
        else {
            return;
        };
        let value = value.single().and_then(|value| value.as_affine());
        let Some(bounds) = value.and_then(|value| self.ranges.bounds(piece, value)) else {
            return;
        };
        for (variable, earlier) in chosen {
            let [least, most] =
                [&bounds.lower, &bounds.upper].map(|side| ir::Expr::index(&side[0][0]));
            let iterator = either(LONG_LONG, least, most).cast(earlier.ty);
            self.remembered
                .push((variable, either(earlier.ty, earlier, iterator)));
        }
    }

    /// Forgets the variables that the expression assigns, but for one that it assigns last.
    pub(super) fn forget_assigned_inside(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Assign(_, target, value) if target.symbol().is_some() => {
                self.forget_assigned(&value.tokens)
            }
            _ => self.forget_assigned(&expression.tokens),
        }
    }

    fn may_be_exposed(&self, variable: &Symbol) -> bool {
        let declared = self
            .copies
            .iter()
            .find(|(_, copy)| copy.id == variable.id)
            .map(|(&id, _)| id);
        match declared.and_then(|id| self.uses().function.mentions.get(&id)) {
            Some((declared, _)) => self.uses().is_exposed(declared),
            // A callee's parameter is looked at when its frame is entered, and a result has no name.
            None if self.temporaries.contains_key(&variable.id) => false,
            None => self.source.uses.is_exposed(variable),
        }
    }

    /// Forgets the variables that `tokens` assign.
    pub(super) fn forget_assigned(&mut self, tokens: &Tokens) {
        if self.remembered.is_empty() {
            return;
        }
        let assigned = self
            .uses()
            .function
            .symbols_in(tokens)
            .into_iter()
            .filter(|symbol| self.uses().writes(symbol.id, tokens) > 0);
        let assigned: Vec<_> = assigned.map(|symbol| self.whole(symbol).root.id).collect();
        self.remembered
            .retain(|(variable, _)| !assigned.contains(variable));
    }

    /// Runs `read` on statements that may not run, or may run many times. What they remember does not outlast them.
    pub(super) fn with_own_estimates<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.remembered.clone();
        let result = read(self);
        self.remembered.retain(|entry| before.contains(entry));
        result
    }

    /// Stores the offset of a pointer that depends on data, for a variable that is never assigned again.
    pub(super) fn displaced(&mut self, symbol: &Symbol, value: &Expr) -> Result<Binding> {
        let offset = self.new_temporary(&symbol.name, &CType::Arithmetic(LONG_LONG), &value.tokens);
        let (mut pointed, unknown) = (
            None,
            self.refuse(
                &value.tokens,
                format!("where `{}` points depends on data", symbol.name),
            ),
        );
        if !self.is_pure(value) || self.at.is_opaque || self.at.hidden_loops > 0 {
            return Err(unknown);
        }
        self.emit(&value.tokens, |builder| {
            let place = builder.pointer(value)?;
            let mut place = builder.assigned_pointer(symbol, place, &value.tokens)?;
            let last = place
                .last_offset()
                .map(|last| std::mem::replace(last, Offset::known(0)));
            let is_plain = !builder.privates.leads_to(&place)
                && place
                    .offsets()
                    .all(|other| other.value.is_some() && other.source.is_none());
            let source = last
                .and_then(|last| last.source)
                .filter(|_| is_plain)
                .ok_or_else(|| unknown.clone())?;
            pointed = Some(place);
            Ok(builder.assignment(offset.clone(), source, &value.tokens))
        })?;
        Ok(Binding::Displaced(Rc::new(Displaced {
            place: pointed.ok_or(unknown)?,
            offset,
        })))
    }

    /// The same for a variable that the statements declare.
    pub(super) fn declare_displaced(&mut self, symbol: &Rc<Symbol>, value: &Expr) -> Result<()> {
        let binding = self.displaced(symbol, value)?;
        self.bindings.insert(symbol.id, binding);
        self.slice.push(SliceStmt::Lost(
            symbol.clone(),
            self.refuse(&value.tokens, "this pointer depends on data"),
        ));
        Ok(())
    }

    pub(super) fn displaced_place(&mut self, pointer: &Displaced, tokens: &Tokens) -> Place {
        let (mut place, offset) = (
            pointer.place.clone(),
            self.touch(pointer.offset.clone(), Role::Spelled, true, false, tokens),
        );
        let estimate = Some(self.estimate(&offset));
        if let Some(last) = place.last_offset() {
            *last = Offset {
                value: None,
                source: Some(offset),
                estimate,
            };
        }
        place
    }
}
