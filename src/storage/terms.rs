//! Separates the work of a sum, a search or a count from the update that has to keep its order.
//!
//! `s += f(a[i])` becomes `term[i] = f(a[i]); s += term[i]`. The terms are independent, so `transform` can compute
//! a block of them on threads and in vectors, and then add them one by one as the source does.

use std::collections::BTreeSet;

use super::edit::{
    add_temporary, adopt, drop_unused_accesses, is_plain_value, only_statement, transplant,
};
use crate::ir::{Access, ArrayId, Expr, LoopId, Op, Region, Statement, Type, Writes};
use crate::math::Budget;
use crate::poly::{Var, is_iterator};

/// A term with fewer operations than this costs less than the update waits for the one before it.
const FEWEST_OPERATIONS: usize = 4;

/// Statements that are known to be reductions may be reordered, and are left whole.
pub fn separate_terms(region: &mut Region) {
    let time_loops = time_loops(region);
    let mut statements = Vec::new();
    for mut statement in std::mem::take(&mut region.statements) {
        if statement.reduction.is_none() && is_chain(&statement, &time_loops) {
            while let Some(term) = next_term(&statement) {
                statements.push(extract(region, &mut statement, term));
            }
        }
        statements.push(statement);
    }
    region.statements = statements;
}

/// The loops that overwrite an array of the program in each iteration.
pub fn time_loops(region: &Region) -> BTreeSet<LoopId> {
    let mut loops = BTreeSet::new();
    for statement in &region.statements {
        for access in statement
            .accesses
            .iter()
            .filter(|own| own.may_write() && !region[own.array].is_temporary())
        {
            let first_moving = (0..statement.depth()).find(|&depth| access.varies_with(depth));
            loops.extend(&statement.loops[..first_moving.unwrap_or(0)]);
        }
    }
    loops
}

/// Whether what the statement writes ties together the iterations of all its loops, time loops aside: the element
/// stays the same, or data choose it.
pub fn is_chain(statement: &Statement, time_loops: &BTreeSet<LoopId>) -> bool {
    let steps = statement
        .loops
        .iter()
        .take_while(|id| time_loops.contains(id))
        .count();
    let ties = |access: &Access| {
        let moves = |depth| {
            access
                .subscripts
                .iter()
                .flatten()
                .any(|own| own.mentions(Var::Iter(depth)))
        };
        access.may_write() && access.reads && !(steps..statement.depth()).any(moves)
    };
    steps < statement.depth() && statement.accesses.iter().any(ties)
}

/// A costly part of a statement that does not depend on what the statement writes.
struct Term {
    value: Expr,
    /// The test of the `if` around it.
    condition: Option<Expr>,
}

fn next_term(statement: &Statement) -> Option<Term> {
    Budget::charge(20 * statement.body.nodes().count());
    let search = Search::new(statement);
    let always = |value: &Expr| Term {
        value: value.clone(),
        condition: None,
    };
    let body = only_statement(&statement.body);
    let (Op::If, [test, branches @ ..]) = (&body.op, &body.operands[..]) else {
        return search.in_assignment(body).map(always);
    };
    if !search.has_no_effect(test) {
        return None;
    }
    search.in_value(test).map(always).or_else(|| {
        let value = search
            .in_assignment(only_statement(branches.first()?))
            .filter(|_| search.is_free(test))?;
        Some(Term {
            value: value.clone(),
            condition: Some(test.clone()),
        })
    })
}

struct Search<'a> {
    statement: &'a Statement,
    written: BTreeSet<ArrayId>,
    /// Whether calls, paths and unmodelled C, whose accesses are not spelled, are known to touch none of `written`.
    are_hidden_accesses_free: bool,
}

impl<'a> Search<'a> {
    fn new(statement: &'a Statement) -> Search<'a> {
        let written: BTreeSet<_> = statement
            .accesses
            .iter()
            .filter(|own| own.may_write())
            .map(|own| own.array)
            .collect();
        let are_hidden_accesses_free = statement
            .accesses
            .iter()
            .all(|own| own.spelled || !written.contains(&own.array));
        Search {
            statement,
            written,
            are_hidden_accesses_free,
        }
    }

    fn has_no_effect(&self, value: &Expr) -> bool {
        self.is_free(value)
            || (is_plain_value(value) && (self.are_hidden_accesses_free || !hides_accesses(value)))
    }

    /// Whether `value` neither reads nor writes what the statement writes.
    fn is_free(&self, value: &Expr) -> bool {
        (self.are_hidden_accesses_free || !hides_accesses(value))
            && value.nodes().all(|node| {
                !matches!(
                    node.op,
                    Op::Text {
                        is_statement: true,
                        ..
                    } | Op::Unary("&")
                )
            })
            && value
                .accesses()
                .all(|id| !self.written.contains(&self.statement[id].array))
    }

    /// False if the value is plainly the same in every iteration, as `2.0 / n` is.
    fn may_vary(&self, value: &Expr) -> bool {
        value.nodes().any(|node| match &node.op {
            Op::Index(index) => index.involves(is_iterator),
            Op::Access(id) => !self.statement[*id].subscripts.is_empty(),
            op => matches!(op, Op::Call { .. } | Op::Path(_) | Op::Text { .. }),
        })
    }

    /// A term in either side of an assignment. Its store comes after both, so it must be the only one.
    fn in_assignment(&self, assignment: &'a Expr) -> Option<&'a Expr> {
        let (Op::Assign(_), [target, value]) = (&assignment.op, &assignment.operands[..]) else {
            return None;
        };
        let subscripts = &target.operands;
        let is_simple =
            self.has_no_effect(value) && subscripts.iter().all(|own| self.has_no_effect(own));
        [value]
            .into_iter()
            .chain(subscripts)
            .filter(|_| is_simple)
            .find_map(|part| self.in_value(part))
    }

    /// The largest term in `value` that is evaluated whenever `value` is.
    fn in_value(&self, value: &'a Expr) -> Option<&'a Expr> {
        Budget::charge(4 * value.nodes().count());
        if operations(value) < FEWEST_OPERATIONS || !self.may_vary(value) {
            return None;
        }
        if value.ty.is_arithmetic() && self.is_free(value) {
            return Some(value);
        }
        let always = match value.op {
            Op::Choice | Op::Binary("&&" | "||") => 1,
            Op::Binary(_) | Op::Unary(_) | Op::Cast | Op::Call { .. } => value.operands.len(),
            _ => 0,
        };
        value.operands[..always]
            .iter()
            .find_map(|operand| self.in_value(operand))
    }
}

fn hides_accesses(value: &Expr) -> bool {
    value
        .nodes()
        .any(|node| matches!(node.op, Op::Call { .. } | Op::Path(_) | Op::Text { .. }))
}

fn operations(value: &Expr) -> usize {
    let count = |node: &Expr| match node.op {
        Op::Call { costly: true, .. } | Op::Binary("/" | "%") => FEWEST_OPERATIONS,
        Op::Binary(_) | Op::Choice | Op::Call { .. } | Op::Path(_) | Op::Text { .. } => 1,
        _ => 0,
    };
    value.nodes().map(count).sum()
}

/// The statement that computes `term`, which `statement` then reads from a temporary.
fn extract(region: &mut Region, statement: &mut Statement, term: Term) -> Statement {
    let ty = term.value.ty;
    let value = match term.condition {
        Some(test) => Expr::new(
            Op::Choice,
            ty,
            [
                test,
                term.value.clone(),
                Expr::leaf(Op::Atom("0".into()), Type::INT),
            ],
        ),
        None => term.value.clone(),
    };
    let result = add_temporary(region, "term", ty, statement.depth(), &statement.span);
    let hidden = statement
        .accesses
        .iter()
        .filter(|access| !access.spelled && hides_accesses(&value));
    let mut new = Statement {
        accesses: hidden.cloned().collect(),
        in_source: false,
        ..statement.clone()
    };
    let target = Expr::leaf(Op::Access(adopt(&mut new, &result)), ty);
    new.body = Expr::new(
        Op::Assign("="),
        ty,
        [target, transplant(&value, statement, &mut new)],
    );

    let read = adopt(
        statement,
        &Access {
            reads: true,
            writes: Writes::Never,
            ..result
        },
    );
    // Only this occurrence: an equal one may stand where the term is not computed, as in an `else`.
    let mut is_replaced = false;
    statement.body = statement.body.rewrite(&mut |node| {
        (*node == term.value && !std::mem::replace(&mut is_replaced, true))
            .then(|| Expr::leaf(Op::Access(read), ty))
    });
    drop_unused_accesses(statement);
    if !hides_accesses(&statement.body) {
        let old = statement.clone();
        statement.accesses.clear();
        statement.body = transplant(&old.body, &old, statement);
    }
    new
}
