//! Recognizes a reduction that a team spells out: each thread folds into a variable of its own, and then merges that
//! into a shared one under `critical` or `atomic`.
//!
//! ```text
//! own = 0;   omp for: if (own < x) own = x;   omp critical: if (most < own) most = own;
//! ```
//!
//! The result is the same for any number of threads, and so for one. Floating-point sums are left out: theirs is not.

use crate::c::Class;
use crate::c::syntax::{Expr, ExprKind, Stmt, StmtKind, Symbol, Unit};

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Sum,
    Minimum,
    Maximum,
}

/// A statement that does nothing but fold `term` into a variable.
struct Fold<'a> {
    target: &'a Symbol,
    operator: Operator,
    term: &'a Expr,
}

/// What is known of the team.
pub struct Merges<'a> {
    pub unit: &'a Unit<'a>,
    /// Whether each thread has a copy of the variable, which only its name leads to.
    pub is_own: &'a dyn Fn(&Symbol) -> bool,
    /// Whether the team shares out the iterations of the statement.
    pub is_shared_out: &'a dyn Fn(&Stmt) -> bool,
}

impl Merges<'_> {
    /// Whether `merge`, one of the statements of `team`, only merges partial results.
    pub fn accepts(&self, team: &[Stmt], merge: &Stmt) -> bool {
        let Some(place) = team.iter().position(|each| std::ptr::eq(each, merge)) else {
            return false;
        };
        merge.as_list().iter().all(|statement| {
            self.fold(statement).is_some_and(|fold| {
                let Some(own) = fold.term.symbol() else {
                    return false;
                };
                let uses = |symbol: &Symbol, all: &[Stmt]| -> usize {
                    all.iter().map(|each| mentions(each, symbol)).sum()
                };
                let is_alone =
                    |symbol: &Symbol| uses(symbol, &team[place..]) == mentions(statement, symbol);
                (self.is_own)(own)
                    && own.ty.lowered() == fold.target.ty.lowered()
                    && !(self.is_own)(fold.target)
                    && is_alone(own)
                    && is_alone(fold.target)
                    && uses(fold.target, &team[..place]) == 0
                    && self.is_partial_result(own, fold.operator, &team[..place])
            })
        })
    }

    /// Whether `statements` start `own` at a neutral value, and then only fold into it in loops that they share out.
    fn is_partial_result(&self, own: &Symbol, operator: Operator, statements: &[Stmt]) -> bool {
        let is_own = |symbol: &Symbol| symbol.id == own.id;
        let declares = |statement: &Stmt| matches!(&statement.kind, StmtKind::Declare(all) if all.iter().any(|one| is_own(&one.0)));
        let mut users = statements
            .iter()
            .filter(|each| declares(each) || mentions(each, own) > 0);
        let start = users.next().and_then(|first| match &first.kind {
            StmtKind::Declare(all) if mentions(first, own) == 0 => {
                all.iter().find(|one| is_own(&one.0))?.1.as_ref()
            }
            StmtKind::Expr(Expr {
                kind: ExprKind::Assign("=", target, value),
                ..
            }) if target.symbol().is_some_and(|symbol| is_own(symbol)) => Some(&**value),
            _ => None,
        });
        let is_neutral = |value: &Expr| match operator {
            Operator::Sum => matches!(value.kind, ExprKind::Literal(Some(0))),
            // Any constant may be folded in again and again.
            _ => value.nodes().all(|node| {
                !node.may_have_effect() && node.symbol().is_none_or(|name| name.is_constant())
            }),
        };
        start.is_some_and(is_neutral)
            && users.all(|each| (self.is_shared_out)(each) && self.only_folds(each, own, operator))
    }

    fn only_folds(&self, statement: &Stmt, own: &Symbol, operator: Operator) -> bool {
        match self.fold(statement) {
            Some(fold) if fold.target.id == own.id => {
                fold.operator == operator && !names(fold.term, own)
                    || operator == Operator::Sum && is_bump(statement)
            }
            _ => {
                let mut inner = statement.children().into_iter();
                !statement.expressions().iter().any(|each| names(each, own))
                    && inner.all(|inner| self.only_folds(inner, own, operator))
            }
        }
    }

    fn fold<'s>(&self, statement: &'s Stmt) -> Option<Fold<'s>> {
        match &statement.kind {
            StmtKind::If(test, then, None) => {
                let [only] = then.as_list() else {
                    return None;
                };
                let StmtKind::Expr(Expr {
                    kind: ExprKind::Assign("=", target, term),
                    ..
                }) = &only.kind
                else {
                    return None;
                };
                self.extreme(test, target, term)
            }
            StmtKind::Expr(only) => {
                let (target, term) = match &only.kind {
                    ExprKind::Assign("+=", target, term) => (target, &**term),
                    ExprKind::Bump { target, .. } => (target, only),
                    _ => return None,
                };
                // A narrow type may be `_Bool`, which does not wrap.
                let ty = target.ty.lowered();
                let wraps = ty.is_integer() && ty.bytes >= 4 && term.ty.lowered().is_integer();
                wraps.then_some(Fold {
                    target: target.symbol()?,
                    operator: Operator::Sum,
                    term,
                })
            }
            _ => None,
        }
    }

    /// The fold `if (test) target = term;`, if `test` compares just those two.
    fn extreme<'s>(&self, test: &Expr, target: &'s Expr, term: &'s Expr) -> Option<Fold<'s>> {
        let (smaller, larger) = match &test.kind {
            ExprKind::Binary("<" | "<=", left, right) => (left, right),
            ExprKind::Binary(">" | ">=", left, right) => (right, left),
            _ => return None,
        };
        let words = |value: &Expr| {
            self.unit
                .tokens(&value.tokens)
                .iter()
                .map(|word| &word.text)
        };
        let are_same = |one: &Expr, other: &Expr| words(one).eq(words(other));
        let operator = if are_same(smaller, target) && are_same(larger, term) {
            Operator::Maximum
        } else if are_same(larger, target) && are_same(smaller, term) {
            Operator::Minimum
        } else {
            return None;
        };
        let is_pure = |node: &Expr| match &node.kind {
            ExprKind::Call(callee, _) => callee.symbol().is_some_and(|own| own.library.is_some()),
            _ => !node.may_have_effect(),
        };
        let ty = target.ty.lowered();
        let fits = ty == term.ty.lowered() && ty.class != Class::Other && term.nodes().all(is_pure);
        fits.then_some(Fold {
            target: target.symbol()?,
            operator,
            term,
        })
    }
}

fn is_bump(statement: &Stmt) -> bool {
    matches!(&statement.kind, StmtKind::Expr(only) if matches!(only.kind, ExprKind::Bump { .. }))
}

fn names(expression: &Expr, symbol: &Symbol) -> bool {
    let mut all = expression.nodes().filter_map(Expr::symbol);
    all.any(|each| each.id == symbol.id)
}

/// How many times the expressions in `statement` name the variable.
fn mentions(statement: &Stmt, symbol: &Symbol) -> usize {
    let nodes = statement
        .nodes()
        .flat_map(Stmt::expressions)
        .flat_map(Expr::nodes);
    nodes
        .filter_map(Expr::symbol)
        .filter(|each| each.id == symbol.id)
        .count()
}
