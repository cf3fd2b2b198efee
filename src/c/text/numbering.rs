//! The directives of a file that bear on how the compiler numbers its lines.

use super::compiler::Environment;
use super::expand::Expander;
use super::lexer::{Kind, Lexer};
use super::origins::is_origin_directive;
use super::outline::{Directive, Outline};
use crate::c::Span;

#[derive(Default, Debug)]
pub struct Numbering {
    /// The `#line` directives that the compiler obeys, in order.
    pub changes: Vec<Renumbering>,
    /// Each `#if` group, with the start of the line after each of its `#elif`, `#else` and `#endif`.
    pub groups: Vec<(Span, Vec<usize>)>,
}

#[derive(Debug)]
pub struct Renumbering {
    /// The start of the line that gets the number.
    pub at: usize,
    /// `None` for `__LINE__`, which is the number of the directive's own line.
    pub line: Option<usize>,
    /// The file's new name, as a string literal.
    pub file: Option<String>,
    /// Whether it leads into a header that was written in place of its `#include`, or back from one.
    pub is_origin: bool,
}

impl Numbering {
    pub fn new(source: &[u8], outline: &Outline, environment: &Environment) -> Numbering {
        let directives = outline.directives.iter().zip(&environment.taken);
        let obeyed = directives.filter(|(_, taken)| **taken);
        let groups = outline.conditionals.iter().map(|group| {
            let later = group.directives[1..].iter();
            let starts = later.map(|&place| &outline.directives[place]);
            let starts = starts.filter(|own| own.next_line > own.span.end);
            (
                group.span.clone(),
                starts.map(|own| own.next_line).collect(),
            )
        });
        Numbering {
            changes: obeyed
                .filter_map(|(directive, _)| renumbering(source, directive, environment))
                .collect(),
            groups: groups.collect(),
        }
    }
}

/// What `directive` does, if it is a `#line` or one of the preprocessor's own marks, such as `# 7 "a.y"`.
fn renumbering(
    source: &[u8],
    directive: &Directive,
    environment: &Environment,
) -> Option<Renumbering> {
    let words = if directive.name == "line" {
        Expander::fully(&environment.macros, &directive.words, directive.span.start)
    } else {
        let number = Lexer::new(directive.name.as_bytes()).filter(|word| word.kind == Kind::Number);
        [vec![number.last()?], directive.words.clone()].concat()
    };
    let file = words.get(1).filter(|word| word.kind == Kind::String);
    Some(Renumbering {
        at: directive.next_line,
        line: words.first()?.text.parse().ok(),
        file: file.map(|name| name.text.to_string()),
        is_origin: is_origin_directive(source.get(directive.span.start..directive.next_line)?),
    })
}
