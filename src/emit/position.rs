//! Where the compiler believes that it is in the source, which the source's own `#line` directives may change.

use crate::c::text::Renumbering;
use crate::ir::quoted;

pub struct Position<'a> {
    pub line: usize,
    /// The line that it is at in fact, in the source or in a header.
    pub physical: usize,
    /// The file's name, as a string literal.
    pub file: String,
    source: &'a [u8],
    offset: usize,
    /// Those that are yet to come.
    changes: &'a [Renumbering],
}

impl<'a> Position<'a> {
    pub fn start(source: &'a [u8], file_name: &str, changes: &'a [Renumbering]) -> Position<'a> {
        Position {
            line: 1,
            physical: 1,
            file: quoted(file_name),
            source,
            offset: 0,
            changes,
        }
    }

    /// Moves on to `offset`. Lines may end in LF, CR LF or a lone CR.
    pub fn advance(&mut self, offset: usize) {
        for at in self.offset..offset {
            let (byte, next) = (self.source[at], self.source.get(at + 1));
            if byte == b'\n' || byte == b'\r' && next != Some(&b'\n') {
                (self.line, self.physical) = (self.line + 1, self.physical + 1);
                if let [change, later @ ..] = self.changes
                    && change.at <= at + 1
                {
                    self.obey(change);
                    self.changes = later;
                }
            }
        }
        self.offset = offset;
    }

    fn obey(&mut self, change: &Renumbering) {
        self.line = change.line.unwrap_or(self.line - 1);
        if let Some(file) = &change.file {
            self.file.clone_from(file);
        }
        if change.is_origin {
            self.physical = self.line;
        }
    }

    pub fn directive(&self) -> String {
        format!("#line {} {}\n", self.line.max(1), self.file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_end_and_directive_counts() {
        let source = b"a\rb\r\nc\n#line 70 \"b.y\"\rd\r";
        let changes = [Renumbering {
            at: 22,
            line: Some(70),
            file: Some(quoted("b.y")),
            is_origin: false,
        }];
        let mut position = Position::start(source, "a.c", &changes);
        position.advance(7);
        assert_eq!(position.directive(), "#line 4 \"a.c\"\n");
        position.advance(source.len());
        assert_eq!(
            (position.directive().as_str(), position.physical),
            ("#line 71 \"b.y\"\n", 6)
        );
    }
}
