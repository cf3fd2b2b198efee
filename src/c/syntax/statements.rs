//! Reads tree-sitter's tree: scopes, functions and statements.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tree_sitter::{Node, Tree};

use super::attributes::{attributes, with_annotations};
use super::items::declared_names;
use super::render::Places;
use super::{
    Expr, Function, Loop, Stmt, StmtKind, Storage, Symbol, SymbolId, Tokens, UNKNOWN, Unit, grammar,
};
use crate::c::Diagnostic;
use crate::c::limits::SYNTAX_DEPTH;
use crate::c::text::{Kind, Name, PragmaKind, Target, Token, closing};

pub struct Reader<'a> {
    pub unit: &'a Unit<'a>,
    pub tokens: &'a [Token],
    /// For the tree that is being read.
    pub places: Places,
    /// Innermost last. The first is file scope.
    pub scopes: Vec<FxHashMap<Name, Rc<Symbol>>>,
    /// Whether undeclared names are given the types that they seem to have.
    pub is_trusting: bool,
    mentions: FxHashMap<SymbolId, (Rc<Symbol>, Vec<usize>)>,
    declared: Vec<Rc<Symbol>>,
    /// The labels of the function that something may jump to.
    jump_targets: FxHashSet<Name>,
    pub depth: usize,
    /// How many array lengths so far change a variable or take an address. The trees do not hold these.
    pub effects_in_types: usize,
    /// Syntax that leaves the scopes in doubt.
    fault: Option<Diagnostic>,
}

/// The named children of a node.
pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

/// The words of a function that stand in a `goto`, after `&&` or in `asm goto`, and all that other flags may add.
fn jump_targets(unit: &Unit, function: &Tokens) -> FxHashSet<Name> {
    let (tokens, span) = (unit.tokens(function), unit.span(function));
    let jumps = tokens
        .split(|token| token.is(";"))
        .flat_map(|part| part.iter().skip_while(|token| !token.is("goto")));
    let addresses = tokens
        .windows(2)
        .filter(|two| two[0].is("&&"))
        .map(|two| &two[1]);
    let unseen = &unit.stream.unseen[unit
        .stream
        .unseen
        .partition_point(|token| token.span().start < span.start)..];
    let unseen = unseen
        .iter()
        .take_while(|token| token.span().start < span.end);
    let defined = unit
        .outline
        .directives
        .iter()
        .flat_map(|line| line.words.windows(2));
    let in_macros = defined.filter(|two| two[0].is("goto")).map(|two| &two[1]);
    jumps
        .chain(addresses)
        .chain(unseen)
        .chain(in_macros)
        .map(|token| token.text.clone())
        .collect()
}

/// The operands of the commas at the top of an expression, without parentheses.
fn comma_operands(expression: Node) -> Vec<Node> {
    let (mut pending, mut operands) = (vec![expression], Vec::new());
    while let Some(node) = pending.pop() {
        match node.kind() {
            "parenthesized_expression" | "comma_expression" => {
                pending.extend(children(node).into_iter().rev())
            }
            _ => operands.push(node),
        }
    }
    operands
}

impl<'a> Reader<'a> {
    pub fn new(unit: &'a Unit<'a>, tokens: &'a [Token]) -> Reader<'a> {
        let (scopes, mentions) = (vec![FxHashMap::default()], FxHashMap::default());
        Reader {
            unit,
            tokens,
            places: Places::default(),
            scopes,
            is_trusting: false,
            mentions,
            declared: Vec::new(),
            jump_targets: FxHashSet::default(),
            depth: 0,
            effects_in_types: 0,
            fault: None,
        }
    }

    pub fn target(&self) -> &'a Target {
        &self.unit.environment.target
    }

    pub fn expression_of(&mut self, node: Node) -> Expr {
        self.expression(self.places.tokens_of(node))
    }

    pub fn token(&self, node: Node) -> &'a Token {
        &self.tokens[self.places.first_token(node)]
    }

    pub fn point_at(&self, fault: Diagnostic, tokens: &Tokens) -> Diagnostic {
        fault.at(self.tokens[tokens.start].span().start..self.tokens[tokens.end - 1].span().end)
    }

    pub fn declare(&mut self, symbol: Symbol) -> Rc<Symbol> {
        let symbol = Rc::new(symbol);
        if self.scopes.len() > 1 {
            self.declared.push(symbol.clone());
        }
        self.scopes
            .last_mut()
            .map(|scope| scope.insert(symbol.name.clone(), symbol.clone()));
        symbol
    }

    pub fn local(&self, name: &str) -> Option<Rc<Symbol>> {
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(name))
            .cloned()
    }

    /// What the word at `place` names.
    pub fn lookup(&self, place: usize) -> Option<Rc<Symbol>> {
        let name = &self.tokens[place].text;
        self.local(name).or_else(|| {
            self.unit
                .global(name)
                .filter(|global| global.declared <= place)
        })
    }

    /// The same, and the use is recorded.
    pub fn resolve(&mut self, place: usize) -> Option<Rc<Symbol>> {
        let symbol = self.lookup(place)?;
        self.mention(&symbol, place);
        Some(symbol)
    }

    pub fn mention(&mut self, symbol: &Rc<Symbol>, place: usize) {
        self.mentions
            .entry(symbol.id)
            .or_insert_with(|| (symbol.clone(), Vec::new()))
            .1
            .push(place);
    }

    /// Records every local that tokens which are not understood may name.
    pub fn mention_all(&mut self, tokens: &Tokens) {
        for place in tokens
            .clone()
            .filter(|&place| self.tokens[place].kind == Kind::Word)
        {
            self.local(&self.tokens[place].text)
                .into_iter()
                .for_each(|symbol| self.mention(&symbol, place));
        }
    }

    /// What a top-level item declares.
    pub fn file_scope(mut self, (tree, places): (Tree, Places)) -> Vec<Rc<Symbol>> {
        let root = tree.root_node();
        self.places = places;
        for node in children(root).into_iter().filter(|_| !root.has_error()) {
            self.declaration(node, Storage::Static, 0..self.places.tokens_of(root).end);
        }
        self.scopes.swap_remove(0).into_values().collect()
    }

    pub fn function(
        mut self,
        (tree, places): (Tree, Places),
        tokens: Tokens,
        is_fragment: bool,
    ) -> Result<Function, Diagnostic> {
        self.places = places;
        let unreadable = self.point_at(
            Diagnostic::new("the syntax of this function is not understood"),
            &(tokens.start..tokens.start + 1),
        );
        let [node] = children(tree.root_node())[..] else {
            return Err(unreadable);
        };
        let body = node
            .child_by_field_name("body")
            .filter(|_| node.kind() == "function_definition");
        let Some(body) = body.filter(|body| {
            children(node)
                .iter()
                .all(|part| part == body || !part.has_error())
        }) else {
            return Err(unreadable);
        };
        self.jump_targets = jump_targets(self.unit, &tokens);
        self.scopes.push(FxHashMap::default());
        let parameters = if is_fragment {
            Vec::new()
        } else {
            self.parameters(node)
        };
        let has_hidden_effect = self.effects_in_types > 0;
        let body = Stmt {
            kind: StmtKind::Block(self.list(children(body))),
            tokens: self.places.tokens_of(body),
        };
        if has_hidden_effect || !(is_fragment || grammar::is_statement(self.tokens, &body)) {
            return Err(self.fault.unwrap_or(unreadable));
        }
        for (_, places) in self.mentions.values_mut() {
            places.sort_unstable();
            places.dedup();
        }
        self.fault.map_or(
            Ok(Function {
                parameters,
                body,
                tokens,
                mentions: self.mentions,
                declared: self.declared,
            }),
            Err,
        )
    }

    fn list(&mut self, nodes: Vec<Node>) -> Vec<Stmt> {
        nodes.into_iter().map(|node| self.statement(node)).collect()
    }

    fn statement(&mut self, node: Node) -> Stmt {
        let mut tokens = self.places.tokens_of(node);
        if let Some(inner) = self.without_idle_label(node, &tokens) {
            return self.statement(inner);
        }
        while tokens.start > 0 && self.tokens[tokens.start - 1].is("__extension__") {
            tokens.start -= 1;
        }
        if node.kind().ends_with("_specifier") {
            // The semicolon of `struct T { ... };` is not in its node.
            let end = with_annotations(self.tokens, &tokens).end;
            tokens.end = end + usize::from(self.tokens.get(end).is_some_and(|next| next.is(";")));
        }
        self.depth += 1;
        let kind = match SYNTAX_DEPTH
            .check(self.depth)
            .and_then(|()| self.check_attributes(node, &tokens))
        {
            Ok(()) => self.statement_kind(node, &tokens),
            Err(why) => Some(self.unsupported(why, &tokens)),
        };
        self.depth -= 1;
        let read = kind.map(|kind| Stmt {
            kind,
            tokens: tokens.clone(),
        });
        read.filter(|statement| grammar::is_statement(self.tokens, statement))
            .unwrap_or_else(|| Stmt {
                kind: self.unreadable(&tokens),
                tokens,
            })
    }

    /// The statement after a label that nothing can jump to. A label stays if a pragma or another label is before it.
    fn without_idle_label<'t>(&self, node: Node<'t>, tokens: &Tokens) -> Option<Node<'t>> {
        let inner = node
            .named_child(1)
            .filter(|_| node.kind() == "labeled_statement" && !node.has_error())?;
        let is_first = self.tokens[..tokens.start]
            .last()
            .is_none_or(|before| !before.is(":"));
        let pragmas = self
            .unit
            .stream
            .pragmas_before(&(tokens.start..tokens.start + 1));
        let is_idle = !self.jump_targets.contains(&self.tokens[tokens.start].text);
        (is_idle
            && is_first
            && pragmas
                .iter()
                .all(|pragma| pragma.kind == PragmaKind::Inert))
        .then_some(inner)
    }

    /// Refuses a statement such as `[[omp::directive(parallel)]] { ... }`.
    fn check_attributes(&self, node: Node, tokens: &Tokens) -> Result<(), Diagnostic> {
        let before = with_annotations(self.tokens, tokens).start..tokens.start;
        let unknown = attributes(self.tokens, &before)
            .into_iter()
            .find(|attribute| !attribute.is_harmless());
        unknown
            .filter(|_| node.kind().ends_with("_statement"))
            .map_or(Ok(()), |attribute| {
                Err(Diagnostic::new(format!(
                    "the attribute `{}` is not known to be harmless",
                    attribute.name
                )))
            })
    }

    fn statement_kind(&mut self, node: Node, tokens: &Tokens) -> Option<StmtKind> {
        let field = |name| node.child_by_field_name(name);
        let is_inner =
            |part: Node| part.kind().ends_with("_statement") || part.kind() == "else_clause";
        let holds_list = matches!(node.kind(), "compound_statement" | "case_statement");
        if node.has_error() {
            let is_faulty = |part: Node| {
                part.is_missing() || (part.has_error() && !is_inner(part) && !holds_list)
            };
            let is_whole = node.kind() != "compound_statement"
                || closing(self.tokens, tokens.start) + 1 == tokens.end;
            if !is_whole || node.is_error() || node.children(&mut node.walk()).any(is_faulty) {
                return None;
            }
        }
        Some(match node.kind() {
            "expression_statement" => self.expression_statement(node)?,
            "compound_statement" => {
                StmtKind::Block(self.scoped(|reader| reader.list(children(node))))
            }
            "declaration" | "type_definition" | "struct_specifier" | "union_specifier"
            | "enum_specifier" => self.declaration_statement(node, tokens)?,
            "if_statement" => StmtKind::If(
                self.expression_of(field("condition")?),
                Box::new(self.statement(field("consequence")?)),
                field("alternative")
                    .and_then(|clause| clause.named_child(0))
                    .map(|inner| Box::new(self.statement(inner))),
            ),
            "for_statement" | "while_statement" | "do_statement" => StmtKind::Loop(Box::new(
                self.scoped(|reader| reader.repetition(node, tokens))?,
            )),
            "switch_statement" => StmtKind::Switch(
                self.expression_of(field("condition")?),
                Box::new(self.statement(field("body")?)),
            ),
            "case_statement" | "labeled_statement" => {
                let label = field("value").or(field("label"));
                let body = self.list(
                    children(node)
                        .into_iter()
                        .filter(|part| Some(*part) != label)
                        .collect(),
                );
                StmtKind::Labelled {
                    is_case: node.kind() == "case_statement",
                    body,
                }
            }
            "break_statement" => StmtKind::Break,
            "continue_statement" => StmtKind::Continue,
            "return_statement" => {
                StmtKind::Return(node.named_child(0).map(|value| self.expression_of(value)))
            }
            "goto_statement" => {
                self.mention_all(tokens);
                StmtKind::Goto
            }
            _ => return None,
        })
    }

    /// `None` if the scopes say that it is a declaration.
    fn expression_statement(&mut self, node: Node) -> Option<StmtKind> {
        let Some(expression) = node
            .named_child(0)
            .filter(|first| !self.token(*first).is("_Static_assert"))
        else {
            return Some(StmtKind::Block(Vec::new()));
        };
        if self.starts_type(self.places.first_token(expression)) {
            return None;
        }
        let (parts, is_block) = (comma_operands(expression), |part: &Node| {
            part.kind() == "compound_statement"
        });
        if !parts.iter().any(is_block) {
            return Some(StmtKind::Expr(self.expression_of(expression)));
        }
        let read = |part| match is_block(&part) {
            true => self.statement(part),
            false => Stmt {
                kind: StmtKind::Expr(self.expression_of(part)),
                tokens: self.places.tokens_of(part),
            },
        };
        Some(StmtKind::Block(parts.into_iter().map(read).collect()))
    }

    /// `None` if the scopes say that it is an expression.
    fn declaration_statement(&mut self, node: Node, tokens: &Tokens) -> Option<StmtKind> {
        let first = self.places.first_token(node);
        if self
            .lookup(first)
            .is_some_and(|symbol| symbol.storage != Storage::Typedef)
        {
            return None;
        }
        let effects_in_types = self.effects_in_types;
        let declared = self.declaration(node, Storage::Local, tokens.clone());
        Some(match self.effects_in_types > effects_in_types {
            true => self.unsupported(
                Diagnostic::new("the length of this array has a side effect"),
                tokens,
            ),
            false => StmtKind::Declare(declared),
        })
    }

    fn repetition(&mut self, node: Node, tokens: &Tokens) -> Option<Loop> {
        let field = |name| node.child_by_field_name(name);
        let is_misread = |init: Node| {
            init.kind() != "declaration" && self.starts_type(self.places.first_token(init))
        };
        if field("initializer").is_some_and(is_misread) {
            return None;
        }
        let init = field("initializer").map(|init| match init.kind() {
            "declaration" => self.statement(init),
            _ => Stmt {
                kind: StmtKind::Expr(self.expression_of(init)),
                tokens: self.places.tokens_of(init),
            },
        });
        let test = field("condition").map(|test| self.expression_of(test));
        let step = field("update").map(|step| self.expression_of(step));
        let body = self.statement(field("body")?);
        let header = tokens.start..body.tokens.start;
        Some(Loop {
            init,
            test,
            step,
            body,
            tests_first: node.kind() != "do_statement",
            header,
        })
    }

    pub fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(FxHashMap::default());
        let result = read(self);
        self.scopes.pop();
        result
    }

    fn unsupported(&mut self, why: Diagnostic, tokens: &Tokens) -> StmtKind {
        self.mention_all(tokens);
        StmtKind::Unsupported(self.point_at(why, tokens))
    }

    /// A statement with an error in it may be a declaration, so what it seems to declare is no longer known.
    fn unreadable(&mut self, tokens: &Tokens) -> StmtKind {
        let why = Diagnostic::new("this syntax is not understood");
        let text = &self.tokens[tokens.clone()];
        if text
            .iter()
            .filter(|token| token.is("{") || token.is("}"))
            .map(Token::nesting)
            .sum::<isize>()
            != 0
        {
            self.fault = Some(self.point_at(why.clone(), tokens));
        }
        let statement = self.unsupported(why, tokens);
        if !matches!(
            &*text[0].text,
            "if" | "for" | "while" | "do" | "switch" | "return" | "{"
        ) {
            for name in declared_names(text) {
                self.declare(Symbol::new(
                    self.unit.new_id(),
                    name,
                    UNKNOWN,
                    Storage::Local,
                    tokens.start,
                ));
            }
        }
        statement
    }
}
