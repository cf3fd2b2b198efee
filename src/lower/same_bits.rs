//! Whether the source's loops and the new ones give the same bits, so that the clock may choose between them.

use super::frame::Frame;
use crate::ir::{Class, Expr, Helper, Op, Region};

/// Functions of the C library in which a compiler finds no product and no sum. The program's own have other names.
const PLAIN_FUNCTIONS: &str = "fabs fabsf sqrt sqrtf floor floorf ceil ceilf trunc truncf";
const INTEGER_FUNCTIONS: &str = "abs labs llabs";

/// The test for this build.
pub fn same_bits(frame: &Frame) -> Expr {
    let (settings, floats) = (frame.settings(), FloatOperations::of(frame.region));
    if floats == FloatOperations::default() {
        return Expr::integer(1);
    } else if settings.reassociate || frame.region.has_unordered_sums() {
        return Expr::integer(0);
    }
    let may_contract = settings.build.is_none_or(|build| build.may_contract);
    let may_fuse = may_contract && floats.products && floats.sums;
    Expr::helper(Helper::SameBits, [Expr::integer(i64::from(may_fuse))])
}

/// The kinds of floating-point operation that a region may hold. A multiply-add needs both a product and a sum.
#[derive(Default, PartialEq)]
struct FloatOperations {
    /// A quotient counts too, since a compiler may multiply by the inverse of a power of two.
    products: bool,
    sums: bool,
    /// Those that only `-ffast-math` can change.
    others: bool,
}

impl FloatOperations {
    fn of(region: &Region) -> FloatOperations {
        let mut found = FloatOperations::default();
        for node in region.statements.iter().flat_map(|own| own.body.nodes()) {
            let is_among = |names: &str, name: &str| names.split(' ').any(|own| own == name);
            let has = |class| node.operands.iter().any(|own| own.ty.class == class);
            match &node.op {
                Op::Call { name, .. } if is_among(INTEGER_FUNCTIONS, name) => {}
                Op::Call { name, .. } if is_among(PLAIN_FUNCTIONS, name) => found.others = true,
                Op::Binary(_) | Op::Assign("+=" | "-=" | "*=" | "/=")
                    if node.ty.class == Class::Other && has(Class::Other) =>
                {
                    (found.products, found.sums) = (true, true)
                }
                Op::Call { .. } | Op::Text { .. } => (found.products, found.sums) = (true, true),
                _ if !has(Class::Float) => {}
                Op::Binary("*" | "/") | Op::Assign("*=" | "/=") => found.products = true,
                Op::Binary("+" | "-") | Op::Assign("+=" | "-=") => found.sums = true,
                Op::Binary(_) => found.others = true,
                _ => {}
            }
        }
        found
    }
}
