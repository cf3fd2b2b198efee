//! Gives tracked variables that are read later the values that the source's loops leave in them.
//!
//! The epilogue is those loops with nothing in them but the assignments that matter. Compilers reduce an empty
//! counted loop to its final value.

use std::rc::Rc;

use super::{Builder, Result};
use crate::frontend::syntax::{Symbol, Tokens};
use crate::frontend::text::spell;
use crate::ir::Diagnostic;

/// What is left of a statement when only tracked variables count.
pub(super) enum Bone {
    Assign(Rc<Symbol>, Tokens),
    Declare(Rc<Symbol>, Option<Tokens>),
    /// An assignment that cannot be repeated, and why.
    Lost(Rc<Symbol>, Diagnostic),
    /// A condition, and what each branch does.
    Branch(Tokens, Vec<Vec<Bone>>),
    Loop {
        start: Vec<Bone>,
        iterator: Rc<Symbol>,
        test: Tokens,
        step: Option<Tokens>,
        body: Vec<Bone>,
    },
}

/// One try at writing the epilogue.
struct Draft {
    needed: Vec<Rc<Symbol>>,
    lines: Vec<String>,
    indent: usize,
}

impl Draft {
    fn needs(&self, symbol: &Symbol) -> bool {
        self.needed.iter().any(|needed| needed.id == symbol.id)
    }

    fn line(&mut self, text: &str) {
        self.lines.push(format!("{}{text}", "  ".repeat(self.indent)));
    }

    fn matters(&self, bone: &Bone) -> bool {
        match bone {
            Bone::Assign(symbol, _) | Bone::Declare(symbol, _) | Bone::Lost(symbol, _) => self.needs(symbol),
            Bone::Branch(_, sides) => sides.iter().flatten().any(|bone| self.matters(bone)),
            Bone::Loop { start, iterator, body, .. } => {
                self.needs(iterator) || start.iter().chain(body).any(|bone| self.matters(bone))
            }
        }
    }
}

impl Builder<'_> {
    pub(super) fn epilogue(&mut self) -> Result<Vec<String>> {
        let live = self.tracked.iter().filter(|symbol| self.source.uses.is_live_after(self.unit, symbol, &self.region));
        let mut draft = Draft { needed: live.cloned().collect(), lines: Vec::new(), indent: 0 };
        let skeleton = std::mem::take(&mut self.skeleton);
        loop {
            let known = draft.needed.len();
            draft.lines.clear();
            self.write_block("", &skeleton, &mut draft)?;
            if draft.needed.len() == known {
                return Ok(if known == 0 { Vec::new() } else { draft.lines });
            }
        }
    }

    /// The text of `tokens`. The tracked variables in it are needed too.
    fn quote(&self, tokens: &Tokens, draft: &mut Draft) -> String {
        let used = self
            .tracked
            .iter()
            .filter(|symbol| self.source.uses.function.count(symbol.id, tokens) > 0 && !draft.needs(symbol));
        let used: Vec<_> = used.cloned().collect();
        draft.needed.extend(used);
        // The source's blocks are gone, so what it declares in them gets names that cannot clash.
        let mut text = self.unit.tokens(tokens).to_vec();
        for symbol in self.tracked.iter().filter(|symbol| self.is_declared_inside(symbol)) {
            let places = self.source.uses.function.mentions.get(&symbol.id).into_iter().flat_map(|(_, places)| places);
            places
                .filter(|place| tokens.contains(place))
                .for_each(|place| text[place - tokens.start].text = self.private_name(symbol).into());
        }
        spell(&text)
    }

    fn write_block(&mut self, head: &str, bones: &[Bone], draft: &mut Draft) -> Result<()> {
        if !bones.iter().any(|bone| draft.matters(bone)) {
            draft.line(&format!("{head}{{}}"));
            return Ok(());
        }
        draft.line(&format!("{head}{{"));
        draft.indent += 1;
        bones.iter().try_for_each(|bone| self.write(bone, draft))?;
        draft.indent -= 1;
        draft.line("}");
        Ok(())
    }

    fn write(&mut self, bone: &Bone, draft: &mut Draft) -> Result<()> {
        match bone {
            _ if !draft.matters(bone) => {}
            Bone::Assign(_, tokens) => {
                let text = self.quote(tokens, draft);
                draft.line(&format!("{text};"));
            }
            Bone::Declare(symbol, value) => {
                let value = value.as_ref().map(|value| self.quote(value, draft));
                let declarator = match (symbol.ty.target(), &value) {
                    (Some(_), Some(value)) => format!("__typeof__(&*({value})) {}", self.private_name(symbol)),
                    (Some(_), None) => {
                        return Err(self.demote(
                            symbol,
                            self.refuse(
                                &(symbol.declared..symbol.declared + 1),
                                "a value that is read after the loops depends on this pointer",
                            ),
                        ));
                    }
                    (None, _) => format!("{} {}", symbol.ty.lowered().name, self.private_name(symbol)),
                };
                let value = value.map(|value| format!(" = {value}"));
                draft.line(&format!("{declarator}{};", value.unwrap_or_default()));
            }
            Bone::Lost(symbol, why) => return Err(self.demote(symbol, why.clone())),
            Bone::Branch(test, sides) => {
                let head = format!("if ({}) ", self.quote(test, draft));
                self.write_block(&head, &sides[0], draft)?;
                self.write_block("else ", &sides[1], draft)?;
            }
            Bone::Loop { start, test, step, body, .. } => {
                start.iter().try_for_each(|bone| self.write(bone, draft))?;
                let step = step.as_ref().map(|step| self.quote(step, draft)).unwrap_or_default();
                let head = format!("for (; {}; {step}) ", self.quote(test, draft));
                self.write_block(&head, body, draft)?;
            }
        }
        Ok(())
    }
}
