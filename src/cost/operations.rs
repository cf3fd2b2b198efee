//! The instructions that a statement needs, and how long a processor takes over a mix of them.

use std::ops::{Add, Mul};

use super::table::{
    CALL, DIVISION, DIVISION_LATENCY, FLOAT_LATENCY, ISSUE, LOAD, MISPREDICTION, OPERATION, STORE,
};
use crate::ir::{Class, Expr, Op, VectorMath};

/// The instructions that start a loop: a scalar one, a vector one, and one in a skewed tile.
pub const LOOP_START: [f64; 3] = [6.0, 16.0, 50.0];
/// The length of a loop that is not modelled: one whose bounds are data, or one in a call.
const OPAQUE_PASSES: f64 = 8.0;
/// How often two values are taken to be equal.
const EQUAL: f64 = 0.1;
/// How often a branch on data is taken to be mispredicted. Most such branches, like a new maximum, are one-sided.
const MISPREDICTED: f64 = 0.05;

#[derive(Clone, Copy, Default, Debug)]
pub struct Instructions {
    pub loads: f64,
    pub stores: f64,
    pub operations: f64,
    /// Cycles of divisions, calls and mispredictions, behind which little else hides.
    pub stalls: f64,
}

impl Instructions {
    pub fn operations(operations: f64) -> Self {
        Instructions {
            operations,
            ..Self::default()
        }
    }

    fn stalls(stalls: f64) -> Self {
        Instructions {
            stalls,
            ..Self::default()
        }
    }

    /// The time that the busiest unit needs, when nothing waits for a result.
    pub fn cycles(self) -> f64 {
        let issue = ISSUE * (self.loads + self.stores + self.operations);
        let units = [
            LOAD * self.loads,
            STORE * self.stores,
            OPERATION * self.operations,
        ];
        units.into_iter().fold(issue, f64::max).hypot(self.stalls)
    }
}

impl Add for Instructions {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Instructions {
            loads: self.loads + other.loads,
            stores: self.stores + other.stores,
            operations: self.operations + other.operations,
            stalls: self.stalls + other.stalls,
        }
    }
}

impl Mul<f64> for Instructions {
    type Output = Self;
    fn mul(self, times: f64) -> Self {
        Instructions {
            loads: self.loads * times,
            stores: self.stores * times,
            operations: self.operations * times,
            stalls: self.stalls * times,
        }
    }
}

/// How a loop runs its statements.
pub struct Context<'a> {
    /// The lanes of a vector, or 1 for scalar code. A vector computes both sides of each condition.
    pub lanes: f64,
    /// The iterations of the loop, and then of each loop that is written out inside it.
    pub iterations: &'a [f64],
    /// Those of the loops in which an access or an index changes, one bit for each.
    pub changes: &'a dyn Fn(&Op) -> u32,
}

impl Context<'_> {
    /// The arithmetic of one evaluation of `node`, and the loops in which its value changes. The iterations of the
    /// others share it, since the compiler computes it once.
    pub fn arithmetic(&self, node: &Expr) -> (Instructions, u32) {
        let mut total = Instructions::default();
        let mut loops = if matches!(node.op, Op::Assign(_) | Op::Text { .. } | Op::Path(_)) {
            u32::MAX
        } else {
            (self.changes)(&node.op)
        };
        let mut deciding = 0;
        for (place, operand) in node.operands.iter().enumerate() {
            let (own, moves) = self.arithmetic(operand);
            let own = own * passes_of_operand(node, operand);
            total = total
                + own
                    * if self.lanes > 1.0 {
                        1.0
                    } else {
                        chance_of_operand(node, place)
                    };
            loops |= moves;
            deciding = if place == 0 { moves } else { deciding };
        }
        let is_branch = self.lanes == 1.0 && matches!(node.op, Op::If | Op::Binary("&&" | "||"));
        let own_loops = if is_branch { deciding } else { loops };
        let sharing = self
            .iterations
            .iter()
            .zip(0..u32::BITS)
            .filter(|(_, bit)| own_loops & 1 << bit == 0);
        (
            total + self.own_instructions(node) * (1.0 / sharing.map(|own| own.0).product::<f64>()),
            loops,
        )
    }

    fn own_instructions(&self, node: &Expr) -> Instructions {
        match &node.op {
            _ if is_division(node) && node.ty.class == Class::Float => {
                Instructions::stalls(DIVISION)
            }
            _ if is_division(node) && matches!(node.operands[1].op, Op::Atom(_)) => {
                Instructions::operations(3.0)
            }
            // No vector instruction divides integers.
            _ if is_division(node) => Instructions::stalls(DIVISION * self.lanes),
            _ if self.lanes > 1.0 && node.vector_math() == Some(VectorMath::Sqrt) => {
                Instructions::stalls(DIVISION)
            }
            _ if self.lanes > 1.0 && node.vector_math().is_some() => Instructions::operations(3.0),
            Op::Call {
                loop_depth: depth @ 1..,
                ..
            } => Instructions::stalls(CALL * OPAQUE_PASSES.powi(i32::from(*depth).min(3))),
            _ if node.is_slow() => Instructions::stalls(CALL),
            Op::If if self.lanes == 1.0 => {
                let is_one_sided = chance(&node.operands[0]) <= EQUAL
                    || node.operands[0].accesses().next().is_none();
                let missed = Instructions::stalls(if is_one_sided {
                    0.0
                } else {
                    MISPREDICTED * MISPREDICTION
                });
                // Of `a && b`, the second test is reached only after the first.
                (Instructions::operations(1.0) + missed) * chance_of_last_test(&node.operands[0])
            }
            Op::Access(_) | Op::Atom(_) | Op::Block | Op::Assign("=") | Op::Binary(",") => {
                Instructions::default()
            }
            _ => Instructions::operations(1.0),
        }
    }
}

fn is_division(node: &Expr) -> bool {
    matches!(node.op, Op::Binary("/" | "%") | Op::Assign("/=" | "%="))
}

/// How many passes a loop that is not modelled is taken to make, if `operand` is its body.
fn passes_of_operand(node: &Expr, operand: &Expr) -> f64 {
    if node.is_opaque_statement() && operand.is_opaque_statement() {
        OPAQUE_PASSES
    } else {
        1.0
    }
}

/// How often scalar code evaluates the operand at `place` when it evaluates `node`.
fn chance_of_operand(node: &Expr, place: usize) -> f64 {
    match (&node.op, place) {
        (Op::If | Op::Choice | Op::Binary("&&"), 1) => chance(&node.operands[0]),
        (Op::If | Op::Choice, 2) | (Op::Binary("||"), 1) => 1.0 - chance(&node.operands[0]),
        _ => 1.0,
    }
}

fn chance_of_last_test(test: &Expr) -> f64 {
    if matches!(test.op, Op::Binary("&&" | "||")) {
        chance_of_operand(test, 1)
    } else {
        1.0
    }
}

/// How often `test` is taken to be true.
fn chance(test: &Expr) -> f64 {
    match (&test.op, &test.operands[..]) {
        (Op::Binary("=="), _) => EQUAL,
        (Op::Binary("!="), _) => 1.0 - EQUAL,
        (Op::Unary("!"), [only]) => 1.0 - chance(only),
        (Op::Binary("&&"), [left, right]) => chance(left).min(chance(right)),
        (Op::Binary("||"), [left, right]) => chance(left).max(chance(right)),
        _ => 0.5,
    }
}

/// The share of a statement's instances that do more than test a condition.
pub fn active_share(body: &Expr) -> f64 {
    match (&body.op, &body.operands[..]) {
        (Op::Block, [only]) => active_share(only),
        (Op::If, [test, then]) if chance(test) <= EQUAL => chance(test) * active_share(then),
        (Op::If, [_, then]) => active_share(then),
        _ => 1.0,
    }
}

/// The cycles from the last of a node's operands to its value.
pub fn latency(node: &Expr) -> f64 {
    match &node.op {
        _ if is_division(node) => DIVISION_LATENCY,
        _ if node.is_slow() => 2.0 * CALL,
        Op::Block | Op::Assign("=") | Op::Binary(",") => 0.0,
        Op::Binary("+" | "-" | "*") | Op::Assign(_) | Op::Cast if node.ty.class == Class::Float => {
            FLOAT_LATENCY
        }
        _ => 1.0,
    }
}
