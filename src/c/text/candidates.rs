//! A quick look at the raw tokens for loops that might gain, so that most files need no preprocessor or parser.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Kind, Token, closing};
use super::library::library_function;
use super::outline::{Directive, Outline};

/// Functions of the C library whose calls rule out the loops around them, unless they are under an `if`.
const IMPURE: &str = "printf fprintf sprintf snprintf puts fputs putchar fputc fgets fgetc fscanf sscanf fread fwrite \
                      malloc calloc realloc free exit rand strcmp strlen";
/// Those that may stand alone as statements in a region.
const MODELLED: &str = "assert memcpy memmove memset qsort";
/// How many arithmetic operators make a loop with no loop inside worth a look.
const HEAVY_BODY: usize = 12;

/// What the names that a file defines seem to be.
pub struct Candidates<'a> {
    loop_macros: FxHashSet<&'a str>,
    /// Each macro and function, and whether a call to it may be static control.
    callable: FxHashMap<&'a str, bool>,
    /// The functions that hold a loop or a costly call, or call one that does.
    slow: FxHashSet<&'a str>,
    /// Whether a function that the file does not define may have its body in one of the program's headers.
    has_own_headers: bool,
}

impl<'a> Candidates<'a> {
    pub fn new(outline: &'a Outline) -> Candidates<'a> {
        let library = |list: &'static str, may_be_static| {
            list.split(' ').map(move |name| (name, may_be_static))
        };
        let is_own_header = |line: &Directive| {
            line.name == "include" && line.words.first().is_some_and(|name| !name.is("<"))
        };
        let mut known = Candidates {
            loop_macros: FxHashSet::default(),
            callable: library(IMPURE, false)
                .chain(library(MODELLED, true))
                .collect(),
            slow: FxHashSet::default(),
            has_own_headers: outline.directives.iter().any(is_own_header),
        };
        for definition in outline
            .directives
            .iter()
            .filter(|directive| directive.name == "define")
        {
            let Some(name) = definition.words.first() else {
                continue;
            };
            known.callable.insert(&name.text, true);
            known.loop_macros.extend(
                definition
                    .words
                    .iter()
                    .any(|word| word.is("for"))
                    .then_some(&*name.text),
            );
        }
        let (tokens, mut place, mut functions) = (&outline.tokens, 0, Vec::new());
        while let Some(token) = tokens.get(place) {
            let last = closing(tokens, place);
            if token.is("(") && place > 0 && tokens.get(last + 1).is_some_and(|next| next.is("{")) {
                functions.push((
                    &*tokens[place - 1].text,
                    &tokens[last + 1..=closing(tokens, last + 1)],
                ));
            }
            place = last + 1;
        }
        known
            .callable
            .extend(functions.iter().map(|(name, _)| (*name, true)));
        // A function may call one that is defined after it, so the list is gone through twice.
        for &(name, body) in functions.iter().chain(&functions) {
            known.callable.insert(name, !known.has_impure_call(body));
            known.slow.extend(known.is_slow(body).then_some(name));
        }
        known
    }

    /// Whether the tokens hold a loop. Unless `always`, it must seem to count, to be static control, and to hold
    /// another loop, a costly call or much arithmetic.
    pub fn are_in(&self, tokens: &[Token], always: bool) -> bool {
        let mut starts = (0..tokens.len()).filter(|&place| self.is_loop(&tokens[place]));
        // Nests that are all ruled out could be scanned once for each of their loops.
        let mut allowance = 16 * tokens.len();
        starts.any(|start| {
            let (header, body) = parts(tokens, start);
            allowance = allowance.saturating_sub(header.len() + body.len());
            always || allowance == 0 || (seems_to_count(header, body) && self.may_gain(body))
        })
    }

    fn is_loop(&self, token: &Token) -> bool {
        token.kind == Kind::Word
            && (token.is("for") || token.is("while") || self.loop_macros.contains(&*token.text))
    }

    fn is_slow(&self, body: &[Token]) -> bool {
        let is_costly = |name: &str| {
            self.slow.contains(name)
                || name.starts_with("mem")
                || name == "qsort"
                || library_function(name).is_some_and(|known| known.costly)
        };
        body.iter().any(|token| self.is_loop(token))
            || body.windows(2).any(|call| {
                call[1].is("(") && call[0].kind == Kind::Word && is_costly(&call[0].text)
            })
    }

    fn may_gain(&self, body: &[Token]) -> bool {
        let operators = body
            .iter()
            .filter(|token| matches!(&*token.text, "+" | "-" | "*" | "/" | "+=" | "-=" | "*="));
        (self.is_slow(body) || operators.count() >= HEAVY_BODY)
            && !unconditional(body).any(|place| body[place].is("return"))
            && !self.has_impure_call(body)
    }

    /// A call whose value is not used is made for its effects. Unless the file or a header may show what those are, or
    /// the name is in capitals, as a macro would be, they are taken to be unknown.
    fn has_impure_call(&self, body: &[Token]) -> bool {
        let is_call = |&place: &usize| {
            body[place].kind == Kind::Word && body.get(place + 1).is_some_and(|next| next.is("("))
        };
        unconditional(body).filter(is_call).any(|place| {
            let name = &*body[place].text;
            let is_statement = || {
                let is_first = body[..place]
                    .last()
                    .is_none_or(|before| matches!(&*before.text, ";" | "{" | "}" | ")"));
                is_first
                    && body
                        .get(closing(body, place + 1) + 1)
                        .is_some_and(|next| next.is(";"))
            };
            let is_foreign = !self.has_own_headers
                && name.contains(char::is_lowercase)
                && !matches!(name, "while" | "for" | "return" | "sizeof")
                && library_function(name).is_none();
            self.callable.get(name).map_or_else(
                || is_foreign && is_statement(),
                |may_be_static| !may_be_static,
            )
        })
    }
}

/// The places of the tokens that are not part of an `if`.
fn unconditional(body: &[Token]) -> impl Iterator<Item = usize> {
    let next_from = |mut place: usize| {
        while body.get(place)?.is("if") {
            let (header, branches) = parts(body, place);
            place += header.len() + branches.len();
        }
        Some(place)
    };
    std::iter::successors(next_from(0), move |&place| next_from(place + 1))
}

/// Whether `for` has a test, or `while` moves a variable of its test there or in its last statement.
fn seems_to_count(header: &[Token], body: &[Token]) -> bool {
    if !header[0].is("while") {
        return !header
            .windows(2)
            .any(|two| two[0].is(";") && two[1].is(";"));
    }
    let last = body
        .rsplit(|token| matches!(&*token.text, ";" | "{" | "}"))
        .find(|statement| !statement.is_empty())
        .unwrap_or_default();
    let is_tested = |word: &Token| {
        word.kind == Kind::Word && header[1..].iter().any(|tested| tested.text == word.text)
    };
    let moves = last
        .iter()
        .any(|token| matches!(&*token.text, "++" | "--" | "+=" | "-=" | "+" | "-"))
        && last.iter().take(2).any(is_tested);
    moves || header.iter().any(|token| token.is("--"))
}

/// The header of the loop at `start` and the statement after it, near enough.
fn parts(tokens: &[Token], start: usize) -> (&[Token], &[Token]) {
    let first = if tokens.get(start + 1).is_some_and(|open| open.is("(")) {
        closing(tokens, start + 1)
    } else {
        start
    } + 1;
    let mut place = first;
    while let Some(token) = tokens.get(place) {
        place = if token.nesting() > 0 {
            closing(tokens, place)
        } else {
            place
        } + 1;
        if (token.is(";") || token.is("{") || token.is("}"))
            && !tokens.get(place).is_some_and(|next| next.is("else"))
        {
            break;
        }
    }
    (&tokens[start..first], &tokens[first..place])
}
