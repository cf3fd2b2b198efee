//! Keeps gcc from turning a loop that copies or clears one vector into `memcpy` or `memset`.
//!
//! For most targets gcc then moves 16 bytes at a time. A wider load has to wait until both halves reach the cache, and
//! a sum that is read in halves stays in memory for its whole loop. So a copied value goes through an association
//! barrier, which compiles to nothing, and a zero is one that gcc cannot see.

use super::expression::Leaves;
use crate::ir::{Code, Expr, For, ForKind, Names, Op, Program};

pub fn is_one_vector(head: &For) -> bool {
    matches!(head.kind, ForKind::Vector { lanes: Some(_) })
}

/// The target and the value of a plain assignment of a number.
fn sides(statement: &Expr) -> Option<(&Expr, &Expr)> {
    match (&statement.op, &statement.operands[..]) {
        (Op::Assign("="), [to, from]) if to.ty.is_arithmetic() => Some((to, from)),
        _ => None,
    }
}

fn is_zero(value: &Expr) -> bool {
    match &value.op {
        Op::Cast => value.operands.iter().all(is_zero),
        Op::Atom(text) => {
            text.contains('0')
                && text.trim_end_matches(['f', 'F', 'l', 'L', 'u', 'U']).trim_matches(['0', '.']).is_empty()
        }
        _ => false,
    }
}

/// The declaration that [`hidden`] relies on, if the program needs it.
pub fn declaration(program: &Program, names: &Names) -> Option<String> {
    let mut clears = false;
    let mut inspect = |code: &Code| {
        clears |= matches!(code, Code::Run(run) if sides(&run.body).is_some_and(|(_, from)| is_zero(from)));
    };
    for code in &program.body {
        code.walk(&mut |code| {
            if matches!(code, Code::For(head) if is_one_vector(head)) {
                code.walk(&mut inspect);
            }
        });
    }
    clears.then(|| format!("const float {0}zero = {0}unseen(0); (void){0}zero;", names.prefix))
}

/// `statement` with its value hidden, if it copies an element or clears one.
pub fn hidden(statement: &Expr, leaves: &impl Leaves, names: &Names) -> Option<Expr> {
    let (to, from) = sides(statement)?;
    let value = match from.op {
        Op::Access(id) if from.ty == to.ty => format!("{}copied({})", names.prefix, leaves.access(id)),
        _ if is_zero(from) => format!("{}zero", names.prefix),
        _ => return None,
    };
    Some(Expr::new(statement.op.clone(), statement.ty, [to.clone(), Expr::leaf(Op::Atom(value), to.ty)]))
}
