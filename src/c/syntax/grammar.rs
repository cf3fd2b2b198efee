//! Checks trees against C's grammar. It shares no table with the parsers.
//!
//! A tree is printed with the source's own parentheses and no others, and must give back the source's tokens. Each
//! operand without parentheses must be of a kind that the grammar allows in its place. C's grammar has no ambiguity
//! once types are told from variables and each `else` has the nearest `if`, so only the right tree passes.

use super::attributes::annotation_end;
use super::{Expr, ExprKind, Loop, Stmt, StmtKind, Tokens};
use crate::c::Diagnostic;
use crate::c::text::{Kind, Token, closing};

/// The kinds of expression in section 6.5 of the C standard. Each may stand where a later one is asked for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Production {
    Postfix,
    Unary,
    Cast,
    Multiplicative,
    Additive,
    Shift,
    Relational,
    Equality,
    And,
    ExclusiveOr,
    InclusiveOr,
    LogicalAnd,
    LogicalOr,
    Conditional,
    Assignment,
    Expression,
}

/// The production of a binary operator, which is also that of its left operand, and that of its right operand.
fn productions(operator: &str) -> (Production, Production) {
    use Production::*;
    match operator {
        "*" | "/" | "%" => (Multiplicative, Cast),
        "+" | "-" => (Additive, Multiplicative),
        "<<" | ">>" => (Shift, Additive),
        "<" | ">" | "<=" | ">=" => (Relational, Shift),
        "==" | "!=" => (Equality, Relational),
        "&" => (And, Equality),
        "^" => (ExclusiveOr, And),
        "|" => (InclusiveOr, ExclusiveOr),
        "&&" => (LogicalAnd, InclusiveOr),
        "||" => (LogicalOr, LogicalAnd),
        _ => (Expression, Assignment),
    }
}

fn production(expression: &Expr) -> Production {
    match &expression.kind {
        ExprKind::Binary(operator, ..) => productions(operator).0,
        ExprKind::Assign(..) => Production::Assignment,
        ExprKind::Choice(_) => Production::Conditional,
        ExprKind::Cast(_) if expression.literal_list().is_none() => Production::Cast,
        ExprKind::Unary(..)
        | ExprKind::Address(_)
        | ExprKind::Size(_)
        | ExprKind::Element(_, None)
        | ExprKind::Bump {
            is_prefix: true, ..
        } => Production::Unary,
        _ => Production::Postfix,
    }
}

/// Checks that `expression` is the tree of `range`. `starts_type` says whether a type starts at a place.
pub fn check_expression(
    tokens: &[Token],
    expression: &Expr,
    range: &Tokens,
    starts_type: &dyn Fn(usize) -> bool,
) -> Result<(), Diagnostic> {
    let mut printer = Printer {
        tokens,
        at: range.start,
        starts_type,
    };
    let is_right = printer
        .operand(expression, Production::Expression)
        .is_some()
        && printer.at == range.end;
    if is_right {
        Ok(())
    } else {
        Err(Diagnostic::new(
            "this expression was not read as C's grammar requires",
        ))
    }
}

/// Whether the keywords and the parts of `statement` are its tokens. The parts have their own checks.
pub fn is_statement(tokens: &[Token], statement: &Stmt) -> bool {
    let mut printer = Printer {
        tokens,
        at: statement.tokens.start,
        starts_type: &|_| false,
    };
    printer.annotations();
    printer.statement(statement).is_some() && printer.at == statement.tokens.end
}

/// Prints onto the source: each method gives `None` where the source has something else.
struct Printer<'a> {
    tokens: &'a [Token],
    at: usize,
    starts_type: &'a dyn Fn(usize) -> bool,
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Printer<'_> {
    fn is_at(&self, text: &str) -> bool {
        self.tokens.get(self.at).is_some_and(|token| token.is(text))
    }

    fn print(&mut self, text: &str) -> Option<()> {
        require(self.is_at(text)).map(|()| self.at += 1)
    }

    /// Prints the source's parentheses before `tokens`, then `inside`, which is told if there are any, and closes them.
    fn parenthesized(
        &mut self,
        tokens: &Tokens,
        inside: impl FnOnce(&mut Self, bool) -> Option<()>,
    ) -> Option<()> {
        let mut open = 0;
        while self.at < tokens.start {
            self.print("__extension__")
                .or_else(|| self.print("(").map(|()| open += 1))?;
        }
        require(self.at == tokens.start)?;
        inside(self, open > 0)?;
        require(self.at == tokens.end)?;
        (0..open).try_for_each(|_| self.print(")"))
    }

    fn operand(&mut self, operand: &Expr, allowed: Production) -> Option<()> {
        self.parenthesized(&operand.tokens, |printer, is_enclosed| {
            require(is_enclosed || production(operand) <= allowed)?;
            printer.expression(operand)
        })
    }

    fn prefix(&mut self, operator: &str, operand: &Expr, allowed: Production) -> Option<()> {
        self.print(operator)?;
        self.operand(operand, allowed)
    }

    fn expression(&mut self, expression: &Expr) -> Option<()> {
        let sign = |by: i64| if by > 0 { "++" } else { "--" };
        match &expression.kind {
            ExprKind::Name(symbol) => {
                require(!(self.starts_type)(self.at)).and(self.print(&symbol.name))
            }
            ExprKind::Literal(_) => {
                require(self.tokens[self.at].kind != Kind::Punctuator).map(|()| self.at += 1)
            }
            ExprKind::Size(_) => self.size(expression),
            ExprKind::Unary(operator, operand) => self.prefix(operator, operand, Production::Cast),
            ExprKind::Address(operand) => self.prefix("&", operand, Production::Cast),
            ExprKind::Element(pointer, None) => self.prefix("*", pointer, Production::Cast),
            ExprKind::Bump {
                by,
                is_prefix: true,
                target,
            } => self.prefix(sign(*by), target, Production::Unary),
            ExprKind::Bump { by, target, .. } => self
                .operand(target, Production::Postfix)
                .and(self.print(sign(*by))),
            ExprKind::Element(base, Some(index)) => {
                let (left, right) = if base.tokens.start < index.tokens.start {
                    (base, index)
                } else {
                    (index, base)
                };
                self.operand(left, Production::Postfix)?;
                self.prefix("[", right, Production::Expression)
                    .and(self.print("]"))
            }
            ExprKind::Field(whole, field) => self.member(whole).and(self.print(&field.name)),
            ExprKind::Binary(operator, left, right) => self
                .operand(left, productions(operator).0)
                .and(self.prefix(operator, right, productions(operator).1)),
            ExprKind::Assign(operator, target, value) => self
                .operand(target, Production::Unary)
                .and(self.prefix(operator, value, Production::Assignment)),
            ExprKind::Choice(operands) => {
                self.operand(&operands[0], Production::LogicalOr)?;
                self.prefix("?", &operands[1], Production::Expression)?;
                self.prefix(":", &operands[2], Production::Conditional)
            }
            ExprKind::Cast(operand) => self
                .type_name()
                .and(self.operand(operand, Production::Cast)),
            ExprKind::Call(callee, arguments) => self
                .operand(callee, Production::Postfix)
                .and(self.list("(", arguments, ")")),
            ExprKind::List(values) => self.list("{", values, "}"),
            ExprKind::Unsupported(_) => self.pass(&expression.tokens),
        }
    }

    fn pass(&mut self, tokens: &Tokens) -> Option<()> {
        require(self.at == tokens.start).map(|()| self.at = tokens.end)
    }

    fn type_name(&mut self) -> Option<()> {
        require(self.is_at("(") && (self.starts_type)(self.at + 1))?;
        self.pass(&(self.at..closing(self.tokens, self.at) + 1))
    }

    /// An operand that is an expression is not in the tree, and is checked when it is read.
    fn size(&mut self, size: &Expr) -> Option<()> {
        ["sizeof", "_Alignof", "__alignof__", "__alignof"]
            .into_iter()
            .find_map(|keyword| self.print(keyword))?;
        match self.type_name() {
            Some(()) if !self.is_at("{") => Some(()),
            _ => self.pass(&(self.at..size.tokens.end)),
        }
    }

    /// All of `whole.name` or of `pointer->name` but the name.
    fn member(&mut self, whole: &Expr) -> Option<()> {
        match &whole.kind {
            ExprKind::Element(pointer, None) if pointer.tokens == whole.tokens => self
                .operand(pointer, Production::Postfix)
                .and(self.print("->")),
            _ => self
                .operand(whole, Production::Postfix)
                .and(self.print(".")),
        }
    }

    fn list(&mut self, open: &str, items: &[Expr], close: &str) -> Option<()> {
        self.print(open)?;
        for item in items {
            self.operand(item, Production::Assignment)?;
            self.print(",").or(require(self.is_at(close)))?;
        }
        self.print(close)
    }

    fn annotations(&mut self) {
        let is_assembly = |token: &Token| token.text.starts_with("__asm");
        while let Some(end) = annotation_end(self.tokens, self.at)
            .filter(|_| !is_assembly(&self.tokens[self.at]))
            .or(self.is_at("__extension__").then_some(self.at + 1))
        {
            self.at = end;
        }
    }

    fn full_expression(&mut self, expression: Option<&Expr>) -> Option<()> {
        let Some(Expr { tokens, .. }) = expression else {
            return Some(());
        };
        // An `__extension__` that opens a statement has been passed.
        self.at = self.at.min(tokens.start);
        self.parenthesized(tokens, |printer, _| printer.pass(tokens))
    }

    fn condition(&mut self, keyword: &str, test: Option<&Expr>) -> Option<()> {
        self.print(keyword)?;
        let end = closing(self.tokens, self.at) + 1;
        require(self.is_at("("))
            .and(self.full_expression(test))
            .and(require(self.at == end))
    }

    fn inner(&mut self, statement: &Stmt) -> Option<()> {
        self.annotations();
        // A label that nothing jumps to is not in the tree.
        if self.at < statement.tokens.start && self.tokens[self.at + 1].is(":") {
            self.at += 2;
            self.annotations();
        }
        require(statement.tokens.contains(&self.at)).map(|()| self.at = statement.tokens.end)
    }

    /// Passes over the rest of `statement`, which must end with a semicolon.
    fn simple(&mut self, statement: &Stmt) -> Option<()> {
        self.at = statement.tokens.end - 1;
        self.print(";")
    }

    fn statement(&mut self, statement: &Stmt) -> Option<()> {
        match &statement.kind {
            StmtKind::Expr(expression) => {
                self.full_expression(Some(expression)).and(self.print(";"))
            }
            StmtKind::Declare(declared) => {
                for value in declared.iter().filter_map(|(_, value)| value.as_ref()) {
                    self.at = self.tokens[..value.tokens.start]
                        .iter()
                        .rposition(|token| token.is("="))?
                        + 1;
                    self.full_expression(Some(value))
                        .and(require(self.is_at(",") || self.is_at(";")))?;
                }
                self.simple(statement)
            }
            StmtKind::Block(body) if self.is_at("{") => self
                .print("{")
                .and(body.iter().try_for_each(|inner| self.inner(inner)))
                .and(self.print("}")),
            StmtKind::Block(body) => self.commas(body).and(self.simple(statement)),
            StmtKind::If(test, then, otherwise) => {
                self.condition("if", Some(test)).and(self.inner(then))?;
                match otherwise {
                    Some(otherwise) => self.print("else").and(self.inner(otherwise)),
                    None => require(!self.is_at("else")),
                }
            }
            StmtKind::Loop(each) => self.repetition(each),
            StmtKind::Switch(value, body) => {
                self.condition("switch", Some(value)).and(self.inner(body))
            }
            StmtKind::Labelled { body, .. } => {
                let end = body
                    .first()
                    .map_or(statement.tokens.end, |first| first.tokens.start);
                self.at = self.tokens[..end]
                    .iter()
                    .rposition(|token| token.is(":"))
                    .filter(|&colon| colon > self.at)?;
                self.print(":")
                    .and(body.iter().try_for_each(|inner| self.inner(inner)))
            }
            StmtKind::Break => self.print("break").and(self.print(";")),
            StmtKind::Continue => self.print("continue").and(self.print(";")),
            StmtKind::Return(value) => self
                .print("return")
                .and(self.full_expression(value.as_ref()))
                .and(self.print(";")),
            StmtKind::Goto => self.print("goto").and(self.simple(statement)),
            StmtKind::Unsupported(_) => self.pass(&(self.at..statement.tokens.end)),
        }
    }

    /// The parts of a statement such as `(a, ({ ... }));`.
    fn commas(&mut self, parts: &[Stmt]) -> Option<()> {
        for (rank, part) in parts.iter().enumerate() {
            let between = self.tokens.get(self.at..part.tokens.start)?;
            let others = between
                .iter()
                .filter(|token| !matches!(&*token.text, "(" | ")" | "__extension__"));
            require(
                others
                    .map(|token| token.text.as_str())
                    .eq((rank > 0).then_some(",")),
            )?;
            self.at = part.tokens.end;
        }
        Some(())
    }

    fn repetition(&mut self, each: &Loop) -> Option<()> {
        if !each.tests_first {
            self.print("do").and(self.inner(&each.body))?;
            return self
                .condition("while", each.test.as_ref())
                .and(self.print(";"));
        } else if self.is_at("while") {
            return self
                .condition("while", each.test.as_ref())
                .and(self.inner(&each.body));
        }
        self.print("for").and(self.print("("))?;
        match &each.init {
            Some(Stmt {
                kind: StmtKind::Expr(init),
                ..
            }) => self.full_expression(Some(init)).and(self.print(";")),
            Some(declaration) => self.inner(declaration),
            None => self.print(";"),
        }?;
        self.full_expression(each.test.as_ref())
            .and(self.print(";"))?;
        self.full_expression(each.step.as_ref())
            .and(self.print(")"))
            .and(self.inner(&each.body))
    }
}
