//! Local pointers that only ever hold what an allocator returned.

use super::Uses;
use crate::c::syntax::{Expr, ExprKind, Stmt, StmtKind, Storage, Symbol, Tokens, Unit};
use crate::c::text::Origin;
use crate::math::Budget;

const ALLOCATORS: [&str; 3] = ["malloc", "calloc", "aligned_alloc"];

impl Uses {
    /// Whether the pointer is null, or points to the start of memory that this call of the function allocated for it.
    pub fn holds_new_memory(&self, unit: &Unit, pointer: &Symbol) -> bool {
        let is_own = |symbol: &Symbol| symbol.id == pointer.id;
        let is_new = |node: &Expr| matches!(&node.kind, ExprKind::Assign("=", _, value) if is_new_memory(unit, value));
        let starts_new = |statement: &Stmt| match &statement.kind {
            StmtKind::Declare(declared) => {
                let own = declared.iter().filter(|(symbol, _)| is_own(symbol));
                own.flat_map(|(_, value)| value)
                    .all(|value| is_new_memory(unit, value))
            }
            _ => true,
        };
        pointer.storage == Storage::Local
            && !self.has_hidden_uses(pointer)
            && !self.is_in_unseen_text(pointer, &(0..0))
            && self.function.body.nodes().all(starts_new)
            && self
                .expressions()
                .filter(|node| node.assigned().is_some_and(|set| is_own(set)))
                .all(is_new)
    }

    /// Whether no other pointer can have been made from this one when the statements in `region` start.
    pub fn is_unshared(&self, unit: &Unit, pointer: &Symbol, region: &Tokens) -> bool {
        let is_around = |node: &&Stmt| {
            matches!(node.kind, StmtKind::Loop(_))
                && node.tokens.start < region.start
                && region.end <= node.tokens.end
        };
        let outermost = self.function.body.nodes().find(is_around);
        let end = match self.jumps {
            true => usize::MAX,
            false => outermost.map_or(region.start, |outer| outer.tokens.end),
        };
        let (mut harmless, mut addresses) = (self.tests_and_allocations(unit), Vec::new());
        for node in self.expressions() {
            match &node.kind {
                _ if node.ty.is_array() || matches!(node.kind, ExprKind::Address(_)) => {
                    addresses.push(&node.tokens)
                }
                ExprKind::Element(base, _) if base.symbol().is_some() => {
                    harmless.push(&base.tokens)
                }
                _ => {}
            }
        }
        let is_in =
            |all: &[&Tokens], place: usize| all.iter().any(|tokens| tokens.contains(&place));
        self.mentions_outside(pointer, &(end..usize::MAX))
            .all(|place| is_in(&harmless, place) && !is_in(&addresses, place))
    }

    /// Whether the pointer gets only new memory, and is otherwise only tested, measured and freed outside `region`.
    pub(super) fn is_only_allocated_and_freed(
        &self,
        unit: &Unit,
        pointer: &Symbol,
        region: &Tokens,
    ) -> bool {
        let harmless = self.tests_and_allocations(unit);
        let is_harmless = |place: usize| harmless.iter().any(|tokens| tokens.contains(&place));
        self.holds_new_memory(unit, pointer)
            && self.writes(pointer.id, region) == 0
            && self.mentions_outside(pointer, region).all(is_harmless)
    }

    /// The names that are only given new memory, tested, measured or freed.
    fn tests_and_allocations(&self, unit: &Unit) -> Vec<&Tokens> {
        let mut harmless = Vec::new();
        for statement in self.function.body.nodes() {
            match &statement.kind {
                StmtKind::If(test, ..) if test.symbol().is_some() => harmless.push(&test.tokens),
                // Only as a whole statement, so that its value goes nowhere else.
                StmtKind::Expr(Expr {
                    kind: ExprKind::Assign("=", target, value),
                    ..
                }) if target.symbol().is_some() && is_new_memory(unit, value) => {
                    harmless.push(&target.tokens)
                }
                _ => {}
            }
        }
        for node in self.expressions() {
            let is_use_of_value_only = match &node.kind {
                ExprKind::Unary("!", _) | ExprKind::Binary("==" | "!=" | "&&" | "||", ..) => true,
                ExprKind::Call(..) => calls_library(unit, node, &["free"]),
                _ => false,
            };
            let names = node
                .operands()
                .into_iter()
                .map(without_casts)
                .filter(|own| own.symbol().is_some());
            harmless.extend(
                names
                    .filter(|_| is_use_of_value_only)
                    .map(|name| &name.tokens),
            );
            harmless.extend(matches!(node.kind, ExprKind::Size(_)).then_some(&node.tokens));
        }
        harmless
    }

    /// The tokens that name `symbol` outside `region`, apart from its declaration.
    pub(super) fn mentions_outside(
        &self,
        symbol: &Symbol,
        region: &Tokens,
    ) -> impl Iterator<Item = usize> {
        let places = self
            .function
            .mentions
            .get(&symbol.id)
            .map_or(&[][..], |(_, places)| places);
        places
            .iter()
            .copied()
            .filter(move |place| *place != symbol.declared && !region.contains(place))
    }

    pub(super) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        Budget::charge(10 * self.function.tokens.len());
        self.function
            .body
            .nodes()
            .flat_map(Stmt::expressions)
            .flat_map(Expr::nodes)
    }
}

fn without_casts(value: &Expr) -> &Expr {
    if let ExprKind::Cast(inner) = &value.kind {
        without_casts(inner)
    } else {
        value
    }
}

/// Whether `value` is a null pointer or the result of an allocator.
fn is_new_memory(unit: &Unit, value: &Expr) -> bool {
    value.is_null() || calls_library(unit, without_casts(value), &ALLOCATORS)
}

fn calls_library(unit: &Unit, call: &Expr, names: &[&str]) -> bool {
    let ExprKind::Call(callee, _) = &call.kind else {
        return false;
    };
    callee.symbol().is_some_and(|function| {
        names.contains(&&*function.name)
            && unit.stream.tokens[function.declared].origin == Origin::System
            && unit.definition(&function.name).is_none()
            && unit.stream.tokens[callee.tokens.start].origin == Origin::Written
    })
}
