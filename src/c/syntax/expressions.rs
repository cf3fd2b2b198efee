//! Parses expressions by precedence climbing, with the scopes at hand to tell a type from a variable.
//!
//! tree-sitter only says where an expression starts and ends. Its own trees for `sizeof(int) - 1`, `!a[i]++` and
//! `-1[p]` are wrong, and have no error node.

use super::render::{is_annotation, is_keyword, is_specifier};
use super::statements::Reader;
use super::typing::{self, Typed};
use super::{CType, Expr, ExprKind, Storage, Tokens, UNKNOWN, grammar};
use crate::c::Diagnostic;
use crate::c::limits::SYNTAX_DEPTH;
use crate::c::text::{Kind, closing};

/// The operators that group from the left, from those that bind least to those that bind most.
const BINARY: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const ASSIGNMENTS: [&str; 11] = [
    "=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^=",
];

type Parse = Result<Expr, Diagnostic>;

pub fn unsupported(what: &str) -> Diagnostic {
    Diagnostic::new(format!("{what} is not supported"))
}

impl Reader<'_> {
    /// The expression or the initializer that is exactly `tokens`.
    pub fn expression(&mut self, tokens: Tokens) -> Expr {
        let (depth, effects_in_types) = (self.depth, self.effects_in_types);
        let mut parser = Parser {
            at: tokens.start,
            end: tokens.end,
            reader: self,
        };
        let parsed = if parser.peek() == "{" {
            parser.list()
        } else {
            parser.sequence()
        };
        let parsed = parsed.and_then(|whole| {
            parser
                .expect("")
                .and_then(|()| parser.checked(whole, &tokens))
        });
        self.depth = depth;
        let has_hidden_effect = self.effects_in_types > effects_in_types;
        let parsed = if has_hidden_effect {
            Err(unsupported("a side effect inside a type"))
        } else {
            parsed
        };
        parsed.unwrap_or_else(|why| self.unread(why, tokens))
    }

    fn unread(&mut self, why: Diagnostic, tokens: Tokens) -> Expr {
        self.mention_all(&tokens);
        Expr {
            kind: ExprKind::Unsupported(Box::new(self.point_at(why, &tokens))),
            ty: UNKNOWN,
            tokens,
        }
    }

    /// Whether the token can only start a type or a declaration. A name that nothing declares can, before another name.
    pub fn starts_type(&self, place: usize) -> bool {
        let Some(token) = self
            .tokens
            .get(place)
            .filter(|token| token.kind == Kind::Word)
        else {
            return false;
        };
        if is_keyword(token) || is_specifier(token) {
            return is_specifier(token);
        }
        match self.lookup(place) {
            Some(symbol) => symbol.storage == Storage::Typedef,
            None => {
                self.unit.may_be_typedef(&token.text)
                    || self
                        .tokens
                        .get(place + 1)
                        .is_some_and(|next| next.kind == Kind::Word && !is_annotation(next))
            }
        }
    }
}

struct Parser<'r, 'a> {
    reader: &'r mut Reader<'a>,
    at: usize,
    end: usize,
}

impl<'a> Parser<'_, 'a> {
    /// The next token, or nothing at the end.
    fn peek(&self) -> &'a str {
        self.reader.tokens[..self.end]
            .get(self.at)
            .map_or("", |token| &token.text)
    }

    fn take(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        let next = self.peek();
        choices
            .iter()
            .copied()
            .find(|choice| *choice == next)
            .inspect(|_| self.at += 1)
    }

    fn expect(&mut self, text: &'static str) -> Result<(), Diagnostic> {
        self.take(&[text])
            .map(drop)
            .ok_or_else(|| unsupported("this form of expression"))
    }

    fn node(&self, start: usize, (kind, ty): Typed) -> Expr {
        Expr {
            kind,
            ty,
            tokens: start..self.at,
        }
    }

    /// Goes one level down the tree. Whoever calls this puts the depth back.
    fn descend(&mut self) -> Result<(), Diagnostic> {
        self.reader.depth += 1;
        SYNTAX_DEPTH.check(self.reader.depth)
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parse) -> Parse {
        let depth = self.reader.depth;
        let parsed = self.descend().and_then(|()| parse(self));
        self.reader.depth = depth;
        parsed
    }

    fn checked(&self, expression: Expr, tokens: &Tokens) -> Parse {
        let starts_type = |place| self.reader.starts_type(place);
        grammar::check_expression(self.reader.tokens, &expression, tokens, &starts_type)
            .map(|()| expression)
    }

    /// Passes over the next token, or the brackets that it opens.
    fn skip(&mut self) {
        self.at = closing(&self.reader.tokens[..self.end], self.at.min(self.end - 1)) + 1;
    }

    fn sequence(&mut self) -> Parse {
        let start = self.at;
        let mut left = self.nested(Self::assignment)?;
        while self.take(&[","]).is_some() {
            self.descend()?;
            let right = self.nested(Self::assignment)?;
            left = self.node(
                start,
                typing::binary(",", left, right, self.reader.target()),
            );
        }
        Ok(left)
    }

    fn assignment(&mut self) -> Parse {
        let start = self.at;
        let target = self.conditional()?;
        let Some(operator) = self.take(&ASSIGNMENTS) else {
            return Ok(target);
        };
        let (value, ty) = (self.nested(Self::assignment)?, target.ty.clone());
        Ok(self.node(
            start,
            (
                ExprKind::Assign(operator, Box::new(target), Box::new(value)),
                ty,
            ),
        ))
    }

    fn conditional(&mut self) -> Parse {
        let start = self.at;
        let test = self.nested(|parser| parser.binary(0))?;
        if self.take(&["?"]).is_none() {
            return Ok(test);
        }
        let yes = self.nested(Self::sequence)?;
        self.expect(":")?;
        let no = self.nested(Self::conditional)?;
        Ok(self.node(start, typing::choice(test, yes, no)))
    }

    /// Operands joined by the operators of `BINARY[least..]`.
    fn binary(&mut self, least: usize) -> Parse {
        let start = self.at;
        let mut left = self.unary()?;
        while let Some((level, operator)) =
            (least..BINARY.len()).find_map(|level| Some((level, self.take(BINARY[level])?)))
        {
            self.descend()?;
            let right = self.nested(|parser| parser.binary(level + 1))?;
            left = self.node(
                start,
                typing::binary(operator, left, right, self.reader.target()),
            );
        }
        Ok(left)
    }

    /// What C's grammar calls a cast expression.
    fn unary(&mut self) -> Parse {
        while self.take(&["__extension__"]).is_some() {}
        let start = self.at;
        let typed = if let Some(operator) = self.take(&["+", "-", "~", "!", "*", "&"]) {
            typing::unary(operator, self.nested(Self::unary)?)
        } else if let Some(sign) = self.take(&["++", "--"]) {
            typing::bump(sign, true, self.nested(Self::unary)?)
        } else if let Some(keyword) = self.take(&["sizeof", "_Alignof", "__alignof__", "__alignof"])
        {
            let measured = self.measured(keyword)?;
            typing::size(
                if keyword == "sizeof" {
                    measured
                } else {
                    CType::Plain
                },
                self.reader.target(),
            )
        } else if let Some(ty) = self.type_in_parentheses()? {
            (ExprKind::Cast(Box::new(self.nested(Self::unary)?)), ty)
        } else {
            return self.nested(Self::postfix);
        };
        Ok(self.node(start, typed))
    }

    /// Reads `(type)`, unless that starts a compound literal.
    fn type_in_parentheses(&mut self) -> Result<Option<CType>, Diagnostic> {
        if self.peek() != "(" || !self.reader.starts_type(self.at + 1) {
            return Ok(None);
        }
        let open = self.at;
        self.skip();
        if self.peek() == "{" {
            self.at = open;
            return Ok(None);
        }
        self.reader.type_name(&(open + 1..self.at - 1)).map(Some)
    }

    /// The type of the operand of `sizeof` or `_Alignof`, which the tree does not keep.
    fn measured(&mut self, keyword: &str) -> Result<CType, Diagnostic> {
        if let Some(ty) = self.type_in_parentheses()? {
            return Ok(ty);
        } else if keyword != "sizeof" {
            // It belongs to the variable's declaration, and a generated function has another.
            return Err(unsupported("the alignment of an expression"));
        }
        let start = self.at;
        let operand = self.nested(Self::unary)?;
        let operand = self.checked(operand, &(start..self.at))?;
        // A string hides no name. glibc's `assert(x && "why")` puts one here.
        let is_string = |node: &Expr| {
            let own = &self.reader.tokens[node.tokens.clone()];
            own.iter()
                .all(|token| token.kind == Kind::String || token.nesting() != 0)
        };
        let is_unread =
            |node: &Expr| matches!(node.kind, ExprKind::Unsupported(_)) && !is_string(node);
        if operand.nodes().any(is_unread) {
            return Err(unsupported("this operand of `sizeof`"));
        }
        // These mean something else in a generated function, and in the caller of an inlined one.
        let is_own_name =
            |text: &str| ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"].contains(&text);
        if self.reader.tokens[start..self.at]
            .iter()
            .any(|token| is_own_name(&token.text))
        {
            return Err(unsupported("the size of the function's name"));
        }
        // C evaluates an operand whose length is variable.
        if operand.ty.is_variable_length() && operand.nodes().any(|node| node.may_have_effect()) {
            return Err(unsupported("a side effect inside `sizeof`"));
        }
        Ok(operand.ty)
    }

    fn postfix(&mut self) -> Parse {
        let start = self.at;
        let mut left = self.primary()?;
        while let Some(operator) = self.take(&["[", "(", ".", "->", "++", "--"]) {
            self.descend()?;
            let typed = match operator {
                "[" => {
                    let index = self.nested(Self::sequence)?;
                    self.expect("]")?;
                    typing::subscript(left, index)
                }
                "(" if self.has_type_argument() => {
                    self.at -= 1;
                    self.skip();
                    let whole = self
                        .reader
                        .unread(unsupported("a type as an argument"), start..self.at);
                    (whole.kind, whole.ty)
                }
                "(" => typing::call(left, self.items(")", Self::assignment)?),
                "++" | "--" => typing::bump(operator, false, left),
                _ => {
                    let name = self.peek();
                    self.skip();
                    typing::field(self.reader.unit, left, operator == "->", name)
                }
            };
            left = self.node(start, typed);
        }
        Ok(left)
    }

    fn primary(&mut self) -> Parse {
        let (start, tokens) = (self.at, &self.reader.tokens[..self.end]);
        let token = tokens
            .get(start)
            .ok_or_else(|| unsupported("this form of expression"))?;
        let unread = match &*token.text {
            "(" if tokens.get(start + 1).is_some_and(|next| next.is("{")) => {
                "a statement inside an expression"
            }
            "(" if self.reader.starts_type(start + 1) => {
                self.skip();
                match self.reader.type_name(&(start + 1..self.at - 1)) {
                    Ok(ty) if ty.is_record() && self.peek() == "{" => {
                        let list = self.nested(Self::list)?;
                        return Ok(self.node(start, (ExprKind::Cast(Box::new(list)), ty)));
                    }
                    _ => "a compound literal",
                }
            }
            "(" => {
                self.at += 1;
                let inner = self.nested(Self::sequence)?;
                return self.expect(")").map(|()| inner);
            }
            "_Generic" => {
                self.skip();
                "`_Generic`"
            }
            // These look like calls, but may give an operand itself or its address.
            "__builtin_choose_expr" | "__builtin_addressof" | "__builtin_preserve_access_index" => {
                self.skip();
                "this built-in"
            }
            _ if token.kind == Kind::String => {
                self.at += tokens[start + 1..]
                    .iter()
                    .take_while(|next| next.kind == Kind::String)
                    .count();
                "a string"
            }
            "&&" => return Err(unsupported("the address of a label")),
            _ if is_annotation(token) => return Err(unsupported("inline assembly")),
            _ if token.kind == Kind::Punctuator => {
                return Err(unsupported("this form of expression"));
            }
            _ => {
                self.at += 1;
                let leaf = self.reader.leaf(start).map(|typed| self.node(start, typed));
                return Ok(leaf.unwrap_or_else(|why| self.reader.unread(why, start..self.at)));
            }
        };
        self.skip();
        Ok(self.reader.unread(unsupported(unread), start..self.at))
    }

    /// Items with commas between them, and the bracket after them.
    fn items(
        &mut self,
        close: &'static str,
        item: fn(&mut Self) -> Parse,
    ) -> Result<Vec<Expr>, Diagnostic> {
        let mut items = Vec::new();
        while self.peek() != close {
            items.push(self.nested(item)?);
            if self.take(&[","]).is_none() {
                break;
            }
        }
        self.expect(close).map(|()| items)
    }

    /// Whether a type is among the arguments that start here, as for `va_arg`.
    fn has_type_argument(&self) -> bool {
        let tokens = &self.reader.tokens[..self.end];
        let next = |&place: &usize| {
            (tokens.get(place)?.nesting() >= 0).then(|| closing(tokens, place) + 1)
        };
        let mut starts = std::iter::successors(Some(self.at), next)
            .filter(|&at| at == self.at || tokens[at - 1].is(","));
        starts.any(|place| self.reader.starts_type(place))
    }

    fn designated(&mut self) -> Parse {
        let start = self.at;
        while !matches!(self.peek(), "," | "}" | "") {
            self.skip();
        }
        Ok(self
            .reader
            .unread(unsupported("a designated initializer"), start..self.at))
    }

    fn list(&mut self) -> Parse {
        let start = self.at;
        self.expect("{")?;
        let values = self.items("}", |parser| match parser.peek() {
            "{" => parser.list(),
            "." | "[" => parser.designated(),
            _ => parser.assignment(),
        })?;
        Ok(self.node(start, (ExprKind::List(values), CType::Plain)))
    }
}
