//! The functions that a region calls, and what is worth knowing of each before its body is modelled.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::facts::Uses;
use crate::c::syntax::{
    CType, Expr, ExprKind, Function, Loop, Stmt, StmtKind, Symbol, SymbolId, Unit,
};
use crate::c::text::{Name, Origin};
use crate::frontend::limits::CALL_DEPTH;
use crate::math::Budget;

/// A loop of no more passes than this is left to the compiler, which unrolls it.
const SHORT_LOOP: i128 = 16;

/// A function whose body may be modelled in place of a call.
pub(super) struct Callee {
    pub uses: Uses,
    /// Its variables that decide a subscript, a bound or a condition.
    pub steering: FxHashSet<SymbolId>,
    /// How deep its loops nest, with those of the functions that it calls.
    pub loop_depth: usize,
    /// The same, for the loops that are not known to be short.
    pub long_loop_depth: usize,
    /// Its tokens, with those of the functions that it calls.
    pub size: usize,
    /// Whether it changes only its own variables, until the assignment that may be its last statement.
    pub writes_last: bool,
    /// Whether it changes only its own variables.
    pub is_pure: bool,
    pub is_noinline: bool,
    /// Whether a `return` is inside a loop or a `switch`.
    pub returns_from_loop: bool,
    /// Whether it may tell one array from an equal one at another address.
    pub sees_addresses: bool,
}

impl Callee {
    pub fn function(&self) -> &Function {
        &self.uses.function
    }

    pub fn body(&self) -> &[Stmt] {
        self.function().body.as_list()
    }

    /// Whether neither the parameter nor a field of it is ever assigned, or has its address taken.
    pub fn keeps(&self, parameter: &Symbol) -> bool {
        let assigns_it =
            |node: &Expr| target_variable(node).is_some_and(|variable| variable.id == parameter.id);
        !self.uses.is_exposed(parameter) && !expressions(self.body()).any(assigns_it)
    }
}

/// Reads each function once.
pub(super) struct CalleeTable<'a> {
    unit: &'a Unit<'a>,
    known: RefCell<FxHashMap<Name, Option<Rc<Callee>>>>,
    /// The functions that are being read.
    depth: std::cell::Cell<usize>,
}

impl<'a> CalleeTable<'a> {
    pub fn new(unit: &'a Unit<'a>) -> CalleeTable<'a> {
        CalleeTable {
            unit,
            known: RefCell::default(),
            depth: 0.into(),
        }
    }

    /// The function that `call` names, if its definition can be relied on and takes these arguments.
    pub fn of(&self, call: &Expr) -> Option<Rc<Callee>> {
        let ExprKind::Call(name, arguments) = &call.kind else {
            return None;
        };
        let symbol = name
            .symbol()
            .filter(|symbol| matches!(symbol.ty, CType::Function(_)))?;
        if !self.known.borrow().contains_key(&symbol.name) && self.depth.get() < CALL_DEPTH.most {
            // A function that leads back to itself finds nothing.
            self.known.borrow_mut().insert(symbol.name.clone(), None);
            self.depth.set(self.depth.get() + 1);
            let callee = self.read(&symbol.name).map(Rc::new);
            self.depth.set(self.depth.get() - 1);
            self.known.borrow_mut().insert(symbol.name.clone(), callee);
        }
        let callee = self.known.borrow().get(&symbol.name)?.clone();
        callee.filter(|callee| callee.function().parameters.len() == arguments.len())
    }

    /// How deep the long loops of the function that `call` names nest, as far as that is known.
    pub fn long_loop_depth(&self, call: &Expr) -> u8 {
        self.of(call).map_or(0, |callee| {
            callee.long_loop_depth.try_into().unwrap_or(u8::MAX)
        })
    }

    pub fn is_block_operation(&self, call: &Expr) -> bool {
        block_operation(self.unit, call).is_some()
    }

    /// Whether the node compares two addresses, makes a number of one, or calls a function that may.
    pub fn sees_address(&self, node: &Expr) -> bool {
        let is_address = |value: &Expr| value.ty.target().is_some() && !value.is_null();
        match &node.kind {
            ExprKind::Binary("==" | "!=", left, right) => is_address(left) && is_address(right),
            ExprKind::Cast(value) => is_address(value) && node.ty.integer().is_some(),
            ExprKind::Call(name, _) => match self.of(node) {
                Some(callee) => callee.sees_addresses,
                None => name.symbol().is_none_or(|symbol| {
                    symbol.is_stateless && symbol.library.is_none()
                        || self.unit.definition(&symbol.name).is_some()
                }),
            },
            _ => false,
        }
    }

    /// Whether the statements have a loop, or call a function that has a long one.
    pub fn has_loops(&self, statements: &[Stmt]) -> bool {
        statements
            .iter()
            .flat_map(Stmt::nodes)
            .any(|node| matches!(node.kind, StmtKind::Loop(_) | StmtKind::Switch(..)))
            || expressions(statements).any(|node| self.is_block_operation(node))
            || expressions(statements)
                .filter_map(|node| self.of(node))
                .any(|callee| callee.long_loop_depth > 0)
    }

    fn read(&self, name: &str) -> Option<Callee> {
        let function = self.unit.definition(name)?.ok()?;
        Budget::charge(100 * function.tokens.len());
        let head = self
            .unit
            .tokens(&(function.tokens.start..function.body.tokens.start));
        let says = |word: &str| {
            head.iter()
                .any(|token| token.text.trim_matches('_') == word)
        };
        let directives = &self.unit.outline.directives[self
            .unit
            .outline
            .directives_in(&self.unit.span(&function.tokens))];
        let has_side_effect = head
            .iter()
            .any(|token| token.is("++") || token.is("--") || token.is("="));
        if says("weak")
            || has_side_effect
            || directives
                .iter()
                .any(|directive| directive.is_pragma("omp"))
        {
            return None;
        }
        let (body, uses) = (
            function.body.as_list(),
            Uses::new(self.unit, function.clone()),
        );
        let inner = expressions(body).filter_map(|node| self.of(node));
        Some(Callee {
            steering: steering(body, self, false)
                .into_iter()
                .chain(row_lengths(&function))
                .collect(),
            loop_depth: self.depth_of(&function.body, &|each| !is_block(each), &|callee| {
                callee.loop_depth
            }),
            long_loop_depth: self.depth_of(&function.body, &|each| !is_short(each), &|callee| {
                callee.long_loop_depth
            }),
            size: inner.fold(function.tokens.len(), |size, callee| {
                size.saturating_add(callee.size)
            }),
            writes_last: !self.has_loops(body) && self.writes_only(body, last_assignment(body)),
            is_pure: self.writes_only(body, None),
            is_noinline: says("noinline"),
            returns_from_loop: function.body.nodes().any(|node| {
                matches!(node.kind, StmtKind::Loop(_) | StmtKind::Switch(..))
                    && node
                        .nodes()
                        .any(|inner| matches!(inner.kind, StmtKind::Return(_)))
            }),
            sees_addresses: expressions(body).any(|node| self.sees_address(node)),
            uses,
        })
    }

    /// How deep the loops that pass `counts` nest, where a call has the depth that `of_call` gives.
    fn depth_of(
        &self,
        statement: &Stmt,
        counts: &dyn Fn(&Loop) -> bool,
        of_call: &dyn Fn(&Callee) -> usize,
    ) -> usize {
        let of_node = |node| match block_operation(self.unit, node) {
            Some(_) => Some(1),
            None => self.of(node).map(|callee| of_call(&callee)),
        };
        let calls = statement
            .expressions()
            .into_iter()
            .flat_map(Expr::nodes)
            .filter_map(of_node);
        let children = statement
            .children()
            .into_iter()
            .map(|child| self.depth_of(child, counts, of_call));
        let inner = calls.chain(children).max().unwrap_or(0);
        inner + usize::from(matches!(&statement.kind, StmtKind::Loop(each) if counts(each)))
    }

    /// Whether nothing but `exception` changes what outlasts the call.
    ///
    /// A call of a function that has no body here is not counted. It is modelled only if it is known to be harmless, or
    /// if it is in a check that is assumed to pass.
    fn writes_only(&self, body: &[Stmt], exception: Option<&Expr>) -> bool {
        expressions(body).all(|node| match &node.kind {
            _ if exception.is_some_and(|exception| std::ptr::eq(exception, node)) => true,
            ExprKind::Assign(..) | ExprKind::Bump { .. } => {
                target_variable(node).is_some_and(|variable| variable.is_automatic())
            }
            ExprKind::Call(..) if library_name(self.unit, node).is_some() => false,
            ExprKind::Call(name, _) => match self.of(node) {
                Some(callee) => callee.is_pure,
                None => name
                    .symbol()
                    .is_some_and(|symbol| self.unit.definition(&symbol.name).is_none()),
            },
            _ => true,
        })
    }
}

/// Every node of every expression of the statements.
pub(super) fn expressions(statements: &[Stmt]) -> impl Iterator<Item = &Expr> {
    statements
        .iter()
        .flat_map(Stmt::nodes)
        .flat_map(Stmt::expressions)
        .flat_map(Expr::nodes)
}

/// The variables that are lengths in the types of the parameters.
fn row_lengths(function: &Function) -> Vec<SymbolId> {
    let types = function
        .parameters
        .iter()
        .flat_map(|parameter| std::iter::successors(Some(&parameter.ty), |ty| ty.target()));
    types
        .filter_map(|ty| {
            if let CType::Array(_, extent) = ty {
                extent.variable
            } else {
                None
            }
        })
        .collect()
}

fn last_assignment(body: &[Stmt]) -> Option<&Expr> {
    match &body.last()?.kind {
        StmtKind::Expr(last) if matches!(last.kind, ExprKind::Assign(..)) => Some(last),
        _ => None,
    }
}

/// The variable of which an assignment, `++` or `--` changes all or a part.
fn target_variable(assignment: &Expr) -> Option<&Rc<Symbol>> {
    match &assignment.kind {
        ExprKind::Assign(_, target, _) | ExprKind::Bump { target, .. } => variable_of(target),
        _ => None,
    }
}

/// The variable that an lvalue is, or is a part of, unless a pointer leads to it.
pub(super) fn variable_of(lvalue: &Expr) -> Option<&Rc<Symbol>> {
    match &lvalue.kind {
        ExprKind::Field(whole, _) => variable_of(whole),
        ExprKind::Element(array, _) if array.ty.is_array() => variable_of(array),
        _ => lvalue.symbol(),
    }
}

/// Whether the loop's test compares with a small constant, from below.
fn is_short(each: &Loop) -> bool {
    match each.test.as_ref().map(|test| &test.kind) {
        Some(ExprKind::Binary("<" | "<=", _, bound)) => bound
            .likely_value()
            .is_some_and(|bound| (1..=SHORT_LOOP).contains(&bound)),
        _ => is_block(each),
    }
}

/// Whether it is `do { ... } while (0)`.
fn is_block(each: &Loop) -> bool {
    !each.tests_first
        && matches!(
            each.test,
            Some(Expr {
                kind: ExprKind::Literal(Some(0)),
                ..
            })
        )
}

/// The name and the arguments of a call of one of these functions, as the C library declares it.
pub(super) fn block_operation<'e>(unit: &Unit, call: &'e Expr) -> Option<(&'e str, &'e [Expr; 3])> {
    let ExprKind::Call(_, arguments) = &call.kind else {
        return None;
    };
    let name = library_name(unit, call).filter(|&name| name != "qsort")?;
    Some((name, arguments[..].try_into().ok()?))
}

/// The name of the function, if it is one of these or `qsort`, and is the library's.
pub(super) fn library_name<'e>(unit: &Unit, call: &'e Expr) -> Option<&'e str> {
    let ExprKind::Call(name, _) = &call.kind else {
        return None;
    };
    let symbol = name
        .symbol()
        .filter(|symbol| matches!(&*symbol.name, "memset" | "memcpy" | "memmove" | "qsort"))?;
    let is_system = |place: usize| unit.stream.tokens[place].origin == Origin::System;
    let is_own = unit
        .definition(&symbol.name)
        .is_some_and(|own| own.map_or(true, |own| !is_system(own.tokens.start)));
    let is_library = matches!(symbol.ty, CType::Function(_))
        && !symbol.varies
        && is_system(symbol.declared)
        && !is_own;
    is_library.then_some(&symbol.name)
}

/// A variable, and the expression that is assigned or added to it, if any.
pub(super) type Assignment<'a> = (&'a Rc<Symbol>, Option<&'a Expr>);

pub(super) fn assignments(statements: &[Stmt]) -> Vec<Assignment<'_>> {
    let mut found = Vec::new();
    for statement in statements.iter().flat_map(Stmt::nodes) {
        if let StmtKind::Declare(declared) = &statement.kind {
            found.extend(
                declared
                    .iter()
                    .map(|(symbol, value)| (symbol, value.as_ref())),
            );
        }
        for node in statement.expressions().into_iter().flat_map(Expr::nodes) {
            found.extend(
                node.assigned()
                    .map(|symbol| (symbol, node.operands().get(1).copied())),
            );
        }
    }
    found
}

fn names(expression: &Expr) -> impl Iterator<Item = SymbolId> {
    expression
        .nodes()
        .filter_map(Expr::symbol)
        .map(|symbol| symbol.id)
}

/// The variables that subscripts, pointers, bounds and conditions depend on, in the statements or in the functions
/// that they call. `with_result` adds those that a returned value depends on.
pub(super) fn steering(
    statements: &[Stmt],
    callees: &CalleeTable,
    with_result: bool,
) -> FxHashSet<SymbolId> {
    let mut steering = FxHashSet::default();
    for statement in statements.iter().flat_map(Stmt::nodes) {
        let is_result = with_result && matches!(statement.kind, StmtKind::Return(_));
        if is_result || matches!(statement.kind, StmtKind::Loop(_) | StmtKind::If(..)) {
            steering.extend(statement.expressions().into_iter().flat_map(names));
        }
    }
    for node in expressions(statements) {
        match (&node.kind, callees.of(node)) {
            (ExprKind::Element(_, Some(index)), _) => steering.extend(names(index)),
            (ExprKind::Binary(..) | ExprKind::Assign(..), _) if node.ty.target().is_some() => {
                steering.extend(names(node))
            }
            (ExprKind::Call(..), None) if callees.is_block_operation(node) => {
                steering.extend(names(node))
            }
            (ExprKind::Call(_, arguments), Some(callee)) => {
                let pairs = callee.function().parameters.iter().zip(arguments);
                let steered =
                    pairs.filter(|(parameter, _)| callee.steering.contains(&parameter.id));
                steering.extend(steered.flat_map(|(_, argument)| names(argument)));
            }
            _ => {}
        }
    }
    let assignments = assignments(statements);
    loop {
        let known = steering.len();
        for (symbol, value) in assignments.iter().rev() {
            if steering.contains(&symbol.id) {
                steering.extend(value.iter().flat_map(|value| names(value)));
            }
        }
        if steering.len() == known {
            return steering;
        }
    }
}
