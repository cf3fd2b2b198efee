//! Indented lines, and text made safe to stand in C.

use std::fmt::Write;

pub struct Lines {
    pub text: String,
    margin: String,
    /// If set, each line is given a line of the source.
    pinned: Option<Pin>,
}

/// A line of the source, and what its own `#line` directives add to the numbers there.
#[derive(Clone, Copy)]
pub struct Pin {
    pub line: usize,
    pub shift: isize,
}

impl Lines {
    pub fn new(margin: String, pinned: Option<Pin>) -> Lines {
        Lines { text: String::new(), margin, pinned }
    }

    /// Says which line of the source the next lines stand for.
    pub fn stand_for(&mut self, line: usize) {
        self.pinned.iter_mut().for_each(|pin| pin.line = line);
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        if let Some(pin) = self.pinned.filter(|_| !line.starts_with('#')) {
            self.text += &format!("#line {}\n", pin.line.saturating_add_signed(pin.shift).max(1));
        }
        self.text.extend([if line.starts_with('#') { "" } else { &self.margin }, line, "\n"]);
    }

    /// A line that opens a brace.
    pub fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()).trim_start());
        self.margin += "  ";
    }

    pub fn close(&mut self) {
        self.margin.truncate(self.margin.len() - 2);
        self.line("}");
    }

    pub fn otherwise(&mut self) {
        self.margin.truncate(self.margin.len() - 2);
        self.open("} else");
    }

    pub fn otherwise_if(&mut self, condition: &str) {
        self.margin.truncate(self.margin.len() - 2);
        self.open(format!("}} else if ({condition})"));
    }
}

/// A string literal. `?` is escaped because of trigraphs.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'"' | b'\\' | b'?' => literal.extend(['\\', char::from(byte)]),
            b' '..=b'~' => literal.push(char::from(byte)),
            _ => write!(literal, "\\{byte:03o}").expect("a string takes any text"),
        }
    }
    literal + "\""
}

/// A comment that nothing in `text` can end or continue.
pub fn comment(text: &str) -> String {
    let plain = |c: char| if (c.is_ascii_graphic() && !"*\\?".contains(c)) || c == ' ' { c } else { '_' };
    format!("/* {} */", text.chars().map(plain).collect::<String>())
}

/// The part of a source name that may stand in an identifier.
pub fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}
