//! Gives tracked variables that are read later the values that the source's loops leave in them.
//!
//! The epilogue is those loops with nothing in them but the assignments that matter. Compilers reduce an empty
//! counted loop to its final value.

use std::rc::Rc;

use super::variables::SliceStmt;
use super::{Builder, Result};
use crate::frontend::syntax::{Symbol, Tokens};
use crate::ir::{Declaration, Expr, Stmt, Type};

/// One try at writing the epilogue.
struct Draft {
    needed: Vec<Rc<Symbol>>,
}

impl Draft {
    fn needs(&self, symbol: &Symbol) -> bool {
        self.needed.iter().any(|needed| needed.id == symbol.id)
    }

    /// A needed variable that the part assigns, if there is one.
    fn needed_in<'b>(&self, part: &'b SliceStmt) -> Option<&'b Rc<Symbol>> {
        let if_needed = |symbol: &'b Rc<Symbol>| self.needs(symbol).then_some(symbol);
        match part {
            SliceStmt::Assign(symbol, _)
            | SliceStmt::Declare(symbol, _)
            | SliceStmt::Lost(symbol, _) => if_needed(symbol),
            SliceStmt::Branch(_, sides) => {
                sides.iter().flatten().find_map(|part| self.needed_in(part))
            }
            SliceStmt::Loop {
                start,
                iterator,
                body,
                ..
            } => {
                let mut inner = body.iter().chain(start);
                inner
                    .find_map(|part| self.needed_in(part))
                    .or(if_needed(iterator))
            }
        }
    }
}

impl SliceStmt {
    /// The source text that it repeats, apart from that of the slice inside it.
    fn texts(&self) -> Vec<&Tokens> {
        match self {
            SliceStmt::Assign(_, text) | SliceStmt::Branch(text, _) => vec![text],
            SliceStmt::Declare(_, value) => value.iter().collect(),
            SliceStmt::Lost(..) => Vec::new(),
            SliceStmt::Loop { test, step, .. } => step.iter().chain([test]).collect(),
        }
    }
}

impl Builder<'_> {
    pub(super) fn epilogue(&mut self) -> Result<Vec<Stmt>> {
        let live = self.tracked.iter().filter(|symbol| {
            self.source
                .uses
                .is_live_after(self.unit, symbol, &self.region)
        });
        let mut draft = Draft {
            needed: live.cloned().collect(),
        };
        let slice = std::mem::take(&mut self.slice);
        loop {
            let known = draft.needed.len();
            let code = self.write_all(&slice, &mut draft)?;
            if draft.needed.len() == known {
                return Ok(if code.is_empty() {
                    code
                } else {
                    vec![Stmt::Block(code)]
                });
            }
        }
    }

    /// The expression at `tokens`. The tracked variables in it are needed too.
    fn quote(&self, tokens: &Tokens, draft: &mut Draft) -> Expr {
        let is_new = |symbol: &&Rc<Symbol>| {
            self.source.uses.function.count(symbol.id, tokens) > 0 && !draft.needs(symbol)
        };
        let used: Vec<_> = self.tracked.iter().filter(is_new).cloned().collect();
        draft.needed.extend(used);
        self.quoted(tokens, Type::OTHER)
    }

    /// Refuses text that names a temporary. A formula may do so where it does not need the value, as in `sizeof t`.
    fn check_repeatable(&self, text: &Tokens) -> Result<()> {
        let mut named = self.source.uses.function.symbols_in(text).into_iter();
        match named.find(|symbol| self.is_declared_inside(symbol) && !self.is_tracked(symbol)) {
            Some(symbol) => Err(self.refuse(
                text,
                format!("a value that is read after the loops depends on `{}`, which is declared inside them", symbol.name),
            )),
            None => Ok(()),
        }
    }

    fn write_all(&mut self, slice: &[SliceStmt], draft: &mut Draft) -> Result<Vec<Stmt>> {
        let mut code = Vec::new();
        for part in slice {
            let Some(needed) = draft.needed_in(part) else {
                continue;
            };
            for text in part.texts() {
                self.check_repeatable(text)
                    .map_err(|why| self.demote(needed, why))?;
            }
            match part {
                SliceStmt::Assign(_, tokens) => code.push(Stmt::Do(self.quote(tokens, draft))),
                SliceStmt::Declare(symbol, value) => {
                    code.push(self.redeclare(symbol, value.as_ref(), draft)?)
                }
                SliceStmt::Lost(symbol, why) => return Err(self.demote(symbol, why.clone())),
                SliceStmt::Branch(test, sides) => {
                    let test = self.quote(test, draft);
                    code.push(Stmt::If(
                        test,
                        self.write_all(&sides[0], draft)?,
                        self.write_all(&sides[1], draft)?,
                    ));
                }
                SliceStmt::Loop {
                    start,
                    test,
                    step,
                    body,
                    ..
                } => {
                    code.extend(self.write_all(start, draft)?);
                    let (step, test) = (
                        step.as_ref().map(|step| self.quote(step, draft)),
                        self.quote(test, draft),
                    );
                    code.push(Stmt::For {
                        start: None,
                        test,
                        step,
                        body: self.write_all(body, draft)?,
                    });
                }
            }
        }
        Ok(code)
    }

    /// The source's blocks are gone, so what it declares in them gets a name that cannot clash.
    fn redeclare(
        &mut self,
        symbol: &Symbol,
        value: Option<&Tokens>,
        draft: &mut Draft,
    ) -> Result<Stmt> {
        let value = value.map(|value| self.quote(value, draft));
        let (ty, value) = match (symbol.ty.target(), value) {
            (Some(_), Some(value)) => ("__auto_type", Some(value.unary("*").unary("&"))),
            (Some(_), None) => {
                let why = "a value that is read after the loops depends on this pointer";
                return Err(self.demote(
                    symbol,
                    self.refuse(&(symbol.declared..symbol.declared + 1), why),
                ));
            }
            (None, value) => (symbol.ty.lowered().name, value),
        };
        Ok(Stmt::Declare(
            Declaration::new(ty, self.private_name(symbol)),
            value,
        ))
    }
}
