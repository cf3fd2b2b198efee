//! Statements that cannot be modelled one by one, *sealed* into one that has their variables to itself.
//!
//! A body that sorts a local window, or passes structs and pointers to helpers, then shows only what it touches of the
//! program's memory. That is enough to run the loops around it on threads.

use std::rc::Rc;

use super::callees::library_name;
use super::statements::Next;
use super::template::Template;
use super::{Builder, Result};
use crate::c::syntax::{Expr, Stmt, StmtKind, Storage, Symbol, Tokens};
use crate::frontend::memory::{Place, Role, Touch};
use crate::frontend::outline::may_be_shared;
use crate::poly::Var;

fn tokens_of(statements: &[Stmt]) -> Tokens {
    statements[0].tokens.start..statements[statements.len() - 1].tokens.end
}

impl Builder<'_> {
    /// Models the body of the innermost loop so far, statement by statement or else sealed.
    pub(super) fn loop_body(&mut self, body: &[Stmt]) -> Result<()> {
        if body.is_empty() || self.is_summarizing() {
            return self.list(body, Next::Pass);
        }
        let Some(why) = self.tentatively(|builder| builder.list(body, Next::Pass))? else {
            return Ok(());
        };
        let (sealed, rest) = body.split_at(self.sealed_length(body));
        let failure = self.tentatively(|builder| {
            let first = builder.touches.len();
            let next = if rest.is_empty() {
                Next::Pass
            } else {
                Next::Unknown
            };
            builder.seal(sealed, next, &[])?;
            if !builder.touches[first..].iter().all(leaves_passes_apart) {
                return Err(why.clone());
            }
            builder.list(rest, Next::Pass)
        })?;
        if failure.is_some() {
            return Err(why);
        }
        self.note_opaque(sealed.iter().map(Stmt::loop_depth).max().unwrap_or(0), why);
        Ok(())
    }

    /// How many statements to seal. Plain ones at the end stay apart, so that a sum among them does not tie the rest.
    fn sealed_length(&self, body: &[Stmt]) -> usize {
        let (uses, whole) = (self.uses(), tokens_of(body));
        let is_awkward = |symbol: &Rc<Symbol>| {
            let is_own = whole.contains(&symbol.declared) || uses.writes(symbol.id, &whole) > 0;
            (symbol.is_automatic() || symbol.is_constant_table())
                && is_own
                && (!symbol.ty.lowered().is_arithmetic() || uses.is_exposed(symbol))
        };
        let is_plain = |statement: &&Stmt| {
            let is_simple = |node: &Stmt| {
                matches!(
                    node.kind,
                    StmtKind::Expr(_) | StmtKind::If(..) | StmtKind::Block(_)
                )
            };
            let mut used = uses.function.symbols_in(&statement.tokens).into_iter();
            statement.nodes().all(is_simple) && !used.any(is_awkward)
        };
        match body.iter().any(Stmt::may_leave) {
            true => body.len(),
            false => body.len() - body[1..].iter().rev().take_while(is_plain).count(),
        }
    }

    /// Adds `statements` as one. It works on copies of the `borrowed` arrays, which it reads and writes whole.
    fn seal(&mut self, statements: &[Stmt], next: Next, borrowed: &[Rc<Symbol>]) -> Result<()> {
        let tokens = tokens_of(statements);
        let write = |builder: &mut Self, text: &mut Template| {
            let mut copies = Vec::new();
            for array in borrowed {
                let shared = builder.whole(array);
                text.write(&(builder.privatize(array, &tokens)? + "; "));
                let own = builder.whole(array);
                text.statement(builder.copy_record(
                    [own.clone(), shared.clone()],
                    builder.touches.len(),
                    &tokens,
                )?);
                copies.push((shared, own));
            }
            let (outer, first) = (builder.inline.replace(Vec::new()), builder.touches.len());
            let outcome = builder.moved(
                |at| (at.sealed, at.certain) = (Some(tokens.end), false),
                |builder| builder.list(statements, next),
            );
            let body = std::mem::replace(&mut builder.inline, outer);
            outcome?;
            body.into_iter()
                .flatten()
                .for_each(|tree| text.statement(tree));
            for (shared, own) in copies {
                if builder.touches[first..]
                    .iter()
                    .any(|touch| may_reveal_copy(touch, &shared))
                {
                    return Err(builder.refuse(&tokens, "this may keep the address of an array"));
                }
                text.statement(builder.copy_record(
                    [shared, own],
                    builder.touches.len(),
                    &tokens,
                )?);
            }
            Ok(())
        };
        self.emit(&tokens, |builder| {
            builder.with_private_variables(statements, write)
        })
    }

    /// Models a statement of a loop's body. If it sorts or searches a small array of the function's that this pass has
    /// filled, it gets a copy. Its accesses are then exact, so that each pass can have the array to itself.
    pub(super) fn borrowing_statement(&mut self, statement: &Stmt, next: Next) -> Result<()> {
        let filled = self.filled_arrays(statement);
        if filled.is_empty() {
            return self.statement(statement, next);
        }
        let (first, mut is_exact) = (self.touches.len(), true);
        let failure = self.tentatively(|builder| {
            builder.statement(statement, next)?;
            let is_filled = |touch: &&Touch| filled.iter().any(|own| own.id == touch.place.root.id);
            is_exact = builder.touches[first..]
                .iter()
                .filter(is_filled)
                .all(has_exact_place);
            let why = "which elements of a local array this touches is not known";
            is_exact
                .then_some(())
                .ok_or_else(|| builder.refuse(&statement.tokens, why))
        })?;
        let Some(why) = failure else { return Ok(()) };
        let whole = std::slice::from_ref(statement);
        match self.tentatively(|builder| builder.seal(whole, Next::Unknown, &filled))? {
            None => self.note_opaque(statement.loop_depth(), why),
            Some(_) if is_exact => return Err(why),
            Some(_) => self.statement(statement, next)?,
        }
        Ok(())
    }

    /// The arrays of numbers that are declared before the region, that the statement names, and that earlier statements
    /// of this pass store to.
    fn filled_arrays(&self, statement: &Stmt) -> Vec<Rc<Symbol>> {
        if self.at.loops.is_empty() || self.inline.is_some() || !self.frames.is_empty() {
            return Vec::new();
        }
        let is_filled = |symbol: &Symbol| {
            let earlier = self.statements.iter().rev();
            let mut touches = earlier
                .take_while(|draft| draft.loops.starts_with(&self.at.loops))
                .flat_map(|draft| &self.touches[draft.touches.clone()]);
            touches.any(|touch| touch.place.root.id == symbol.id && touch.writes && !touch.reads)
        };
        let is_local_array = |symbol: &Symbol| {
            symbol.storage == Storage::Local
                && symbol.ty.is_array()
                && symbol.ty.element().lowered().is_arithmetic()
                && !self.is_declared_inside(symbol)
        };
        let nodes = || {
            statement
                .nodes()
                .flat_map(Stmt::expressions)
                .flat_map(Expr::nodes)
        };
        let has_work = statement.loop_depth() > 0
            || nodes().any(|node| {
                self.callees.of(node).is_some() || library_name(self.unit, node).is_some()
            });
        let named = self
            .uses()
            .function
            .symbols_in(&statement.tokens)
            .into_iter();
        let filled: Vec<_> = named
            .filter(|symbol| has_work && is_local_array(symbol) && is_filled(symbol))
            .cloned()
            .collect();
        // To store the copy back would undo what other threads have stored to their own parts of the array.
        let must_stay = || {
            may_be_shared(self.unit, self.source.uses, &self.region)
                || filled.iter().any(|array| self.may_be_retained(array))
                || nodes().any(|node| self.callees.sees_address(node))
        };
        match !filled.is_empty() && must_stay() {
            true => Vec::new(),
            false => filled,
        }
    }
}

/// Whether the touch is no reason for the passes of the innermost loop to run in order.
fn leaves_passes_apart(touch: &Touch) -> bool {
    let is_own = |var| var == Var::Iter(touch.depth - 1);
    let mut cases = touch
        .place
        .offsets()
        .flat_map(|offset| &offset.value)
        .flat_map(|cases| &cases.0);
    let is_scratch = touch.certain && !touch.reads && touch.place.steps.is_empty();
    !touch.writes
        || touch.place.is_temporary
        || is_scratch
        || cases.any(|case| case.1.involves(is_own))
}

fn has_exact_place(touch: &Touch) -> bool {
    let mut offsets = touch.place.offsets();
    touch.role == Role::Spelled
        && offsets.all(|offset| offset.value.is_some() && offset.source.is_none())
}

/// Whether the touch reaches the array and not its copy, or may store the copy's address.
fn may_reveal_copy(touch: &Touch, array: &Place) -> bool {
    touch.place.root.id == array.root.id || touch.may_store_address()
}
