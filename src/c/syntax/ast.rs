//! Functions as trees. Every node knows its tokens, by their places in the unit's stream.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{CType, SymbolId};
use crate::c::Diagnostic;
use crate::c::text::{LibraryFunction, Name};

pub type Tokens = Range<usize>;

/// What a name stands for.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub id: SymbolId,
    pub name: Name,
    pub ty: CType,
    pub storage: Storage,
    /// The token that declares it.
    pub declared: usize,
    /// The value of an integer constant, or of a `const` integer, under the flags given.
    pub value: Option<i128>,
    /// Whether the object itself is `const`.
    pub is_const: bool,
    pub is_restrict: bool,
    /// Whether other compiler flags might give it another type.
    pub varies: bool,
    /// Whether a function is declared `__attribute__((const))`.
    pub is_stateless: bool,
    /// Whether it is declared `register`, so that it has no address.
    pub is_register: bool,
    /// What a function does, if a system header declares it or it is a built-in, and it only computes a value.
    pub library: Option<LibraryFunction>,
    /// The attributes of a function that are not known to be harmless.
    pub hazards: Vec<Name>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Storage {
    Local,
    Parameter,
    /// Declared at file scope, or `static` or `extern` in a block.
    Static,
    /// Not declared. Its type is a guess.
    Trusted,
    Typedef,
    Enumerator,
    /// A macro that stands for one constant.
    Macro,
}

impl Symbol {
    pub fn new(id: SymbolId, name: Name, ty: CType, storage: Storage, declared: usize) -> Symbol {
        Symbol {
            id,
            name,
            ty,
            storage,
            declared,
            value: None,
            is_const: false,
            is_restrict: false,
            varies: false,
            is_stateless: false,
            is_register: false,
            library: None,
            hazards: Vec::new(),
        }
    }

    pub fn is_automatic(&self) -> bool {
        matches!(self.storage, Storage::Local | Storage::Parameter)
    }

    /// Whether it is `static const` and made of numbers.
    pub fn is_constant_table(&self) -> bool {
        self.storage == Storage::Static
            && self.is_const
            && self.ty.element().lowered().is_arithmetic()
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.storage, Storage::Enumerator | Storage::Macro)
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: CType,
    pub tokens: Tokens,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Rc<Symbol>),
    /// A number or a character, with its value if that is a known integer.
    Literal(Option<i128>),
    /// `sizeof` or `_Alignof`, and the type that it measures.
    Size(CType),
    /// `-`, `+`, `!` or `~`.
    Unary(&'static str, Box<Expr>),
    /// `++` or `--`.
    Bump {
        by: i64,
        is_prefix: bool,
        target: Box<Expr>,
    },
    Address(Box<Expr>),
    /// `base[index]`, or `*base`.
    Element(Box<Expr>, Option<Box<Expr>>),
    /// `p->x` is a field of `*p`.
    Field(Box<Expr>, super::Field),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Assign(&'static str, Box<Expr>, Box<Expr>),
    Choice(Box<[Expr; 3]>),
    /// Also a compound literal of a struct, whose operand is a list.
    Cast(Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    /// An initializer in braces.
    List(Vec<Expr>),
    Unsupported(Box<Diagnostic>),
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub tokens: Tokens,
}

#[derive(Debug)]
pub enum StmtKind {
    Expr(Expr),
    Declare(Vec<(Rc<Symbol>, Option<Expr>)>),
    /// Also the empty statement, and a statement such as `a, ({ b; });`, which is read as `{ a; { b; } }`.
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    /// `for`, `while` or `do`.
    Loop(Box<Loop>),
    Switch(Expr, Box<Stmt>),
    /// The statements after `case`, `default` or a label. A label that nothing jumps to is left out.
    Labelled {
        is_case: bool,
        body: Vec<Stmt>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    Goto,
    Unsupported(Diagnostic),
}

#[derive(Debug)]
pub struct Loop {
    pub init: Option<Stmt>,
    pub test: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Stmt,
    /// False for `do`.
    pub tests_first: bool,
    pub header: Tokens,
}

pub struct Function {
    pub parameters: Vec<Rc<Symbol>>,
    pub body: Stmt,
    pub tokens: Tokens,
    /// The tokens that name each symbol, in order.
    pub mentions: FxHashMap<SymbolId, (Rc<Symbol>, Vec<usize>)>,
    /// All that it declares: variables, parameters, types, tags and enumerators.
    pub declared: Vec<Rc<Symbol>>,
}

impl Function {
    /// How many of `tokens` name the symbol.
    pub fn count(&self, symbol: SymbolId, tokens: &Tokens) -> usize {
        self.mentions
            .get(&symbol)
            .map_or(0, |(_, places)| count_within(places, tokens))
    }

    /// The symbols that `tokens` name, in order of their first use there.
    pub fn symbols_in(&self, tokens: &Tokens) -> Vec<&Rc<Symbol>> {
        let first = |places: &[usize]| {
            places
                .get(places.partition_point(|&place| place < tokens.start))
                .copied()
        };
        let found = self
            .mentions
            .values()
            .filter_map(|(symbol, places)| Some((first(places)?, symbol)));
        let mut found: Vec<_> = found.filter(|(place, _)| *place < tokens.end).collect();
        found.sort_by_key(|(place, _)| *place);
        found.into_iter().map(|(_, symbol)| symbol).collect()
    }
}

/// How many of the sorted `places` are among `tokens`.
pub fn count_within(places: &[usize], tokens: &Tokens) -> usize {
    let before = |end| places.partition_point(|&place| place < end);
    before(tokens.end).saturating_sub(before(tokens.start))
}

impl Expr {
    pub fn symbol(&self) -> Option<&Rc<Symbol>> {
        if let ExprKind::Name(symbol) = &self.kind {
            Some(symbol)
        } else {
            None
        }
    }

    /// The variable that this assigns or bumps.
    pub fn assigned(&self) -> Option<&Rc<Symbol>> {
        match &self.kind {
            ExprKind::Assign(_, target, _) | ExprKind::Bump { target, .. } => target.symbol(),
            _ => None,
        }
    }

    /// Whether this node, apart from its operands, may change something.
    pub fn may_have_effect(&self) -> bool {
        matches!(
            self.kind,
            ExprKind::Assign(..)
                | ExprKind::Bump { .. }
                | ExprKind::Call(..)
                | ExprKind::Unsupported(_)
        )
    }

    /// The list in braces, if this is a compound literal.
    pub fn literal_list(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Cast(list) if matches!(list.kind, ExprKind::List(_)) => Some(list),
            _ => None,
        }
    }

    /// Whether it is 0, or a cast of 0.
    pub fn is_null(&self) -> bool {
        self.nodes()
            .all(|node| matches!(node.kind, ExprKind::Cast(_) | ExprKind::Literal(Some(0))))
    }

    /// The operands of the commas at the top.
    pub fn sequence(&self) -> Vec<&Expr> {
        let ExprKind::Binary(",", left, right) = &self.kind else {
            return vec![self];
        };
        [left.sequence(), right.sequence()].concat()
    }

    pub fn operands(&self) -> smallvec::SmallVec<[&Expr; 3]> {
        use ExprKind::*;
        match &self.kind {
            Name(_) | Literal(_) | Size(_) | Unsupported(_) => Default::default(),
            Unary(_, only)
            | Bump { target: only, .. }
            | Address(only)
            | Field(only, _)
            | Cast(only)
            | Element(only, None) => {
                smallvec::smallvec![&**only]
            }
            Element(left, Some(right)) | Binary(_, left, right) | Assign(_, left, right) => {
                smallvec::smallvec![&**left, &**right]
            }
            Choice(operands) => operands.iter().collect(),
            Call(callee, arguments) => std::iter::once(&**callee).chain(arguments).collect(),
            List(values) => values.iter().collect(),
        }
    }

    /// Every node, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Expr> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            stack
                .pop()
                .inspect(|node| stack.extend(node.operands().into_iter().rev()))
        })
    }
}

impl Stmt {
    /// The statements directly inside.
    pub fn children(&self) -> Vec<&Stmt> {
        match &self.kind {
            StmtKind::Block(body) | StmtKind::Labelled { body, .. } => body.iter().collect(),
            StmtKind::If(_, then, otherwise) => std::iter::once(&**then)
                .chain(otherwise.as_deref())
                .collect(),
            StmtKind::Loop(each) => each.init.iter().chain([&each.body]).collect(),
            StmtKind::Switch(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// The full expressions that are not inside one of its children.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            StmtKind::Expr(only)
            | StmtKind::If(only, ..)
            | StmtKind::Switch(only, _)
            | StmtKind::Return(Some(only)) => vec![only],
            StmtKind::Declare(declared) => declared
                .iter()
                .filter_map(|(_, value)| value.as_ref())
                .collect(),
            StmtKind::Loop(each) => each.test.iter().chain(&each.step).collect(),
            _ => Vec::new(),
        }
    }

    /// Every statement, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Stmt> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            stack
                .pop()
                .inspect(|node| stack.extend(node.children().into_iter().rev()))
        })
    }

    /// The statements of a block, or this one alone.
    pub fn as_list(&self) -> &[Stmt] {
        if let StmtKind::Block(body) = &self.kind {
            body
        } else {
            std::slice::from_ref(self)
        }
    }

    /// Whether it has a label that is no `case`.
    pub fn is_label(&self) -> bool {
        matches!(self.kind, StmtKind::Labelled { is_case: false, .. })
    }

    pub fn is_jump(&self) -> bool {
        use StmtKind::*;
        matches!(self.kind, Break | Continue | Goto | Return(_))
    }

    /// Whether control may leave it by a jump.
    pub fn may_leave(&self) -> bool {
        self.may_jump_out(true, true)
    }

    /// Whether a jump in it may end the loop whose body it is in.
    pub fn may_end_loop(&self) -> bool {
        self.may_jump_out(true, false)
    }

    /// Whether it has a `goto` or a `return`, or a `break` or a `continue` that counts and does not stay inside it.
    fn may_jump_out(&self, breaks: bool, continues: bool) -> bool {
        let (breaks, continues) = match self.kind {
            StmtKind::Break => return breaks,
            StmtKind::Continue => return continues,
            StmtKind::Goto | StmtKind::Return(_) => return true,
            StmtKind::Loop(_) => (false, false),
            StmtKind::Switch(..) => (false, continues),
            _ => (breaks, continues),
        };
        self.children()
            .into_iter()
            .any(|inner| inner.may_jump_out(breaks, continues))
    }

    /// How deep its loops nest.
    pub fn loop_depth(&self) -> usize {
        let inner = self
            .children()
            .into_iter()
            .map(Stmt::loop_depth)
            .max()
            .unwrap_or(0);
        inner + usize::from(matches!(self.kind, StmtKind::Loop(_)))
    }
}
