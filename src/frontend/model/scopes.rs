//! What names mean in the region's own function, and in the functions that are being inlined into it.

use std::rc::Rc;

use super::{Builder, Result};
use crate::c::facts::Uses;
use crate::c::syntax::{CType, Function, Storage, Symbol, Tokens};
use crate::c::text::Kind;
use crate::ir::Diagnostic;

impl Builder<'_> {
    /// The uses of variables in the function that is being read.
    pub(super) fn uses(&self) -> &Uses {
        self.frames
            .last()
            .map_or(self.source.uses, |frame| &frame.callee.uses)
    }

    /// Whether the variable does not outlast the region. A callee's variables do not.
    pub(super) fn is_declared_inside(&self, symbol: &Symbol) -> bool {
        let is_callees = !self.source.uses.function.tokens.contains(&symbol.declared);
        symbol.is_automatic() && (is_callees || self.region.contains(&symbol.declared))
    }

    /// Whether no statement of the region assigns the variable by name, or none of the callee that declares it.
    /// What a callee does to a global shows among the accesses.
    pub(super) fn is_never_assigned(&self, symbol: &Symbol) -> bool {
        match self.frames.last().filter(|_| symbol.is_automatic()) {
            Some(frame) => {
                frame
                    .callee
                    .uses
                    .writes(symbol.id, &frame.callee.function().tokens)
                    == 0
            }
            None => self.source.uses.writes(symbol.id, &self.region) == 0,
        }
    }

    /// Whether code that stands where the region does can name something of file scope.
    pub(super) fn is_visible(&self, global: &Symbol) -> bool {
        global.declared < self.region.start && !self.is_hidden(&global.name)
    }

    /// Whether a name of file scope may mean something else where the region stands.
    fn is_hidden(&self, name: &str) -> bool {
        let hides = |local: &Rc<Symbol>| local.name == name && local.declared < self.region.start;
        self.source.uses.function.declared.iter().any(hides) || self.is_macro(name)
    }

    /// Whether the preprocessor would replace the word, if generated code had it.
    pub(super) fn is_macro(&self, word: &str) -> bool {
        let site = self.unit.span(&self.region).start;
        let meaning = self.unit.environment.macros.at(word, site);
        meaning.is_some_and(|meaning| {
            meaning.parameters.is_none() && !matches!(&meaning.body[..], [own] if own.is(word))
        })
    }

    /// Refuses a callee whose body would not mean the same where the region stands. If it `stays_a_call`, generated
    /// code names none of the functions that it calls.
    pub(super) fn check_names(&self, callee: &Function, stays_a_call: bool) -> Result<()> {
        let means_the_same = |used: &Symbol| match used.storage {
            _ if used.is_automatic() => true,
            Storage::Macro => {
                // The callee's own directives may change it from one use to the next.
                let (macros, outside) = (
                    &self.unit.environment.macros,
                    self.unit.span(&self.region).start,
                );
                let tokens = self.unit.tokens(&callee.tokens).iter();
                tokens
                    .filter(|token| token.kind == Kind::Constant && token.text == used.name)
                    .all(|token| macros.is_same(&used.name, token.span().start, outside))
            }
            _ if matches!(used.ty, CType::Function(_)) => stays_a_call || self.is_visible(used),
            Storage::Trusted => false,
            _ if used.is_constant_table() && callee.tokens.contains(&used.declared) => stays_a_call,
            Storage::Typedef if !used.varies && used.ty.lowered().is_arithmetic() => true,
            _ => !callee.tokens.contains(&used.declared) && self.is_visible(used),
        };
        for used in callee.symbols_in(&callee.tokens) {
            let why = match () {
                _ if !means_the_same(used) => "cannot be named where the loops are",
                _ if !used.is_automatic() && self.is_assigned_global(used) => "controls the loops",
                _ => continue,
            };
            return Err(Diagnostic::new(format!(
                "it uses `{}`, which {why}",
                used.name
            )));
        }
        // Fields have no symbols, and generated code also repeats the names of the callee's own variables.
        let mut words = self.unit.tokens(&callee.tokens).iter();
        match words.find(|token| token.kind == Kind::Word && self.is_macro(&token.text)) {
            Some(word) => Err(Diagnostic::new(format!(
                "it uses `{}`, which is a macro where the loops are",
                word.text
            ))),
            None => Ok(()),
        }
    }

    /// Whether the region's own statements track the variable.
    fn is_assigned_global(&self, global: &Symbol) -> bool {
        let tracked = self
            .frames
            .first()
            .map_or(&self.tracked, |frame| &frame.caller.tracked);
        tracked.iter().any(|tracked| tracked.id == global.id)
    }

    /// Refuses a callee's use of a struct that is incomplete where the region stands, or is another one there.
    pub(super) fn check_complete(&self, record: &CType, tokens: &Tokens) -> Result<()> {
        match record {
            CType::Tag(tag)
                if !self.frames.is_empty()
                    && !self
                        .unit
                        .global(tag)
                        .is_some_and(|tag| self.is_visible(&tag)) =>
            {
                Err(self.refuse(tokens, format!("`{tag}` is defined after the loops")))
            }
            _ => Ok(()),
        }
    }

    /// Refuses text that is to be copied as it is, if it has names that generated code does not keep up.
    pub(super) fn check_outer_names(&self, tokens: &Tokens) -> Result<()> {
        let is_inner = |symbol: &Symbol| match symbol.storage {
            Storage::Typedef => !self.frames.is_empty() && !self.is_visible(symbol),
            _ => self.is_declared_inside(symbol) || !self.is_never_assigned(symbol),
        };
        let has_tag = self
            .unit
            .tokens(tokens)
            .iter()
            .any(|token| matches!(&*token.text, "struct" | "union" | "enum"));
        let has_hidden_tag = || {
            let mut words = self.unit.tokens(tokens).iter();
            words.any(|word| self.is_hidden(&format!("struct {}", word.text)))
        };
        match self
            .uses()
            .function
            .symbols_in(tokens)
            .into_iter()
            .find(|symbol| is_inner(symbol))
        {
            Some(symbol) => Err(self.refuse(
                tokens,
                format!(
                    "this type depends on `{}`, which belongs to the loops",
                    symbol.name
                ),
            )),
            None if has_tag && !self.frames.is_empty() && tokens.start > self.region.start => {
                Err(self.refuse(tokens, "this type may be defined after the loops"))
            }
            None if has_tag && !self.frames.is_empty() && has_hidden_tag() => {
                Err(self.refuse(tokens, "this type is another one where the loops are"))
            }
            None => Ok(()),
        }
    }
}
