//! What generated code must say or hide for gcc and clang to compile it right, and fast.

use std::collections::BTreeSet;

use super::frame::Frame;
use crate::ir::{
    ArrayId, Class, Code, Declaration, Expr, For, ForKind, Helper, Home, Op, Place, Region,
    Statement, Stmt, Store, Target, Type, VOID,
};

const FLOAT: Type = Type {
    name: "float",
    class: Class::Float,
    bytes: 4,
};

/// The words of OpenMP and of clang's hints that generated directives use. Compilers expand macros in those.
const PRAGMA_WORDS: [&str; 13] = [
    "omp",
    "parallel",
    "schedule",
    "dynamic",
    "num_threads",
    "reduction",
    "simd",
    "simdlen",
    "unroll",
    "disable",
    "vectorize",
    "assume_safety",
    "vectorize_width",
];

/// `statement`, which holds a directive, out of reach of the program's macros.
pub fn directive(statement: Stmt, frame: &Frame) -> Vec<Stmt> {
    let words = PRAGMA_WORDS
        .into_iter()
        .chain(["min", "max"])
        .filter(|word| frame.request.names.macros.contains(*word));
    let is_reduction = matches!(&statement, Stmt::Mark(mark) if mark.op == Op::Helper(Helper::Omp));
    // A function-like macro named `min` is common, and harmless unless the word is used.
    let clashing: Vec<_> = words
        .filter(|word| is_reduction || PRAGMA_WORDS.contains(word))
        .collect();
    let hide = clashing.iter().flat_map(|word| {
        [
            format!("pragma push_macro(\"{word}\")"),
            format!("undef {word}"),
        ]
    });
    let restore = clashing
        .iter()
        .map(|word| Stmt::Directive(format!("pragma pop_macro(\"{word}\")")));
    hide.map(Stmt::Directive)
        .chain([statement])
        .chain(restore)
        .collect()
}

/// The attributes of a function that holds loops. One that `is_shared` between a threaded and a serial call must
/// stay one piece of code, so that both give the same bits.
pub fn attributes(target: Target, is_shared: bool) -> Vec<Expr> {
    let level = match target {
        Target::Build => None,
        Target::Optimized => Some(Helper::Optimized),
        Target::Avx2 => Some(Helper::ForAvx2),
        Target::Avx512 => Some(Helper::ForAvx512),
    };
    let apart = Expr::word(
        if is_shared {
            "__attribute__((__noinline__, __noclone__))"
        } else {
            NOT_INLINED
        },
        VOID,
    );
    level
        .map(|level| Expr::helper(level, []))
        .into_iter()
        .chain([apart])
        .collect()
}

/// What the body of a function that holds loops starts with.
pub fn opening(target: Target) -> Option<Stmt> {
    (target == Target::Avx512).then(|| Stmt::Mark(Expr::helper(Helper::Unfused, [])))
}

pub const NOT_INLINED: &str = "__attribute__((__noinline__))";

/// Whether the loop holds something that compilers may fail to vectorize.
pub fn may_stay_scalar(head: &For) -> bool {
    let is_hard =
        |body: &Expr| body.resists_vectors() || body.nodes().any(|node| node.ty.bytes > 8);
    head.body
        .iter()
        .any(|code| code.contains(|code| matches!(code, Code::Run(run) if is_hard(&run.body))))
}

/// Where rows are a multiple of 32 bytes long and vectors have 64, gcc 12 ends a loop with aligned moves of 32 bytes,
/// but aligns an array on the stack to 16. So our own arrays are aligned.
pub fn aligned(array: Declaration) -> Declaration {
    Declaration {
        after: format!("{} __attribute__((__aligned__(32)))", array.after),
        ..array
    }
}

/// For the same reason, a loop over an array of the user's function hides where it starts, if it stands in that.
pub fn start(first: Expr, head: &For, frame: &Frame) -> Expr {
    let on_stack = |place: &Place| {
        matches!(place.store, Store::Array(array) if !frame.region[array].extents.is_empty()
            && matches!(frame.region[array].home, Home::Program { on_stack: true, .. }))
    };
    let holds = |test: &dyn Fn(&Code) -> bool| head.body.iter().any(|code| code.contains(test));
    let length = head
        .upper
        .as_value()
        .zip(head.lower.as_value())
        .and_then(|(last, first)| (last - first).as_constant());
    let may_leave_remainder = match head.kind {
        ForKind::Vector { lanes } => lanes.is_none(),
        ForKind::Serial => {
            !holds(&|code| matches!(code, Code::For(_))) && length.is_none_or(|last| last > 8)
        }
        _ => false,
    };
    let is_at_risk = !frame.is_outlined
        && may_leave_remainder
        && holds(&|code| matches!(code, Code::Run(run) if run.places.iter().any(on_stack)));
    if is_at_risk {
        Expr::helper(Helper::HideStart, [first])
    } else {
        first
    }
}

/// Declares the 0 and the 1 whose values gcc cannot see, which [`statement`] uses.
pub fn constants(frame: &Frame) -> Vec<Stmt> {
    let unseen = |value: i64| Expr::helper(Helper::Unseen, [Expr::integer(value)]);
    vec![
        Stmt::constant(FLOAT, &frame.name("zero"), unseen(0)),
        Stmt::constant(FLOAT, &frame.name("one"), unseen(1)),
    ]
}

/// The same statement, in a form that gcc does not mistreat.
pub fn statement(body: &Expr, frame: &Frame, in_short_loop: bool) -> Expr {
    let hidden = in_short_loop.then(|| hidden_move(body, frame)).flatten();
    with_comparisons(hidden.unwrap_or_else(|| {
        if frame.keeps_roundings() {
            with_roundings(body, frame)
        } else {
            body.clone()
        }
    }))
}

/// An iterator may become a product, as in `(int)(2 * k)`. Where that is a truth value gcc warns, with no place for
/// a pragma to apply to. So it is compared with 0.
fn with_comparisons(node: Expr) -> Expr {
    let truth_values = match node.op {
        Op::If | Op::Choice | Op::Unary("!") => 0..1,
        Op::Binary("&&" | "||") => 0..2,
        Op::Cast if node.ty.class == Class::Bool => 0..1,
        Op::Assign("=") if node.ty.class == Class::Bool => 1..2,
        _ => 0..0,
    };
    let operands = node.operands.into_iter().map(with_comparisons).enumerate();
    let compared = operands.map(|(place, operand)| {
        if truth_values.contains(&place) && may_be_product(&operand) {
            Expr::new(Op::Binary("!="), Type::INT, [operand, Expr::integer(0)])
        } else {
            operand
        }
    });
    Expr::new(node.op, node.ty, Vec::from_iter(compared))
}

fn may_be_product(value: &Expr) -> bool {
    match value.op {
        Op::Index(_) => true,
        Op::Cast | Op::Choice | Op::Unary("+" | "-") | Op::Binary("," | "*") => {
            value.operands.iter().any(may_be_product)
        }
        _ => false,
    }
}

/// gcc turns a loop that copies or clears into `memcpy` or `memset`. The row of a tile is too short for a call. One
/// vector is then moved 16 bytes at a time, and a wider load has to wait until both halves reach the cache. So a copied
/// value goes through an association barrier, which compiles to nothing, and a zero is one that gcc cannot see.
fn hidden_move(statement: &Expr, frame: &Frame) -> Option<Expr> {
    let (Op::Assign("="), [to, from]) = (&statement.op, &statement.operands[..]) else {
        return None;
    };
    let value = match from.op {
        _ if !to.ty.is_arithmetic() => return None,
        Op::Access(_) if from.ty == to.ty => Expr::helper(Helper::Copied, [from.clone()]),
        _ if is_zero(from) => frame.variable("zero"),
        _ => return None,
    };
    Some(to.clone().assign("=", value))
}

fn is_zero(value: &Expr) -> bool {
    match &value.op {
        Op::Cast => value.operands.iter().all(is_zero),
        Op::Atom(text) => {
            text.contains('0')
                && text
                    .trim_end_matches(['f', 'F', 'l', 'L', 'u', 'U'])
                    .trim_matches(['0', '.'])
                    .is_empty()
        }
        _ => false,
    }
}

fn is_narrow(ty: Type) -> bool {
    ty.class == Class::Float && ty.bytes == 4
}

fn is_wide(ty: Type) -> bool {
    ty.class == Class::Float && ty.bytes > 4
}

impl Frame<'_> {
    fn keeps_roundings(&self) -> bool {
        *self
            .widens_narrowed
            .get_or_init(|| widens_narrowed(self.region))
    }
}

/// Whether the region widens a `float` that it may have narrowed just before.
fn widens_narrowed(region: &Region) -> bool {
    let accesses = region
        .statements
        .iter()
        .flat_map(|statement| &statement.accesses);
    let written: BTreeSet<ArrayId> = accesses
        .filter(|access| access.may_write())
        .map(|access| access.array)
        .collect();
    let widens = |statement: &Statement, node: &Expr| {
        let may_be_narrowed = |value: &Expr| match value.op {
            Op::Access(id) => written.contains(&statement[id].array),
            Op::Atom(_) | Op::Binary("+" | "-" | "*" | "/") => false,
            _ => true,
        };
        let mut read = node
            .operands
            .iter()
            .skip(usize::from(node.op == Op::Assign("=")));
        (is_wide(node.ty) || node.operands.iter().any(|operand| is_wide(operand.ty)))
            && read.any(|value| is_narrow(value.ty) && may_be_narrowed(value))
    };
    region
        .statements
        .iter()
        .any(|statement| statement.body.nodes().any(|node| widens(statement, node)))
}

/// When gcc 12 makes one vector of unrolled statements, it takes `(double)(float)x` for `x`. So each value that is
/// narrowed is then multiplied by a 1 that gcc cannot see, which is exact.
fn with_roundings(node: &Expr, frame: &Frame) -> Expr {
    let operands: Vec<Expr> = node
        .operands
        .iter()
        .map(|operand| with_roundings(operand, frame))
        .collect();
    let ty = node.ty;
    let times_one = |value: Expr| value.binary("*", frame.variable("one"));
    match (&node.op, &operands[..]) {
        (Op::Cast, [value]) if is_narrow(ty) && is_wide(value.ty) => {
            times_one(value.clone().cast(ty))
        }
        (Op::Call { costly: false, .. }, _) if is_narrow(ty) => {
            times_one(Expr::new(node.op.clone(), ty, operands))
        }
        (Op::Assign(symbol), [target, value]) if is_narrow(ty) && is_wide(value.ty) => {
            let stored = match (&symbol[..symbol.len() - 1], &target.op) {
                ("", _) => value.clone(),
                (operator, Op::Access(_)) => {
                    Expr::new(Op::Binary(operator), value.ty, operands.clone())
                }
                // Another target may have effects, and cannot be written twice.
                _ => return Expr::new(node.op.clone(), ty, operands),
            };
            target.clone().assign("=", times_one(stored.cast(ty)))
        }
        _ => Expr::new(node.op.clone(), ty, operands),
    }
}
