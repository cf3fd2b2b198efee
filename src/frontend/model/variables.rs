//! What is known of the variables as statements are read: formulas, estimates, callees' frames, and rotating pointers.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::Callee;
use crate::c::syntax::{CType, Symbol, SymbolId, Tokens};
use crate::frontend::index::Cases;
use crate::frontend::memory::{Place, Touch};
use crate::ir::{self, Diagnostic, Type};
use crate::poly::Set;

/// The value of a tracked variable. One with no binding still has the value that it had on entry.
#[derive(Clone)]
pub(super) enum Binding {
    Integer(Cases),
    /// The address of this place.
    Pointer(Place),
    /// A callee's parameter that stands for its argument.
    Argument(Rc<Argument>),
    /// A callee's parameter that stands for this struct of the caller.
    Alias(Place),
    Displaced(Rc<Displaced>),
    Unknown,
}

impl Binding {
    pub fn place(&self) -> Option<&Place> {
        match self {
            Binding::Pointer(place) | Binding::Alias(place) => Some(place),
            Binding::Displaced(pointer) => Some(&pointer.place),
            _ => None,
        }
    }
}

/// An argument that is computed where its parameter is used.
pub(super) struct Argument {
    pub value: ir::Expr,
    /// What it reads. Its `Op::Access` nodes count from `first`.
    pub touches: Vec<Touch>,
    pub first: usize,
    /// The instances that make the call.
    pub domain: Rc<Set>,
    /// Whether no callee can change what it reads.
    pub is_stable: bool,
}

/// A pointer whose last offset depends on data, and is kept in a temporary.
pub(super) struct Displaced {
    pub place: Place,
    pub offset: Place,
}

/// Estimates of variables. The last of a variable's entries counts.
pub(super) type Remembered = Vec<(SymbolId, ir::Expr)>;

/// What is left of a statement when only tracked variables count.
pub(super) enum SliceStmt {
    Assign(Rc<Symbol>, Tokens),
    Declare(Rc<Symbol>, Option<Tokens>),
    /// An assignment that cannot be repeated, and why.
    Lost(Rc<Symbol>, Diagnostic),
    /// A condition, and what each branch does.
    Branch(Tokens, Vec<Vec<SliceStmt>>),
    Loop {
        start: Vec<SliceStmt>,
        iterator: Rc<Symbol>,
        test: Tokens,
        step: Option<Tokens>,
        body: Vec<SliceStmt>,
    },
}

/// The variables of the function that is being read.
#[derive(Default)]
pub(super) struct Variables {
    pub tracked: Vec<Rc<Symbol>>,
    pub bindings: FxHashMap<SymbolId, Binding>,
    pub copies: FxHashMap<SymbolId, Rc<Symbol>>,
    pub private: FxHashSet<SymbolId>,
    pub slice: Vec<SliceStmt>,
}

/// One call that is being read.
pub(super) struct Frame {
    pub callee: Rc<Callee>,
    pub purpose: Purpose,
    /// What is taken up again after the call.
    pub caller: Variables,
    /// Each `return` so far, with the instances that get there.
    pub returns: Vec<(Rc<Set>, Returned)>,
}

/// What a call is read for.
#[derive(Clone)]
pub(super) enum Purpose {
    /// Its statements join the region's. Its result, if that is used, goes to this temporary.
    Statements(Option<Place>),
    /// It stays a call, and only what it touches is kept.
    Summary,
    /// Its value as a formula.
    Integer(Type),
    /// The place that it points to.
    Pointer(CType),
    /// Its value as a tree.
    Value(Type),
}

impl Purpose {
    pub fn is_expression(&self) -> bool {
        !matches!(self, Purpose::Statements(_) | Purpose::Summary)
    }
}

/// What a `return` gives to a call that stands for an expression.
pub(super) enum Returned {
    Integer(Cases),
    Pointer(Place),
    Value(ir::Expr),
}

/// What the first pass found.
#[derive(Clone)]
pub(super) struct Permutation {
    pub holders: Vec<Place>,
    /// For each slot, the slot whose old value it has at the end of a pass.
    pub sources: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Slot {
    pub holder: Place,
    /// Where it points now. One that is in no ring has no value until it is assigned.
    pub target: Option<Place>,
}

/// The state of the time loop that is being read.
#[derive(Clone, Default)]
pub(super) struct Rotation {
    /// The passes of the loop. A slot may be assigned only where all of them get.
    pub passes: Option<Rc<Set>>,
    pub slots: Vec<Slot>,
    /// What leaves the slots as the loop does.
    pub epilogue: Vec<ir::Stmt>,
}
