//! What the conditions around a subscript say about its range.
//!
//! Under `if (u >= 0 && u < w)` the estimate of `u` is `min(max(u, 0), w − 1)`, which has bounds though `u` has none.
//! After `if (u < 0) u = 0;` it is a choice of the two sides' estimates.

use super::Builder;
use super::variables::Remembered;
use crate::c::syntax::LONG_LONG;
use crate::ir::{AccessId, Class, Expr, Helper, Op};

/// A larger tree is not worth a guard's time.
pub(super) const MOST_NODES: usize = 300;

/// `subject` is no more than `bound` if `side` is `Min`, and else no less.
pub(super) struct Fact<'e> {
    pub subject: &'e Expr,
    pub side: Helper,
    pub bound: Expr,
    /// Whether it follows from a comparison that failed, as any does with a bound that is NaN.
    pub needs_number: bool,
}

/// Whether a value may be NaN though its estimate has bounds.
pub(super) fn may_hide_nan(estimate: &Expr) -> bool {
    let mut reals = estimate
        .nodes()
        .filter(|node| node.ty.class == Class::Float);
    reals.any(|node| match &node.op {
        Op::Call { name, .. } => name.contains("sin") || name.contains("cos"),
        op => matches!(op, Op::Helper(_)),
    })
}

/// Whether evaluating the tree might change something, or give another value the next time.
pub(super) fn has_effect(tree: &Expr) -> bool {
    tree.nodes().any(|node| match &node.op {
        Op::Assign(_) | Op::Text { .. } | Op::Unary("&") => true,
        Op::Path(path) => path.variable.starts_with('('),
        _ => false,
    })
}

/// What follows if `test`, which has no effect, comes out as `outcome`. A subject that is NaN may break a fact, but it
/// gives no subscript.
pub(super) fn facts(test: &Expr, outcome: bool) -> Vec<Fact<'_>> {
    match (&test.op, &test.operands[..]) {
        (Op::Unary("!"), [only]) => facts(only, !outcome),
        (Op::Binary(operator @ ("&&" | "||")), both) if outcome == (*operator == "&&") => {
            both.iter().flat_map(|side| facts(side, outcome)).collect()
        }
        (Op::Binary(relation @ ("<" | "<=" | ">" | ">=")), [left, right]) => {
            let is_strict = (relation.len() == 1) == outcome;
            let (low, high) = match relation.starts_with('<') == outcome {
                true => (left, right),
                false => (right, left),
            };
            let sides = [(low, Helper::Min, high), (high, Helper::Max, low)];
            let each = |(subject, side, other)| fact(subject, side, other, is_strict, outcome);
            sides.into_iter().filter_map(each).collect()
        }
        _ => Vec::new(),
    }
}

fn fact<'e>(
    subject: &'e Expr,
    side: Helper,
    other: &Expr,
    is_strict: bool,
    outcome: bool,
) -> Option<Fact<'e>> {
    if matches!(subject.op, Op::Atom(_)) {
        return None;
    }
    let (own, theirs) = (subject.ty, other.ty);
    let wraps = |ty: crate::ir::Type, other: crate::ir::Type| {
        ty.class == Class::Unsigned
            && ty.bytes >= other.bytes.max(4)
            && other.class == Class::Signed
    };
    let bound = match (own.class, theirs.class) {
        (Class::Float, Class::Float) => other.clone(),
        (Class::Float, _) if theirs.is_integer() => other.clone().cast(own),
        // A negative subject compares as a large one.
        _ if !own.is_integer()
            || !theirs.is_integer()
            || wraps(theirs, own) && side == Helper::Max =>
        {
            return None;
        }
        _ => {
            let compared = if wraps(own, theirs) {
                other.clone().cast(own)
            } else {
                other.clone()
            };
            let step = if side == Helper::Min { "-" } else { "+" };
            compared
                .cast(LONG_LONG)
                .binary(step, Expr::integer(i64::from(is_strict)))
        }
    };
    Some(Fact {
        subject,
        side,
        bound,
        needs_number: !outcome && theirs.class == Class::Float,
    })
}

/// `value`, which is known to be on one side of `bound`.
pub(super) fn limited(value: Expr, side: Helper, bound: Expr) -> Expr {
    Expr::new(Op::Helper(side), value.ty, [value, bound])
}

/// One of two values.
pub(super) fn either(ty: crate::ir::Type, one: Expr, other: Expr) -> Expr {
    Expr::new(Op::Choice, ty, [Expr::integer(0), one, other])
}

/// What holds after an `if`, given what holds at the end of each side.
pub(super) fn joined(one: &Remembered, other: &Remembered) -> Remembered {
    let latest = |all: &'_ Remembered, id| {
        all.iter()
            .rfind(|entry| entry.0 == id)
            .map(|entry| entry.1.clone())
    };
    let mut both: Remembered = one
        .iter()
        .filter(|entry| other.contains(entry))
        .cloned()
        .collect();
    for &(id, _) in one {
        // An entry that both sides kept still holds, and one that they only refined says no more.
        if let (None, Some(mine), Some(theirs)) =
            (latest(&both, id), latest(one, id), latest(other, id))
        {
            let value = either(mine.ty, mine, theirs);
            both.extend((value.nodes().count() <= MOST_NODES).then_some((id, value)));
        }
    }
    both
}

impl Builder<'_> {
    /// Refines the estimates of variables for code that runs only if `test` came out as `outcome`.
    pub(super) fn refine(&mut self, test: &Expr, outcome: bool) {
        for fact in facts(test, outcome)
            .into_iter()
            .filter(|_| !has_effect(test))
        {
            if let Some(variable) = self.variable_named_by(fact.subject) {
                let value = self.given(&fact, self.estimate(fact.subject));
                if value.nodes().count() <= MOST_NODES {
                    self.remembered.push((variable, value));
                }
            }
        }
    }

    /// The estimate of the fact's subject, which is `value` without the fact.
    pub(super) fn given(&self, fact: &Fact, value: Expr) -> Expr {
        let bound = self.estimate(&fact.bound);
        match fact.needs_number && may_hide_nan(&bound) {
            true => value,
            false => limited(value, fact.side, bound),
        }
    }

    /// Runs `read` on code that runs only if `test` came out as `outcome`.
    pub(super) fn refined<T>(
        &mut self,
        test: &Expr,
        outcome: bool,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.with_own_estimates(|builder| {
            builder.refine(test, outcome);
            read(builder)
        })
    }

    /// Whether two parts of an expression that has no effect have the same value.
    pub(super) fn is_same_value(&self, one: &Expr, other: &Expr) -> bool {
        if let (Op::Access(AccessId(one)), Op::Access(AccessId(other))) = (&one.op, &other.op) {
            let (one, other) = (&self.touches[*one].place, &self.touches[*other].place);
            let mut offsets = one.offsets().zip(other.offsets());
            return one.shape() == other.shape()
                && offsets.all(|(a, b)| a.value.is_some() && a.value == b.value);
        }
        let mut operands = one.operands.iter().zip(&other.operands);
        (&one.op, one.ty, one.operands.len()) == (&other.op, other.ty, other.operands.len())
            && operands.all(|(one, other)| self.is_same_value(one, other))
    }
}
