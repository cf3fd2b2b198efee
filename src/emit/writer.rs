//! Statements and functions as indented lines.

use super::layout::{fits, statement_lines, wrapped};
use super::prelude::directive;
use crate::ir::{Declaration, Expr, Function, Printer, Stmt};

/// How lines of new code are attributed, for debuggers, profilers and messages.
#[derive(Clone)]
pub struct Attribution {
    /// The source's name, as a string literal.
    pub file: String,
    /// The line of the source that code stands for unless it names another.
    pub line: usize,
    /// What the source's own `#line` directives add to its numbers here.
    pub shift: isize,
    /// Whether every line gets a `#line`, which makes the text hard to read. Otherwise only statements do.
    pub pins_all: bool,
}

/// The file that new code belongs to where it stands for no line of the source.
pub const GENERATED: &str = "\"<plutolp-cc>\"";

pub struct Writer<'a> {
    pub text: String,
    margin: String,
    prefix: &'a str,
    attribution: Attribution,
}

impl<'a> Writer<'a> {
    pub fn new(prefix: &'a str, margin: String, attribution: Attribution) -> Writer<'a> {
        Writer {
            text: String::new(),
            margin,
            prefix,
            attribution,
        }
    }

    pub fn expression(&self, tree: &Expr) -> String {
        Printer::of_c(self.prefix).expression(tree)
    }

    pub fn directive(&mut self, text: &str) {
        self.text += &directive(&format!("#{text}"));
    }

    pub fn line(&mut self, text: &str) {
        if self.attribution.pins_all {
            // It is not broken, since a `#line` for its second part might stand among the arguments of a macro.
            self.pin(self.attribution.line);
            return self.text.extend([&self.margin, text, "\n"]);
        }
        for line in wrapped(text, &self.margin, 0) {
            self.text.extend([&line, "\n"]);
        }
    }

    pub fn pin(&mut self, line: usize) {
        let number = line.saturating_add_signed(self.attribution.shift).max(1);
        self.text += &format!("#line {number} {}\n", self.attribution.file);
    }

    pub fn indent(&mut self) {
        self.margin += "  ";
    }

    fn indented(&mut self, body: &[Stmt]) {
        self.indent();
        self.body(body);
        self.margin.truncate(self.margin.len() - 2);
    }

    pub fn function(&mut self, function: &Function) {
        self.comment(&function.comment);
        let attributes: String = function
            .attributes
            .iter()
            .map(|each| self.expression(each) + " ")
            .collect();
        let parameters: Vec<_> = function.parameters.iter().map(declared).collect();
        let parameters = if parameters.is_empty() {
            "void".to_string()
        } else {
            parameters.join(", ")
        };
        self.line(&format!(
            "{attributes}static {}({parameters}) {{",
            declared(&function.declaration)
        ));
        self.indented(&function.body);
        self.line("}");
    }

    /// A comment that nothing in `text` can end or continue.
    fn comment(&mut self, text: &str) {
        let is_plain = |letter: char| {
            letter == ' ' || (letter.is_ascii_graphic() && !"*\\?\"".contains(letter))
        };
        let plain: String = text
            .chars()
            .map(|letter| if is_plain(letter) { letter } else { '_' })
            .collect();
        // A directive cannot stand inside a comment, so these lines are never pinned.
        self.text.extend(
            wrapped(&format!("/* {plain} */"), &self.margin, 0)
                .into_iter()
                .map(|line| line + "\n"),
        );
    }

    pub fn body(&mut self, body: &[Stmt]) {
        let mut rest = body;
        while let [first, later @ ..] = rest {
            rest = later;
            match (first, later) {
                (Stmt::Mark(mark), [next @ Stmt::For { .. }, after @ ..]) => {
                    self.statement(&(self.expression(mark) + " "), next);
                    rest = after;
                }
                (Stmt::Declare(..), _) => rest = self.declarations(first, later),
                _ => self.statement("", first),
            }
        }
    }

    /// Writes `first`, and on its line those declarations of the same type that start `later` and fit. Gives the rest.
    fn declarations<'s>(&mut self, first: &Stmt, mut later: &'s [Stmt]) -> &'s [Stmt] {
        let mut text = self.simple(first).expect("a declaration is simple");
        while let [next, rest @ ..] = later
            && let Some((ty, own)) = shared_type(first, next).zip(self.simple(next))
            && let longer = joined(&text, &own, ty)
            && fits(&longer, &self.margin)
        {
            (text, later) = (longer, rest);
        }
        self.line(&text);
        later
    }

    /// The text of a statement that needs no line of its own.
    pub fn simple(&self, statement: &Stmt) -> Option<String> {
        Some(match statement {
            Stmt::Do(tree) => Printer::of_c(self.prefix).statement(tree),
            Stmt::Declare(what, None) => declared(what) + ";",
            Stmt::Declare(what, Some(value)) => {
                format!(
                    "{} = {};",
                    declared(what),
                    Printer::of_c(self.prefix).argument(value)
                )
            }
            Stmt::Break => "break;".to_string(),
            Stmt::Return(value) => format!("return {};", self.expression(value)),
            _ => return None,
        })
    }

    /// `lead` stands before the statement, on its first line.
    fn statement(&mut self, lead: &str, statement: &Stmt) {
        match statement {
            Stmt::If(test, then, otherwise) => self.branch("", test, then, otherwise),
            Stmt::For {
                start,
                test,
                step,
                body,
            } => {
                let start = start
                    .as_ref()
                    .and_then(|start| self.simple(start))
                    .unwrap_or(";".to_string());
                let step = step
                    .as_ref()
                    .map(|step| format!(" {}", self.expression(step)))
                    .unwrap_or_default();
                self.controlled(
                    &format!("{lead}for ({start} {};{step})", self.expression(test)),
                    body,
                );
            }
            Stmt::Block(body) => self.braced("{", body, "}"),
            Stmt::Once(body) => self.braced("do {", body, "} while (0);"),
            Stmt::Comment(text) => self.comment(text),
            Stmt::Mark(mark) => self.line(&self.expression(mark)),
            Stmt::AtLine(line, body) => self.at_line(*line, body),
            Stmt::IfBuilt(condition, then, otherwise) => {
                self.directive(&format!("if {condition}"));
                self.body(then);
                if !otherwise.is_empty() {
                    self.directive("else");
                    self.body(otherwise);
                }
                self.directive("endif");
            }
            Stmt::Directive(text) => self.directive(text),
            Stmt::Do(_) | Stmt::Declare(..) | Stmt::Break | Stmt::Return(_) => {
                self.flat(&self.simple(statement).expect("these statements are simple"))
            }
        }
    }

    /// Statements on one line, if they fit.
    fn flat(&mut self, text: &str) {
        if fits(text, &self.margin) || !text.contains("; ") {
            return self.line(text);
        }
        let margin = self.margin.clone();
        for (depth, part) in statement_lines(text) {
            self.margin = margin.clone() + &"  ".repeat(depth);
            self.line(part);
        }
        self.margin = margin;
    }

    fn at_line(&mut self, line: usize, statement: &Stmt) {
        let outer = std::mem::replace(&mut self.attribution.line, line);
        if self.attribution.pins_all {
            self.statement("", statement);
        } else {
            self.pin(line);
            self.statement("", statement);
            self.directive(&format!("line 1 {GENERATED}"));
        }
        self.attribution.line = outer;
    }

    /// Simple statements as one, in braces if there are several.
    fn side_by_side(&self, body: &[Stmt]) -> Option<String> {
        let mut parts: Vec<String> = Vec::new();
        for (place, statement) in body.iter().enumerate() {
            let own = self.simple(statement)?;
            match (
                body[..place]
                    .last()
                    .and_then(|last| shared_type(last, statement)),
                parts.last_mut(),
            ) {
                (Some(ty), Some(last)) => *last = joined(last, &own, ty),
                _ => parts.push(own),
            }
        }
        match body {
            [Stmt::Do(_) | Stmt::Break | Stmt::Return(_)] => parts.pop(),
            _ => Some(format!("{{ {} }}", parts.join(" "))),
        }
    }

    fn braced(&mut self, open: &str, body: &[Stmt], close: &str) {
        self.line(open);
        self.indented(body);
        self.line(close);
    }

    /// `head` and its body: on one line if that is short, and with no braces around one plain statement or loop.
    fn controlled(&mut self, head: &str, body: &[Stmt]) {
        let plain = self
            .side_by_side(body)
            .filter(|text| !text.starts_with("if "));
        let is_short = |text: &String| fits(text, &format!("{}  ", self.margin));
        match plain {
            Some(text) if fits(&format!("{head} {text}"), &self.margin) => {
                self.line(&format!("{head} {text}"))
            }
            Some(text) if is_short(&text) || !text.contains("; ") => {
                self.line(head);
                self.indent();
                self.line(&text);
                self.margin.truncate(self.margin.len() - 2);
            }
            _ if self.is_one_statement(body) => {
                self.line(head);
                self.indented(body);
            }
            _ => self.braced(&format!("{head} {{"), body, "}"),
        }
    }

    /// Whether `body` is written as one statement that no `else` after it could join.
    fn is_one_statement(&self, body: &[Stmt]) -> bool {
        match body {
            [Stmt::For { .. }] | [Stmt::Mark(_), Stmt::For { .. }] => true,
            [Stmt::AtLine(_, inner)] => self
                .simple(inner)
                .is_some_and(|text| !text.starts_with("if ")),
            _ => false,
        }
    }

    fn branch(&mut self, lead: &str, test: &Expr, then: &[Stmt], otherwise: &[Stmt]) {
        let head = format!("{lead}if ({})", self.expression(test));
        if otherwise.is_empty() && lead.is_empty() {
            return self.controlled(&head, then);
        }
        self.line(&format!("{head} {{"));
        self.indented(then);
        match otherwise {
            [] => self.line("}"),
            [Stmt::If(test, then, otherwise)] => self.branch("} else ", test, then, otherwise),
            [only @ Stmt::For { .. }] => self.statement("} else ", only),
            _ => self.braced("} else {", otherwise, "}"),
        }
    }
}

/// The type of both, if they are declarations with values that can be written as one.
fn shared_type<'s>(one: &'s Stmt, other: &Stmt) -> Option<&'s str> {
    let (Stmt::Declare(one, Some(_)), Stmt::Declare(other, Some(_))) = (one, other) else {
        return None;
    };
    let is_plain = !one.before.contains(['*', '(']) && !one.before.starts_with("__auto_type");
    (is_plain && one.before == other.before).then_some(&one.before)
}

/// Two declarations of the type `ty` as one.
fn joined(first: &str, second: &str, ty: &str) -> String {
    format!("{}, {}", first.trim_end_matches(';'), &second[ty.len()..])
}

fn declared(declaration: &Declaration) -> String {
    format!(
        "{}{}{}",
        declaration.before, declaration.name, declaration.after
    )
}
