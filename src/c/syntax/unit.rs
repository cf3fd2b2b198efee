//! A translation unit, parsed on demand.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tree_sitter::Parser;

use super::items::{self, Item, ItemKind, declared_names, typedef_names};
use super::{CType, Function, Symbol, SymbolId, Tokens, trust};
use crate::c::text::{
    Environment, Name, Origin, Outline, Pragma, PragmaKind, Stream, Token, spell,
};
use crate::c::{Diagnostic, Span};

pub struct Unit<'a> {
    pub outline: &'a Outline,
    pub environment: &'a Environment,
    pub stream: &'a Stream,
    pub items: Vec<Item>,
    /// The tokens of each marked region.
    pub(super) marked: Vec<Tokens>,
    /// The types that the names in those regions seem to have.
    pub(super) guesses: FxHashMap<Name, CType>,
    /// The items that declare each name.
    pub(super) index: FxHashMap<Name, Vec<usize>>,
    pub(super) typedefs: FxHashSet<Name>,
    /// The outermost `#if` groups.
    conditional_spans: Vec<Span>,
    pub(super) parser: RefCell<Parser>,
    /// What each item that has been read declares.
    pub(super) declared: RefCell<FxHashMap<usize, Rc<[Rc<Symbol>]>>>,
    pub(super) globals: RefCell<FxHashMap<Name, Rc<Symbol>>>,
    pub(super) functions: RefCell<FxHashMap<usize, Result<Rc<Function>, Diagnostic>>>,
    pub(super) constants: RefCell<FxHashMap<(Name, usize), Rc<Symbol>>>,
    symbols: Cell<usize>,
    pub(super) depth: Cell<usize>,
}

impl<'a> Unit<'a> {
    pub fn new(
        outline: &'a Outline,
        environment: &'a Environment,
        stream: &'a Stream,
        marked: &[Span],
    ) -> Unit<'a> {
        let marked: Vec<_> = marked
            .iter()
            .map(|span| tokens_in(&stream.tokens, span))
            .collect();
        let items = items::split(&stream.tokens, &marked);
        let (mut index, mut typedefs) = (
            FxHashMap::<Name, Vec<usize>>::default(),
            FxHashSet::default(),
        );
        for (place, item) in items
            .iter()
            .enumerate()
            .filter(|(_, item)| item.kind != ItemKind::Fragment)
        {
            let tokens = &stream.tokens[item.tokens.clone()];
            let is_typedef = tokens
                .iter()
                .take_while(|token| token.nesting() == 0)
                .any(|token| token.is("typedef"));
            // Bare fragments may have loops outside their markers too.
            let names = if tokens[0].is("for") {
                Vec::new()
            } else {
                declared_names(tokens)
            };
            let count = if item.kind == ItemKind::Function {
                1
            } else {
                names.len()
            };
            for name in names.into_iter().take(count) {
                index.entry(name).or_default().push(place);
            }
            if is_typedef {
                typedefs.extend(typedef_names(tokens));
            }
        }
        let mut conditional_spans = Vec::<Span>::new();
        for group in &outline.conditionals {
            if conditional_spans
                .last()
                .is_none_or(|outer| outer.end <= group.span.start)
            {
                conditional_spans.push(group.span.clone());
            }
        }
        let mut parser = Parser::new();
        parser
            .set_language(&tree_sitter_c::LANGUAGE.into())
            .expect("the grammar is built for this tree-sitter");
        Unit {
            outline,
            environment,
            stream,
            items,
            guesses: trust::guesses(&stream.tokens, &marked),
            marked,
            index,
            typedefs,
            conditional_spans,
            parser: RefCell::new(parser),
            declared: RefCell::default(),
            globals: RefCell::default(),
            functions: RefCell::default(),
            constants: RefCell::default(),
            symbols: Cell::new(0),
            depth: Cell::new(0),
        }
    }

    pub fn tokens(&self, range: &Tokens) -> &'a [Token] {
        &self.stream.tokens[range.clone()]
    }

    pub fn tokens_in(&self, span: &Span) -> Tokens {
        tokens_in(&self.stream.tokens, span)
    }

    /// The bytes of the file that gave these tokens.
    pub fn span(&self, range: &Tokens) -> Span {
        self.stream.tokens[range.start].span().start
            ..self.stream.tokens[range.end.max(range.start + 1) - 1]
                .span()
                .end
    }

    /// The tokens as C, with macros expanded and constants by name.
    pub fn text(&self, range: &Tokens) -> String {
        spell(self.tokens(range))
    }

    pub fn is_conditional(&self, token: &Token) -> bool {
        let before = self
            .conditional_spans
            .partition_point(|span| span.start <= token.span().start);
        self.conditional_spans[..before]
            .last()
            .is_some_and(|span| span.contains(&token.span().start))
    }

    /// Whether other compiler flags might replace this token.
    pub fn varies(&self, token: &Token) -> bool {
        token.origin != Origin::System
            && (token.origin != Origin::Written || self.is_conditional(token))
    }

    /// A pragma outside all functions that is not known to be harmless, and may hold for the function at `place`.
    pub fn pragma_in_force(&self, place: usize) -> Option<&'a Pragma> {
        let is_at_file_scope = |pragma: &&Pragma| {
            let item = self.items[..self
                .items
                .partition_point(|item| item.tokens.start < pragma.place)]
                .last();
            item.is_none_or(|item| {
                item.kind == ItemKind::Declaration || item.tokens.end <= pragma.place
            })
        };
        let (mut mode, mut saved) = (None, Vec::new());
        for pragma in self
            .stream
            .pragmas
            .iter()
            .filter(|pragma| pragma.is_seen)
            .filter(is_at_file_scope)
        {
            let is_unknown = pragma.kind == PragmaKind::Unknown;
            if is_unknown && !pragma.sets_mode() {
                return Some(pragma);
            } else if pragma.place <= place && pragma.moves_mode("pop") {
                mode = saved.pop().unwrap_or(mode);
            } else if pragma.place <= place {
                saved.extend(pragma.moves_mode("push").then_some(mode));
                mode = is_unknown.then_some(pragma).or(mode);
            }
        }
        mode
    }

    pub fn new_id(&self) -> SymbolId {
        SymbolId(self.symbols.replace(self.symbols.get() + 1))
    }

    /// Whether any item seems to declare the name.
    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.index.contains_key(name)
    }

    /// Whether a declaration or a definition at file scope has the name and says `static`.
    pub fn is_static(&self, name: &str) -> bool {
        self.index.get(name).into_iter().flatten().any(|&item| {
            let tokens = self.tokens(&self.items[item].tokens).iter();
            tokens
                .take_while(|token| !token.is(name))
                .any(|token| token.is("static"))
        })
    }

    /// Whether some `typedef` at file scope seems to declare the name.
    pub(super) fn may_be_typedef(&self, name: &str) -> bool {
        self.typedefs.contains(name)
    }
}

fn tokens_in(tokens: &[Token], span: &Span) -> Tokens {
    let place = |offset| tokens.partition_point(|token| token.span().start < offset);
    place(span.start)..place(span.end.max(span.start))
}
