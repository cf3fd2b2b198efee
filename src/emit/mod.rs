//! Writes loop trees as C and splices them into the file. Every byte outside the regions stays.

mod alignment;
mod expression;
mod loops;
mod macros;
mod memory;
mod moves;
mod region;
mod rounding;

mod text;

use crate::ir::{Names, Program, Region, Span};
use text::Pin;

/// A region's replacement.
pub struct Rewrite<'a> {
    pub span: Span,
    /// The line that traces name.
    pub line: usize,
    pub region: &'a Region,
    pub program: &'a Program,
    /// The loops for calls that are too small for `program`.
    pub small: Option<&'a Program>,
    pub probe: Option<Probe>,
    /// Whether each new line gets a `#line`, for debuggers and profilers. That makes the text hard to read.
    pub pins_lines: bool,
}

/// Lines of C around whichever version of a region runs, with which `compare` watches it.
///
/// The parameters are in scope, and so is `why`: null if the guards passed, else the text of the one that failed.
/// The size test does not set it; `too_small` says whether that would have.
pub struct Probe {
    /// Test the guards, but run the original loops.
    pub original_only: bool,
    pub enter: Vec<String>,
    pub leave: Vec<String>,
}

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// `source` with each region replaced. `#line` directives keep positions pointing into `file_name`.
pub fn splice(source: &[u8], file_name: &str, names: &Names, rewrites: &[Rewrite]) -> Vec<u8> {
    if rewrites.is_empty() {
        return source.to_vec();
    }
    let newline = if source.split(|&byte| byte == b'\n').next().is_some_and(|line| line.ends_with(b"\r")) {
        "\r\n"
    } else {
        "\n"
    };
    let mut copied = if source.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let mut output = source[..copied].to_vec();
    output
        .extend(format!("{}#line 1 {}\n", macros::QUIET_FILE, text::quoted(file_name)).replace('\n', newline).bytes());
    let mut position = Position { line: 1, physical: 1, file: None };
    for rewrite in rewrites {
        let Span { start, end } = rewrite.span;
        position.advance(&source[copied..start]);
        output.extend(&source[copied..start]);
        let pin = Pin { line: position.physical, shift: position.line.wrapping_sub(position.physical) as isize };
        let (before, after) = region::write(rewrite, file_name, names, indentation(source, start), pin);
        let at_line_start = |output: &[u8]| output.ends_with(b"\n");
        let add = |output: &mut Vec<u8>, text: &str, position: &Position| {
            let gap = if at_line_start(output) { "" } else { "\n" };
            output.extend(format!("{gap}{text}{}", position.directive(file_name)).replace('\n', newline).bytes());
        };
        add(&mut output, &before, &position);
        output.extend(margin(source, start));
        output.extend(&source[start..end]);
        position.advance(&source[start..end]);
        add(&mut output, &after, &position);
        copied = end;
    }
    output.extend(&source[copied..]);
    output
}

/// The line and file that the compiler believes it is at, which the input's own `#line` directives may change.
struct Position {
    line: usize,
    /// The line that it is at in fact.
    physical: usize,
    file: Option<String>,
}

impl Position {
    fn advance(&mut self, text: &[u8]) {
        for line in text.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n")) {
            (self.line, self.physical) = (self.line + 1, self.physical + 1);
            let Some(directive) = line.trim_ascii().strip_prefix(b"#") else { continue };
            let directive = String::from_utf8_lossy(directive);
            let rest = directive.trim_start().trim_start_matches("line").trim_start();
            let (number, file) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            if let Ok(number) = number.parse() {
                self.line = number;
                let file = file.trim_start();
                self.file = file
                    .rfind('"')
                    .filter(|&end| end > 0 && file.starts_with('"'))
                    .map(|end| file[..=end].into())
                    .or(self.file.take());
            }
        }
    }

    fn directive(&self, file_name: &str) -> String {
        format!("#line {} {}\n", self.line.max(1), self.file.clone().unwrap_or_else(|| text::quoted(file_name)))
    }
}

fn line_start(source: &[u8], offset: usize) -> usize {
    source[..offset].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)
}

/// Blanks that put the byte at `offset` back in its column.
fn margin(source: &[u8], offset: usize) -> impl Iterator<Item = u8> {
    source[line_start(source, offset)..offset].iter().map(|&byte| if byte == b'\t' { byte } else { b' ' })
}

/// The blanks before the first line of code from `offset` on.
fn indentation(source: &[u8], offset: usize) -> String {
    let mut lines = source[line_start(source, offset)..].split(|&byte| byte == b'\n');
    let first = lines.find(|line| line.trim_ascii().first().is_some_and(|&byte| byte != b'#')).unwrap_or_default();
    first.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).map(|&byte| char::from(byte)).collect()
}
