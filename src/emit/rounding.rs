//! Keeps gcc from dropping a conversion to `float`.
//!
//! When gcc 12 makes one vector of unrolled statements, it takes `(double)(float)x` for `x`. The source's own loops
//! seldom give it the chance, and jammed ones do. So each value that is narrowed is then multiplied by a 1 that gcc
//! cannot see, which is exact.

use std::collections::BTreeSet;

use crate::ir::{ArrayId, Class, Expr, Names, Op, Region, Statement, Type};

fn is_narrow(ty: Type) -> bool {
    ty.class == Class::Float && ty.bytes == 4
}

fn is_wide(ty: Type) -> bool {
    ty.class == Class::Float && ty.bytes > 4
}

/// Whether the region widens a `float` that it may have narrowed just before.
pub fn is_at_risk(region: &Region) -> bool {
    let accesses = region.statements.iter().flat_map(|statement| &statement.accesses);
    let written: BTreeSet<ArrayId> = accesses.filter(|access| access.may_write()).map(|access| access.array).collect();
    let widens = |statement: &Statement, node: &Expr| {
        let may_be_narrowed = |value: &Expr| match value.op {
            Op::Access(id) => written.contains(&statement[id].array),
            Op::Atom(_) | Op::Binary("+" | "-" | "*" | "/") => false,
            _ => true,
        };
        let mut read = node.operands.iter().skip(usize::from(node.op == Op::Assign("=")));
        (is_wide(node.ty) || node.operands.iter().any(|operand| is_wide(operand.ty)))
            && read.any(|value| is_narrow(value.ty) && may_be_narrowed(value))
    };
    region.statements.iter().any(|statement| statement.body.nodes().any(|node| widens(statement, node)))
}

/// The declaration that [`kept`] relies on.
pub fn declaration(names: &Names) -> String {
    format!("const float {0}one = {0}unseen(1); (void){0}one;", names.prefix)
}

/// `node` with each conversion to `float` kept.
pub fn kept(node: &Expr, names: &Names) -> Expr {
    let operands: Vec<Expr> = node.operands.iter().map(|operand| kept(operand, names)).collect();
    let ty = node.ty;
    let times_one =
        |value| Expr::new(Op::Binary("*"), ty, [value, Expr::leaf(Op::Atom(format!("{}one", names.prefix)), ty)]);
    let narrowed = |value: Expr| times_one(Expr::new(Op::Cast, ty, [value]));
    match (&node.op, &operands[..]) {
        (Op::Cast, [value]) if is_narrow(ty) && is_wide(value.ty) => narrowed(value.clone()),
        (Op::Call { costly: false, .. }, _) if is_narrow(ty) => times_one(Expr::new(node.op.clone(), ty, operands)),
        (Op::Assign(symbol), [target, value]) if is_narrow(ty) && is_wide(value.ty) => {
            let stored = match (&symbol[..symbol.len() - 1], &target.op) {
                ("", _) => value.clone(),
                (operator, Op::Access(_)) => Expr::new(Op::Binary(operator), value.ty, operands.clone()),
                // Another target may have effects, and cannot be written twice.
                _ => return Expr::new(node.op.clone(), ty, operands),
            };
            Expr::new(Op::Assign("="), ty, [target.clone(), narrowed(stored)])
        }
        _ => Expr::new(node.op.clone(), ty, operands),
    }
}
