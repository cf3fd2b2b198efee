//! The variables of the function that a region names, and how each is passed.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::declarations::Declared;
use crate::c::facts::Uses;
use crate::c::syntax::{
    CType, Expr as Source, ExprKind, Stmt, StmtKind, Storage, Symbol, Tokens, Unit,
};
use crate::c::text::{Kind, Pragma, PragmaKind};
use crate::frontend::calls::bytes;
use crate::ir::{Expr, Home, Input, Op, Passing, Region, Selector};

/// A larger struct is passed by its address.
const LARGEST_COPY: u64 = 256;

/// The inputs of the region at `tokens`, and their declarations. `None` if some type cannot be spelled elsewhere.
pub fn of(
    region: &Region,
    unit: &Unit,
    uses: &Uses,
    tokens: &Tokens,
) -> Option<(Vec<Input>, Vec<Tokens>)> {
    let function = &uses.function;
    let named: BTreeSet<_> = region.expressions().flat_map(Expr::variables).collect();
    let is_input = |symbol: &&Rc<Symbol>| {
        let is_variable = matches!(
            symbol.storage,
            Storage::Local | Storage::Parameter | Storage::Static
        );
        is_variable
            && (function.tokens.start..tokens.start).contains(&symbol.declared)
            && named.contains(symbol.name.as_str())
    };
    let mut pending: Vec<_> = function
        .symbols_in(tokens)
        .into_iter()
        .filter(is_input)
        .cloned()
        .collect();
    let (reader, mut found) = (
        Reader {
            region,
            unit,
            uses,
            tokens,
        },
        BTreeMap::new(),
    );
    while let Some(symbol) = pending.pop() {
        if let Entry::Vacant(entry) = found.entry(symbol.declared) {
            entry.insert(reader.input(&symbol, &mut pending)?);
        }
    }
    Some(found.into_values().unzip())
}

struct Reader<'a> {
    region: &'a Region,
    unit: &'a Unit<'a>,
    uses: &'a Uses,
    tokens: &'a Tokens,
}

impl Reader<'_> {
    /// `pending` gets the variables that are lengths in its type.
    fn input(&self, symbol: &Symbol, pending: &mut Vec<Rc<Symbol>>) -> Option<(Input, Tokens)> {
        let unit = self.unit;
        let declared = Declared::of(unit, &self.uses.function, symbol)
            .filter(|declared| self.is_unconditional(declared))?;
        let is_array_parameter =
            symbol.storage == Storage::Parameter && declared.has_brackets(unit);
        let decays = is_array_parameter
            || symbol.ty.is_array() && declared.has_brackets(unit) && !self.is_used_whole(symbol);
        let declaration = declared
            .spelled(unit, decays)
            .filter(|declaration| !declaration.after.starts_with("[]"))?;
        let lengths = self.lengths(&declared.suffix(unit, decays))?;
        let passing = if decays && !self.is_assigned(symbol) {
            Passing::Value
        } else {
            self.passing(symbol)
        };
        // A typedef may hide that a parameter is an array, and then a pointer to it has no spelling.
        let is_pointer = declaration
            .before
            .trim_end()
            .trim_end_matches("const")
            .trim_end()
            .ends_with('*');
        let may_hide_array =
            symbol.storage == Storage::Parameter && symbol.ty.target().is_some() && !is_pointer;
        let is_pointer = is_pointer && !matches!(symbol.ty.target(), Some(CType::Function(_)));
        let varies = unit
            .tokens(&declared.whole())
            .iter()
            .any(|token| token.kind != Kind::Constant && unit.varies(token));
        let is_spelled = !(may_hide_array && passing != Passing::Value
            || varies && symbol.ty.is_record() && passing == Passing::Value);
        // Under `default(none)` the call may name only what the source's loops do.
        let has_default = || {
            directives_around(unit, self.uses, self.tokens)
                .any(|pragma| has_word(pragma, "default"))
        };
        let is_stored_back = passing == Passing::Copy { back: true };
        if !lengths.is_empty() && has_default() || is_stored_back && self.may_be_shared() {
            return None;
        }
        let names = lengths
            .iter()
            .map(|length| length.name.to_string())
            .collect();
        pending.extend(lengths);
        is_spelled.then(|| {
            (
                Input {
                    declaration,
                    passing,
                    is_pointer,
                    varies,
                    lengths: names,
                },
                declared.whole(),
            )
        })
    }

    /// Whether the declaration is the same in every build that has the region, apart from macros that guards check.
    fn is_unconditional(&self, declared: &Declared) -> bool {
        let (unit, site) = (self.unit, self.unit.span(self.tokens).start);
        let span = unit.span(&declared.whole());
        let meets = |group: &&crate::c::text::Conditional| {
            group.span.start < span.end && span.start < group.span.end
        };
        unit.outline
            .conditionals
            .iter()
            .filter(meets)
            .all(|group| group.span.contains(&site))
    }

    /// The variables that the lengths among `suffix` name. `None` unless those still have the same values.
    fn lengths(&self, suffix: &Tokens) -> Option<Vec<Rc<Symbol>>> {
        let function = &self.uses.function;
        let has_effect = self.unit.tokens(suffix).iter().any(|token| {
            token.text.ends_with('=') || token.is("++") || token.is("--") || token.is("->")
        });
        let variables = function
            .symbols_in(suffix)
            .into_iter()
            .filter(|symbol| !symbol.is_constant() && symbol.storage != Storage::Typedef);
        let is_steady = |symbol: &&Rc<Symbol>| {
            let is_hidden = function
                .mentions
                .values()
                .any(|(other, _)| other.name == symbol.name && other.id != symbol.id);
            let is_fixed =
                symbol.is_automatic() && self.uses.is_fixed(symbol) && self.has_value(symbol);
            symbol.ty.integer().is_some()
                && !is_hidden
                && (is_fixed || symbol.is_const && !function.tokens.contains(&symbol.declared))
        };
        let variables: Vec<_> = variables
            .map(|symbol| is_steady(&symbol).then(|| symbol.clone()))
            .collect::<Option<_>>()?;
        (!has_effect).then(|| {
            variables
                .into_iter()
                .filter(|symbol| symbol.is_automatic())
                .collect()
        })
    }

    /// Whether some tree names the array itself, and not only its elements.
    fn is_used_whole(&self, symbol: &Symbol) -> bool {
        let is_it = |node: &Expr| node.as_variable() == Some(&symbol.name);
        let mut nodes = self.region.expressions().flat_map(Expr::nodes);
        let is_array_test = |test: &crate::ir::Test| matches!(test, crate::ir::Test::IsArray(array, _) if is_it(array));
        nodes.any(|node| node.op != Op::Cast && node.operands.iter().any(is_it))
            || self
                .region
                .guards
                .iter()
                .flat_map(|guard| &guard.tests)
                .any(is_array_test)
    }

    /// Whether the region may change the variable itself, or a part of it.
    fn is_assigned(&self, symbol: &Symbol) -> bool {
        let is_part = |array| match &self.region.arrays[array] {
            crate::ir::Array {
                home:
                    Home::Program {
                        element:
                            Expr {
                                op: Op::Path(path), ..
                            },
                        ..
                    },
                ..
            } => path.variable == symbol.name && !path.selectors.contains(&Selector::Follow),
            _ => false,
        };
        let mut accesses = self
            .region
            .statements
            .iter()
            .flat_map(|statement| &statement.accesses);
        let is_set = |node: &Expr| match (&node.op, node.operands.first().map(|target| &target.op))
        {
            (Op::Assign(_), Some(Op::Path(path))) => {
                path.variable == symbol.name && !path.selectors.contains(&Selector::Follow)
            }
            _ => false,
        };
        let in_epilogue = || {
            crate::ir::Stmt::expressions(&self.region.epilogue)
                .into_iter()
                .flat_map(Expr::nodes)
                .any(is_set)
        };
        !symbol.ty.is_array()
            && (self.uses.writes(symbol.id, self.tokens) > 0
                || self.uses.is_lent_in(symbol, self.tokens) && !symbol.is_const
                || in_epilogue()
                || accesses.any(|access| access.may_write() && is_part(access.array.0)))
    }

    fn passing(&self, symbol: &Symbol) -> Passing {
        let is_assigned = self.is_assigned(symbol);
        let is_large = symbol.ty.is_array()
            || bytes(self.unit, &symbol.ty, None).is_none_or(|bytes| bytes > LARGEST_COPY);
        // Storing a copy back could undo what another thread of the program's team has stored.
        let may_be_shared = is_assigned && self.may_be_shared();
        // A struct with a `const` member cannot be stored back.
        let is_in_place = is_large || may_be_shared || is_assigned && symbol.ty.is_record();
        match () {
            _ if !symbol.is_register && (is_in_place || self.uses.escapes(symbol)) => {
                Passing::Address
            }
            _ if is_assigned => Passing::Copy {
                back: self.uses.is_live_after(self.unit, symbol, self.tokens),
            },
            _ if self.has_value(symbol) => Passing::Value,
            _ => Passing::Copy { back: false },
        }
    }

    fn may_be_shared(&self) -> bool {
        may_be_shared(self.unit, self.uses, self.tokens)
    }

    fn enclosing(&self) -> impl Iterator<Item = &Stmt> {
        enclosing(self.uses, self.tokens)
    }

    /// Whether the variable has surely been given a value when the region starts.
    fn has_value(&self, symbol: &Symbol) -> bool {
        let sets = |statement: &Stmt| match &statement.kind {
            StmtKind::Declare(list) => list
                .iter()
                .any(|(own, value)| own.id == symbol.id && value.is_some()),
            StmtKind::Expr(whole) => whole
                .sequence()
                .into_iter()
                .any(|part| assigns(part, symbol)),
            _ => false,
        };
        let is_earlier =
            |inner: &&Stmt| inner.tokens.end <= self.tokens.start && !self.is_conditional(inner);
        let runs_in_order =
            |outer: &&Stmt| matches!(outer.kind, StmtKind::Block(_) | StmtKind::Loop(_));
        let jumps = |node: &Stmt| matches!(node.kind, StmtKind::Goto | StmtKind::Unsupported(_));
        let may_be_skipped = self
            .enclosing()
            .any(|outer| matches!(outer.kind, StmtKind::Labelled { .. }))
            || self
                .uses
                .function
                .body
                .nodes()
                .any(|node| node.tokens.start < self.tokens.start && jumps(node));
        let is_set = self
            .enclosing()
            .filter(runs_in_order)
            .flat_map(Stmt::children)
            .filter(is_earlier)
            .any(sets);
        // A clause may give each thread a copy of its own, which starts with no value.
        let is_declared_in_team = || {
            self.enclosing().any(|outer| {
                let pragmas = self
                    .unit
                    .stream
                    .pragmas_before(&(outer.tokens.start..outer.tokens.start + 1));
                pragmas
                    .iter()
                    .flat_map(|pragma| &pragma.words)
                    .any(|word| word.text == symbol.name)
            })
        };
        symbol.storage == Storage::Parameter || is_set && !may_be_skipped && !is_declared_in_team()
    }

    /// Whether other flags might leave the statement out, and keep the region.
    fn is_conditional(&self, statement: &Stmt) -> bool {
        let (at, site) = (
            self.unit.span(&statement.tokens).start,
            self.unit.span(self.tokens).start,
        );
        self.unit
            .outline
            .conditionals
            .iter()
            .any(|group| group.span.contains(&at) && !group.span.contains(&site))
    }
}

/// Whether another thread may use the function's variables: one of a team around the region, or one with a task.
pub fn may_be_shared(unit: &Unit, uses: &Uses, region: &Tokens) -> bool {
    let is_deferred = |pragma: &Pragma| {
        pragma.kind == PragmaKind::OpenMp
            && ["task", "taskloop", "target"]
                .iter()
                .any(|word| has_word(pragma, word))
    };
    directives_around(unit, uses, region).next().is_some()
        || unit
            .pragmas_within(&uses.function.tokens)
            .iter()
            .any(is_deferred)
}

/// The statements that hold the start of `region`, outermost first.
pub fn enclosing<'a>(uses: &'a Uses, region: &'a Tokens) -> impl Iterator<Item = &'a Stmt> {
    std::iter::successors(Some(&uses.function.body), |outer| {
        outer
            .children()
            .into_iter()
            .find(|inner| inner.tokens.contains(&region.start))
    })
}

/// The OpenMP directives that govern a statement around `region`.
pub fn directives_around<'a>(
    unit: &'a Unit,
    uses: &'a Uses,
    region: &'a Tokens,
) -> impl Iterator<Item = &'a Pragma> {
    let starts = enclosing(uses, region)
        .map(|outer| outer.tokens.start)
        .filter(|&start| start < region.start);
    let pragmas = starts.flat_map(|start| unit.stream.pragmas_before(&(start..start + 1)));
    pragmas.filter(|pragma| pragma.kind == PragmaKind::OpenMp)
}

fn has_word(pragma: &Pragma, text: &str) -> bool {
    pragma.words.iter().any(|word| word.is(text))
}

/// Whether `expression` is `symbol = ...`, or a chain of assignments with that in it.
fn assigns(expression: &Source, symbol: &Symbol) -> bool {
    let ExprKind::Assign("=", target, value) = &expression.kind else {
        return false;
    };
    target.symbol().is_some_and(|own| own.id == symbol.id) || assigns(value, symbol)
}
