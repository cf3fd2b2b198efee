//! Comparisons of iterators and parameters inside a statement, such as the `j > 0` of `j > 0 ? a[j - 1] : 0`.

use super::{Class, Expr, Op, Region, Statement};
use crate::poly::{Affine, Polyhedron, Var};

const WIDEST_WINDOW: i64 = 16;

/// `difference relation 0`, in exact integers.
pub struct Comparison {
    relation: &'static str,
    pub difference: Affine,
}

impl Comparison {
    /// The statement's comparisons that pick out a border: they hold one iterator, beside those of short loops.
    pub fn borders(statement: &Statement, region: &Region) -> impl Iterator<Item = Comparison> {
        let is_long = |iterator: &Var| {
            let ranges = statement.domain.pieces().iter().map(|piece| piece.range(&(*iterator).into()));
            ranges
                .map(|range| range.least.zip(range.most))
                .any(|ends| ends.is_none_or(|(least, most)| most - least > WIDEST_WINDOW))
        };
        statement.body.nodes().filter_map(|node| Comparison::of(node, region)).filter(move |own| {
            let iterators = (0..statement.depth()).map(Var::Iter).filter(|&var| own.difference.mentions(var));
            !own.difference.has_division() && iterators.filter(is_long).count() == 1
        })
    }

    /// What `node` compares, if no conversion and no wrapping can change either side.
    pub fn of(node: &Expr, region: &Region) -> Option<Comparison> {
        let (&Op::Binary(relation @ ("<" | "<=" | ">" | ">=" | "==" | "!=")), [left, right]) =
            (&node.op, &node.operands[..])
        else {
            return None;
        };
        let is_never_negative = |side: &Expr| side.ty.class == Class::Unsigned || literal(side).is_some();
        let is_exact = [left, right].iter().all(|side| side.ty.class == Class::Signed)
            || [left, right].into_iter().all(is_never_negative);
        let difference = value(left, region)? - value(right, region)?;
        is_exact.then_some(Comparison { relation, difference })
    }

    /// The stretches of `difference` on which the outcome is the same, each with that outcome.
    pub fn sides(&self) -> Vec<(Polyhedron, bool)> {
        let (zero, on) = (&self.difference, |faces: &[Affine]| Polyhedron::from_inequalities(faces.iter().cloned()));
        let (above, below) = (zero - 1, -zero - 1);
        match self.relation {
            "<" | ">=" => {
                vec![(on(&[below]), self.relation == "<"), (on(std::slice::from_ref(zero)), self.relation == ">=")]
            }
            ">" | "<=" => vec![(on(&[above]), self.relation == ">"), (on(&[-zero]), self.relation == "<=")],
            _ => {
                let differs = self.relation == "!=";
                vec![(on(&[above]), differs), (on(&[below]), differs), (on(&[zero.clone(), -zero]), !differs)]
            }
        }
    }
}

/// A decimal literal with no suffix.
fn literal(node: &Expr) -> Option<i64> {
    let Op::Atom(text) = &node.op else { return None };
    text.parse().ok().filter(|_| node.ty.is_integer() && (text == "0" || !text.starts_with('0')))
}

fn value(node: &Expr, region: &Region) -> Option<Affine> {
    let is_signed = |node: &Expr| node.ty.class == Class::Signed;
    match (&node.op, &node.operands[..]) {
        _ if !node.ty.is_integer() => None,
        (Op::Index(known), _) => Some(known.clone()),
        (Op::Atom(name), _) => {
            let parameter = || region.parameters.iter().position(|parameter| parameter.name == *name);
            literal(node).map(Affine::from).or_else(|| Some(Var::Param(parameter()?).into()))
        }
        // A signed sum that overflowed would be undefined.
        (Op::Binary(sign @ ("+" | "-")), [left, right]) if [node, left, right].into_iter().all(is_signed) => {
            Some(value(left, region)? + value(right, region)? * if *sign == "+" { 1 } else { -1 })
        }
        _ => None,
    }
}
