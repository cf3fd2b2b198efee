//! Macro expansion, as in the C standard, except that a macro that stands for one constant keeps its name.

use std::rc::Rc;

use super::lexer::{Kind, Lexer, Name, Origin, Token, closing, spell};
use super::macros::{Macro, Macros};
use super::pragmas::{Pragma, destringized};
use crate::c::TYPE_KEYWORDS;
use crate::c::limits::{FILE_MACRO_TOKENS, MACRO_DEPTH, MACRO_TOKENS};

/// What expansion finds besides tokens.
#[derive(Default)]
pub struct Notes {
    /// Each use of one of the program's macros, by its offset in the file.
    pub expansions: Vec<(usize, Rc<Macro>)>,
    /// The same for those that take arguments, once for each call.
    pub calls: Vec<MacroCall>,
    /// Each `_Pragma`.
    pub pragmas: Vec<Pragma>,
    /// The arguments that their macros do not use.
    pub dropped: Vec<Token>,
}

pub struct MacroCall {
    pub offset: usize,
    pub meaning: Rc<Macro>,
    /// As they were written, before any expansion.
    pub arguments: Vec<Vec<Token>>,
}

/// Tokens to be scanned: those that macros gave, last first, and then the rest.
struct Input<'a> {
    rest: &'a [Token],
    /// `None` marks the end of a macro's replacement.
    pending: Vec<Option<Token>>,
}

impl Input<'_> {
    fn peek(&self) -> Option<&Token> {
        self.pending
            .iter()
            .rev()
            .flatten()
            .next()
            .or(self.rest.first())
    }
}

pub struct Expander<'a> {
    macros: &'a Macros,
    keeps_constants: bool,
    /// The macros whose replacements are being scanned.
    open: Vec<Name>,
    /// Where the outermost macro call starts.
    offset: usize,
    depth: usize,
    produced: usize,
    allowed: usize,
    notes: Notes,
}

impl<'a> Expander<'a> {
    fn new(macros: &'a Macros, keeps_constants: bool) -> Expander<'a> {
        let (open, notes, allowed) = (Vec::new(), Notes::default(), MACRO_TOKENS.most);
        Expander {
            macros,
            keeps_constants,
            open,
            offset: 0,
            depth: 0,
            produced: 0,
            allowed,
            notes,
        }
    }

    pub fn file(macros: &'a Macros, tokens: &[Token]) -> (Vec<Token>, Notes) {
        let mut expander = Expander::new(macros, true);
        let (mut input, mut output) = (
            Input {
                rest: tokens,
                pending: Vec::new(),
            },
            Vec::with_capacity(tokens.len()),
        );
        while !input.rest.is_empty() {
            expander.expand_site(&mut input, &mut output);
        }
        (output, expander.notes)
    }

    /// What `tokens` give at `offset` in the file, with constants expanded too. Nothing, past a limit.
    pub fn fully(macros: &'a Macros, tokens: &[Token], offset: usize) -> Vec<Token> {
        Expander {
            offset,
            ..Expander::new(macros, false)
        }
        .expand_all(tokens)
        .unwrap_or_default()
    }

    /// Takes one token of the file, or one whole macro call. All that comes of it gets its span.
    fn expand_site(&mut self, input: &mut Input, output: &mut Vec<Token>) {
        let (before, first, pragmas) = (input.rest, output.len(), self.notes.pragmas.len());
        self.offset = before[0].span().start;
        self.allowed = (self.produced + MACRO_TOKENS.most).min(FILE_MACRO_TOKENS.most);
        let mut finished = self.step(input, output);
        while finished.is_some() && input.pending.iter().any(Option::is_some) {
            finished = self.step(input, output);
        }
        if finished.is_none() {
            output.truncate(first);
            output.push(Token {
                kind: Kind::Overflow,
                ..before[0].clone()
            });
        }
        input.pending.clear();
        self.open.clear();
        let end = before[before.len() - input.rest.len() - 1].end;
        for token in &mut output[first..] {
            (token.start, token.end) = (before[0].start, end);
        }
        self.notes.pragmas[pragmas..]
            .iter_mut()
            .for_each(|pragma| pragma.span.end = end as usize);
    }

    fn expand_all(&mut self, tokens: &[Token]) -> Option<Vec<Token>> {
        MACRO_DEPTH.check(self.depth).ok()?;
        let (mut input, mut output) = (
            Input {
                rest: tokens,
                pending: Vec::new(),
            },
            Vec::new(),
        );
        let (open, mut finished) = (self.open.len(), Some(()));
        self.depth += 1;
        while finished.is_some() && input.peek().is_some() {
            finished = self.step(&mut input, &mut output);
        }
        self.depth -= 1;
        self.open.truncate(open);
        finished.map(|()| output)
    }

    fn next(&mut self, input: &mut Input) -> Option<Token> {
        let mut token = loop {
            match input.pending.pop() {
                Some(Some(token)) => break token,
                Some(None) => drop(self.open.pop()),
                None => break input.rest.split_off_first()?.clone(),
            }
        };
        token.painted |= self.open.contains(&token.text);
        Some(token)
    }

    /// Moves a token to the output, or replaces a macro in the input. `None` when a limit is passed.
    fn step(&mut self, input: &mut Input, output: &mut Vec<Token>) -> Option<()> {
        let token = self.next(input)?;
        let is_call = input.peek().is_some_and(|next| next.is("("));
        if token.is("_Pragma") && is_call && self.depth == 0 {
            let operand = self.arguments(input, 1)?.concat();
            let words = self
                .expand_all(&operand)?
                .first()
                .map(destringized)
                .unwrap_or_default();
            self.notes.pragmas.push(Pragma::new(
                words,
                self.offset..self.offset,
                output.len(),
                true,
            ));
            return Some(());
        }
        let meaning = (token.kind == Kind::Word && !token.painted)
            .then(|| self.macros.at(&token.text, self.offset));
        match meaning
            .flatten()
            .filter(|meaning| meaning.parameters.is_none() || is_call)
        {
            None => output.push(token),
            Some(meaning) if self.keeps_constants && self.is_constant(meaning, &token) => {
                output.push(Token {
                    kind: Kind::Constant,
                    ..token
                });
            }
            Some(meaning) => {
                let arguments = match &meaning.parameters {
                    Some(names) => self.arguments(
                        input,
                        if meaning.variadic {
                            names.len()
                        } else {
                            usize::MAX
                        },
                    )?,
                    None => Vec::new(),
                };
                let mut replacement = self.substitute(meaning, &arguments)?;
                replacement
                    .first_mut()
                    .into_iter()
                    .for_each(|first| first.spaced = token.spaced);
                self.note(meaning);
                if !meaning.system && meaning.parameters.is_some() {
                    self.notes.calls.push(MacroCall {
                        offset: self.offset,
                        meaning: meaning.clone(),
                        arguments,
                    });
                }
                self.open.push(token.text);
                input.pending.push(None);
                input
                    .pending
                    .extend(replacement.into_iter().rev().map(Some));
            }
        }
        Some(())
    }

    fn note(&mut self, meaning: &Rc<Macro>) {
        let mut here = self
            .notes
            .expansions
            .iter()
            .rev()
            .take_while(|noted| noted.0 == self.offset);
        if !meaning.system && !here.any(|noted| Rc::ptr_eq(&noted.1, meaning)) {
            self.notes.expansions.push((self.offset, meaning.clone()));
        }
    }

    fn spend(&mut self, tokens: usize) -> Option<()> {
        self.produced += tokens;
        (self.produced <= self.allowed).then_some(())
    }

    /// Whether the macro expands to a literal, perhaps with a sign, or to arithmetic on literals in parentheses.
    fn is_constant(&mut self, meaning: &Macro, name: &Token) -> bool {
        if meaning.parameters.is_some() {
            return false;
        }
        let mut full = Expander {
            offset: self.offset,
            allowed: 1_000,
            ..Expander::new(self.macros, false)
        };
        let tokens = full
            .expand_all(std::slice::from_ref(name))
            .unwrap_or_default();
        self.produced += full.produced;
        let is_literal = |token: &Token| matches!(token.kind, Kind::Number | Kind::Character);
        // New code hides a macro such as `float`, so a constant that may rest on one cannot stay a name.
        let are_types_plain = || {
            !TYPE_KEYWORDS
                .iter()
                .any(|word| self.macros.is_ever_defined(word))
        };
        let is_plain = |token: &Token| match token.kind {
            Kind::Word => {
                (token.is("sizeof") || TYPE_KEYWORDS.contains(&&*token.text)) && are_types_plain()
            }
            _ => {
                is_literal(token)
                    || (token.kind == Kind::Punctuator && ![",", "{", "["].contains(&&*token.text))
            }
        };
        match &tokens[..] {
            [only] => is_literal(only),
            [sign, literal] => sign.is("-") && is_literal(literal),
            [open, ..] if open.is("(") => {
                closing(&tokens, 0) + 1 == tokens.len()
                    && tokens.iter().all(is_plain)
                    && tokens.iter().any(is_literal)
            }
            _ => false,
        }
    }

    /// Reads `(a, b, ...)` as no more than `most` arguments.
    fn arguments(&mut self, input: &mut Input, most: usize) -> Option<Vec<Vec<Token>>> {
        self.next(input)?;
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let token = self.next(input)?;
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            if depth < 0 {
                arguments.push(current);
                self.spend(arguments.iter().map(Vec::len).sum())?;
                return Some(arguments);
            } else if depth == 0 && token.is(",") && arguments.len() + 1 < most {
                arguments.push(std::mem::take(&mut current));
            } else {
                current.push(token);
            }
        }
    }

    /// The macro's body with its parameters replaced, and `#` and `##` applied.
    fn substitute(&mut self, meaning: &Macro, arguments: &[Vec<Token>]) -> Option<Vec<Token>> {
        let argument = |token: &Token| {
            meaning
                .parameter(token)
                .map(|place| arguments.get(place).map_or(&[][..], |a| a))
        };
        let rest = meaning
            .parameters
            .as_ref()
            .and_then(|names| arguments.get(names.len().checked_sub(1)?));
        let body = without_options(meaning, rest.is_some_and(|rest| !rest.is_empty()));
        let origin = if meaning.system {
            Origin::System
        } else {
            Origin::Expanded
        };
        let (mut output, mut used) = (Vec::<Token>::new(), vec![false; arguments.len()]);
        let (mut pastes, mut left_is_empty, mut words) = (false, true, body.into_iter().peekable());
        while let Some(token) = words.next() {
            if token.is("##") {
                pastes = true;
                continue;
            }
            let is_operand = pastes || words.peek().is_some_and(|next| next.is("##"));
            let quoted = words
                .next_if(|next| token.is("#") && argument(next).is_some())
                .and_then(argument);
            let mut part = match (quoted, argument(token)) {
                (Some(text), _) => {
                    vec![Token {
                        text: format!("{:?}", spell(text)).into(),
                        kind: Kind::String,
                        ..token.clone()
                    }]
                }
                (None, Some(given)) if is_operand => self.without_constants(given)?,
                (None, Some(given)) => self.expand_all(given)?,
                (None, None) => vec![Token {
                    origin,
                    ..token.clone()
                }],
            };
            meaning
                .parameter(token)
                .and_then(|place| used.get_mut(place))
                .into_iter()
                .for_each(|used| *used = true);
            self.spend(part.len() + 1)?;
            part.first_mut()
                .into_iter()
                .for_each(|first| first.spaced = token.spaced);
            let is_empty = part.is_empty();
            if pastes && !left_is_empty {
                self.paste(&mut output, &mut part, token.is("__VA_ARGS__"))?;
            }
            left_is_empty = is_empty && (left_is_empty || !pastes);
            pastes = false;
            output.append(&mut part);
        }
        let dropped = arguments
            .iter()
            .zip(used)
            .filter(|(_, used)| !used)
            .flat_map(|(given, _)| given);
        self.notes.dropped.extend(dropped.map(|token| Token {
            start: self.offset as u32,
            ..token.clone()
        }));
        Some(output)
    }

    /// Joins the last token of `left` and the first of `right`. GNU C's `, ## __VA_ARGS__` only drops the comma.
    fn paste(
        &mut self,
        left: &mut Vec<Token>,
        right: &mut Vec<Token>,
        is_variadic: bool,
    ) -> Option<()> {
        if is_variadic && left.last()?.is(",") {
            left.pop_if(|_| right.is_empty());
        } else if !right.is_empty() {
            let first = left.pop()?;
            let text = format!("{}{}", first.text, right.remove(0).text);
            self.spend(text.len())?;
            let joined = Lexer::new(text.as_bytes());
            left.extend(joined.map(|token| Token {
                origin: Origin::Expanded,
                spaced: first.spaced,
                ..token
            }));
        }
        Some(())
    }

    /// An operand of `##` needs the digits of each constant that an outer macro would have expanded.
    fn without_constants(&mut self, tokens: &[Token]) -> Option<Vec<Token>> {
        let mut output = Vec::new();
        for token in tokens {
            if token.kind == Kind::Constant {
                let kept = std::mem::replace(&mut self.keeps_constants, false);
                let meaning = self.expand_all(&[Token {
                    kind: Kind::Word,
                    ..token.clone()
                }]);
                self.keeps_constants = kept;
                output.extend(meaning?);
            } else {
                output.push(token.clone());
            }
        }
        Some(output)
    }
}

/// The macro's body, with each `__VA_OPT__(text)` replaced by its text or by nothing.
fn without_options(meaning: &Macro, has_rest: bool) -> Vec<&Token> {
    let (mut body, mut place) = (Vec::new(), 0);
    while let Some(token) = meaning.body.get(place) {
        if token.is("__VA_OPT__") && place + 2 < meaning.body.len() {
            let close = closing(&meaning.body, place + 1);
            body.extend(
                meaning.body[..close]
                    .iter()
                    .skip(place + 2)
                    .filter(|_| has_rest),
            );
            place = close;
        } else {
            body.push(token);
        }
        place += 1;
    }
    body
}
