//! Subscripts that are not affine, and what a guard needs to bound them.
//!
//! In `int row = c / size; ... a[row * n + j]` the variable is data. The guard on overlap can still bound the subscript
//! by interval arithmetic, if it is shown `c / size` in the variable's place. That tree is the subscript's *estimate*.

use std::rc::Rc;

use super::epilogue::SliceStmt;
use super::{Binding, Builder, Result};
use crate::c::syntax::{CType, Expr, LONG_LONG, Symbol, Tokens};
use crate::frontend::memory::{Offset, Place, Role};
use crate::ir::{self, AccessId, Op};

/// A larger tree is not worth a guard's time.
const MOST_NODES: usize = 200;
const MOST_REMEMBERED: usize = 24;

/// A pointer whose last offset depends on data, and is kept in a temporary.
pub(super) struct Displaced {
    place: Place,
    offset: Place,
}

impl Builder<'_> {
    /// The tree, with each variable whose value is remembered replaced by that value.
    pub(super) fn estimate(&self, tree: &ir::Expr) -> ir::Expr {
        tree.rewrite(&mut |node| {
            let Op::Access(AccessId(place)) = node.op else {
                return None;
            };
            let root = self.touches[place].place.root.id;
            self.remembered
                .iter()
                .rfind(|(variable, _)| *variable == root)
                .map(|(_, value)| value.clone())
        })
    }

    /// Takes note of a statement that was just read.
    pub(super) fn remember(&mut self, body: &ir::Expr, first_touch: usize) {
        let assigned = match (&body.op, &body.operands[..]) {
            (
                Op::Assign(operator),
                [
                    target @ ir::Expr {
                        op: Op::Access(AccessId(place)),
                        ..
                    },
                    value,
                ],
            ) if target.ty.is_integer() => {
                let value = match *operator {
                    "=" => Some(value.clone()),
                    "+=" => Some(ir::Expr::new(
                        Op::Binary("+"),
                        LONG_LONG,
                        [target.clone(), value.clone()],
                    )),
                    "-=" => Some(ir::Expr::new(
                        Op::Binary("-"),
                        LONG_LONG,
                        [target.clone(), value.clone()],
                    )),
                    _ => None,
                };
                value.map(|value| {
                    (
                        self.touches[*place].place.root.clone(),
                        ir::Expr::new(Op::Cast, target.ty, [self.estimate(&value)]),
                    )
                })
            }
            _ => None,
        };
        let written: Vec<_> = self.touches[first_touch..]
            .iter()
            .filter(|touch| touch.writes)
            .map(|touch| touch.place.root.id)
            .collect();
        self.remembered
            .retain(|(variable, _)| !written.contains(variable));
        if let Some((variable, value)) = assigned
            && written.len() == 1
            && variable.ty.integer().is_some()
            && !self.may_be_exposed(&variable)
            && value.nodes().count() <= MOST_NODES
        {
            self.remembered
                .drain(..self.remembered.len().saturating_sub(MOST_REMEMBERED));
            self.remembered.push((variable.id, value));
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
        if !self.is_pure(value) || !self.private.is_empty() || self.at.hidden_loops > 0 {
            return Err(unknown);
        }
        self.emit(&value.tokens, |builder| {
            let place = builder.pointer(value)?;
            let mut place = builder.assigned_pointer(symbol, place, &value.tokens)?;
            let last = place
                .last_offset()
                .map(|last| std::mem::replace(last, Offset::known(0)));
            let is_plain = place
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
