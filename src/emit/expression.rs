//! Statement bodies as C.

use crate::ir::{AccessId, Expr, Op};
use crate::poly::Affine;

/// How the leaves of a tree are written.
pub trait Leaves {
    fn access(&self, id: AccessId) -> String;
    fn index(&self, value: &Affine) -> String;
}

/// How tightly an expression binds. Operators that gcc warns about mixing count as `Loose`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Loose,
    Sum,
    Product,
    Unary,
    Primary,
}

fn binding(node: &Expr) -> Binding {
    match node.op {
        Op::Binary("+" | "-") => Binding::Sum,
        Op::Binary("*" | "/" | "%") => Binding::Product,
        Op::Unary(_) | Op::Cast | Op::Index(_) => Binding::Unary,
        Op::Access(_) | Op::Atom(_) | Op::Call { .. } | Op::Text { .. } => Binding::Primary,
        _ => Binding::Loose,
    }
}

/// `node` as a statement, on one line.
pub fn statement(node: &Expr, leaves: &impl Leaves) -> String {
    let braced = |body: &Expr| match body.op {
        Op::Block => statement(body, leaves),
        _ => format!("{{ {} }}", statement(body, leaves)),
    };
    match (&node.op, &node.operands[..]) {
        (Op::If, [test, then, rest @ ..]) => {
            let test = if matches!(test.op, Op::Assign(_)) {
                operand(test, Binding::Sum, leaves)
            } else {
                expression(test, leaves)
            };
            rest.iter()
                .fold(format!("if ({test}) {}", braced(then)), |text, other| format!("{text} else {}", braced(other)))
        }
        (Op::Block, all) => {
            format!("{{ {}}}", all.iter().map(|each| statement(each, leaves) + " ").collect::<String>())
        }
        (Op::Text { is_statement: true, .. }, _) => expression(node, leaves),
        _ => expression(node, leaves) + ";",
    }
}

fn operand(node: &Expr, least: Binding, leaves: &impl Leaves) -> String {
    if binding(node) < least { format!("({})", expression(node, leaves)) } else { expression(node, leaves) }
}

fn expression(node: &Expr, leaves: &impl Leaves) -> String {
    let at = |place: usize, least: Binding| operand(&node.operands[place], least, leaves);
    let argument =
        |value: &Expr| operand(value, if value.op == Op::Binary(",") { Binding::Sum } else { Binding::Loose }, leaves);
    match &node.op {
        Op::Access(id) => leaves.access(*id),
        Op::Index(value) if value.as_var().is_some() => format!("({}){}", node.ty.name, leaves.index(value)),
        Op::Index(value) => format!("({})({})", node.ty.name, leaves.index(value)),
        Op::Atom(text) => text.clone(),
        Op::Unary(symbol) => format!("{symbol}{}", at(0, Binding::Primary)),
        Op::Cast => format!("({}){}", node.ty.name, at(0, Binding::Unary)),
        Op::Binary(symbol) => {
            let (left, right) = match (binding(node), *symbol) {
                (Binding::Sum, _) => (Binding::Sum, Binding::Product),
                (Binding::Product, _) => (Binding::Product, Binding::Unary),
                (_, "<" | "<=" | ">" | ">=" | "==" | "!=") if node.operands[0].op != Op::Unary("!") => {
                    (Binding::Sum, Binding::Sum)
                }
                _ => (Binding::Primary, Binding::Primary),
            };
            format!("{} {symbol} {}", at(0, left), at(1, right))
        }
        Op::Assign(symbol) => format!("{} {symbol} {}", at(0, Binding::Unary), argument(&node.operands[1])),
        Op::Choice => format!("{} ? {} : {}", at(0, Binding::Unary), at(1, Binding::Sum), at(2, Binding::Sum)),
        Op::Call { name, .. } => {
            format!("{name}({})", node.operands.iter().map(argument).collect::<Vec<_>>().join(", "))
        }
        Op::Text { pieces, .. } => {
            let filled = node
                .operands
                .iter()
                .zip(&pieces[1..])
                .map(|(hole, next)| format!("({}){next}", expression(hole, leaves)));
            pieces[0].clone() + &filled.collect::<String>()
        }
        Op::If | Op::Block => statement(node, leaves),
    }
}
