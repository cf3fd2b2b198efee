//! Asks the compiler's preprocessor what the file's directives do.
//!
//! It is given the directives alone, each followed by a numbered probe. A probe that comes back shows that its
//! branch is taken, and the text before it is what that directive brought in.

use super::lexer::{Kind, Lexer, Origin, Token, spell};
use super::macros::{Macro, Macros};
use super::outline::{Directive, Outline};
use super::target::Target;
use super::trigraphs;
use crate::c::Diagnostic;

/// The C compiler's preprocessor.
pub trait Preprocessor: Sync {
    /// What `cc -E -dD` prints for `source`, or the compiler's message.
    fn preprocess(&self, source: &[u8]) -> Result<Vec<u8>, String>;
}

const PROBE: &str = "__plutolp_after_";

#[derive(Default)]
pub struct Environment {
    /// For each directive, whether the compiler sees the text after it.
    pub taken: Vec<bool>,
    pub macros: Macros,
    /// The preprocessed text of the headers. Each token has the span of its `#include`. The pragmas of the
    /// program's own headers are here as `_Pragma`.
    pub headers: Vec<Token>,
    pub target: Target,
    /// The places of the `#include`s that could not be followed.
    pub missing: Vec<usize>,
}

/// Which `#include`s to follow.
#[derive(Clone, Copy, PartialEq)]
enum Includes {
    All,
    Present,
    PresentInAngleBrackets,
}

impl Environment {
    /// Leaves out the headers that cannot be found, if that is what it takes.
    pub fn ask(
        source: &[u8],
        outline: &Outline,
        preprocessor: &dyn Preprocessor,
    ) -> Result<Environment, Diagnostic> {
        let run = |includes| preprocessor.preprocess(&probed(source, outline, includes));
        let output = run(Includes::All).or_else(|message| {
            let lacks_header =
                message.contains("No such file") || message.contains("file not found");
            let retry = || {
                run(Includes::Present)
                    .or_else(|_| run(Includes::PresentInAngleBrackets))
                    .ok()
            };
            lacks_header.then(retry).flatten().ok_or(message)
        });
        let output = output.map_err(|message| {
            Diagnostic::new(format!("preprocessing failed: {}", message.trim()))
        })?;
        let mut environment = Environment {
            taken: vec![false; outline.directives.len()],
            ..Environment::default()
        };
        if !environment.read(&output, outline) {
            let fault = Diagnostic::new(
                "preprocessing failed: the compiler's output is not the preprocessed file",
            );
            return Err(fault.help("name a compiler that takes `-E -dD` with `--cc`"));
        }
        environment.target = Target::new(&environment.macros);
        let unsupported = &mut environment.target.unsupported;
        *unsupported = unsupported.take().or_else(|| trigraphs::refusal(source));
        Ok(environment)
    }

    /// Says whether the output was complete.
    fn read(&mut self, output: &[u8], outline: &Outline) -> bool {
        let mut tokens = Lexer::new(output).peekable();
        let (mut changes, mut placed, mut system) = (Vec::new(), 0, true);
        while let Some(token) = tokens.next() {
            if token.starts_line && token.is("#") {
                let words: Vec<_> =
                    std::iter::from_fn(|| tokens.next_if(|word| !word.starts_line)).collect();
                match &words[..] {
                    [line, file, flags @ ..] if line.kind == Kind::Number => {
                        system = file.is("\"<built-in>\"") || flags.iter().any(|flag| flag.is("3"));
                    }
                    [verb, name, ..] if verb.is("define") || verb.is("undef") => {
                        changes.push((
                            name.text.clone(),
                            Macro::parse(&words[1..], system).filter(|_| verb.is("define")),
                        ));
                    }
                    [verb, rest @ ..] if verb.is("pragma") && !system => self.add_pragma(rest),
                    _ => {}
                }
            } else if let Some(probe) = token.text.strip_prefix(PROBE) {
                if probe == "end" {
                    return true;
                }
                let place = probe
                    .trim_end_matches("_missing")
                    .parse()
                    .ok()
                    .filter(|&place| place < self.taken.len());
                let span =
                    place.map_or(0..0, |place: usize| outline.directives[place].span.clone());
                place.into_iter().for_each(|place| self.taken[place] = true);
                self.missing
                    .extend(place.filter(|_| probe.ends_with("_missing")));
                changes
                    .drain(..)
                    .for_each(|(name, meaning)| self.macros.set(name, span.end, meaning));
                // The outline has the file's own pragmas.
                if place.is_some_and(|place| outline.directives[place].name == "pragma") {
                    self.headers.truncate(placed);
                }
                for token in &mut self.headers[placed..] {
                    (token.start, token.end) = (span.start as u32, span.end as u32);
                }
                placed = self.headers.len();
            } else {
                let origin = if system {
                    Origin::System
                } else {
                    Origin::Header
                };
                self.headers.push(Token {
                    origin,
                    painted: true,
                    ..token
                });
            }
        }
        false
    }

    fn add_pragma(&mut self, words: &[Token]) {
        let operator = format!("_Pragma({:?})", spell(words));
        self.headers
            .extend(Lexer::new(operator.as_bytes()).map(|token| Token {
                origin: Origin::Header,
                ..token
            }));
    }
}

fn probed(source: &[u8], outline: &Outline, includes: Includes) -> Vec<u8> {
    let mut text = format!("{PROBE}start\n").into_bytes();
    for (place, directive) in outline.directives.iter().enumerate() {
        let is_checked = includes != Includes::All && directive.name == "include";
        if is_checked {
            text.extend(format!("#if {}\n", is_present(directive, includes)).bytes());
        }
        if directive.name != "line"
            && !directive
                .name
                .starts_with(|first: char| first.is_ascii_digit())
        {
            text.extend(format!("#line {}\n", outline.line(directive.span.start)).bytes());
            text.extend(&source[directive.span.clone()]);
        }
        if is_checked {
            text.extend(format!("\n#else\n{PROBE}{place}_missing\n#endif").bytes());
        }
        text.extend(format!("\n{PROBE}{place}\n").bytes());
    }
    text.extend(format!("{PROBE}end\n").bytes());
    text
}

fn is_present(include: &Directive, includes: Includes) -> String {
    let header = spell(&include.words);
    let is_dropped = includes == Includes::PresentInAngleBrackets && !header.starts_with('<');
    if is_dropped {
        "0".to_string()
    } else {
        format!("__has_include({header})")
    }
}
