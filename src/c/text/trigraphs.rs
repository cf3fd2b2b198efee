//! Finds trigraphs. The lexer does not read them, but a compiler does under `-std=c11` or `-trigraphs`.

use super::lexer::{Kind, Lexer};
use crate::c::Diagnostic;

/// Why no loop of `source` can be transformed, if a trigraph may change its tokens.
pub fn refusal(source: &[u8]) -> Option<Diagnostic> {
    let is_trigraph = |at: &usize| matches!(source[*at..], [b'?', b'?', last, ..] if b"=/'()!<>-".contains(&last));
    let mut tokens = Lexer::new(source).peekable();
    let changes_tokens = |&at: &usize| {
        while tokens.next_if(|token| token.span().end <= at).is_some() {}
        let is_backslash = source[at + 2] == b'/';
        match tokens.peek().filter(|token| token.span().start <= at) {
            Some(token) => is_backslash || token.kind != Kind::String,
            // In a comment it matters only if it continues the line.
            None => {
                let mut rest = source[at + 3..].iter();
                is_backslash
                    && matches!(
                        rest.find(|byte| !b" \t".contains(byte)),
                        Some(b'\n' | b'\r')
                    )
            }
        }
    };
    let at = (0..source.len()).filter(is_trigraph).find(changes_tokens)?;
    let why = Diagnostic::new("this trigraph is not read, and some builds would replace it");
    Some(why.at(at..at + 3).help("write the character that is meant"))
}
