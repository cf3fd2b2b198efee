//! What a statement computes, as a typed tree.

use super::{AccessId, Helper, Type};
use crate::poly::{Affine, Var};

/// `C[i][j] += 2 * x` is `Assign("+=")` of `Access` and `Binary("*")` of `Atom("2")` and `Access`.
///
/// Parentheses are not kept: the shape of the tree is the order of operations. Conversions are C's implicit ones.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Expr {
    pub op: Op,
    /// The type of the value, before its user converts it.
    pub ty: Type,
    pub operands: Vec<Expr>,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    /// The element that a spelled access names.
    Access(AccessId),
    /// An integer known from iterators and parameters, converted to the type.
    Index(Affine),
    /// A primary expression whose value is the same throughout the region: a literal, a constant macro, `sizeof(T)`.
    Atom(String),
    /// A variable, or memory that is reached from one, where it is no spelled access. The operands are its subscripts.
    Path(Path),
    /// `-`, `+`, `!`, `~` or `&`. Outside the region's statements, also `*` and `sizeof `.
    Unary(&'static str),
    /// `++` after its operand. Only outside the region's statements.
    Postfix(&'static str),
    /// A conversion to a pointer to this type. Only outside the region's statements.
    PointerCast(Type),
    /// Only outside the region's statements.
    Helper(Helper),
    /// Any binary operator that does not assign, `&&`, `||` and `,` among them.
    Binary(&'static str),
    /// `=`, `+=` and the like, on a target and a value.
    Assign(&'static str),
    /// `?:`.
    Choice,
    /// A conversion to the type, which is arithmetic.
    Cast,
    /// A call whose only effects are among the statement's accesses. `costly` is anything slower than a division.
    /// One that `uses_stack` has a local array, or takes the address of a local variable.
    Call {
        name: String,
        costly: bool,
        uses_stack: bool,
        /// How deep its loops nest, but for those that are known to be short.
        loop_depth: u8,
    },
    /// The statement `if`, on a condition, a body, and perhaps an `else`.
    If,
    /// The operands as statements, in braces.
    Block,
    /// C that the tree does not model: these texts, which name no variable of the function, with the operands between them.
    /// There is one text more than there are operands. It must stand as a primary expression, or as a statement.
    /// An operand that is itself such a statement is the body of a loop.
    Text {
        pieces: Vec<String>,
        is_statement: bool,
    },
}

/// `m->data[i]` is `m`, then `Follow`, `Field("data")` and `Follow`, with the subscripts 0 and `i`.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Path {
    pub variable: String,
    pub selectors: Vec<Selector>,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Selector {
    /// To an element of an array.
    Index,
    /// Through a pointer, to an element of what it points into.
    Follow,
    /// Through a pointer, to the one object there.
    Target,
    Field(String),
}

impl Selector {
    pub fn has_subscript(&self) -> bool {
        matches!(self, Selector::Index | Selector::Follow)
    }
}

impl Expr {
    pub fn new(op: Op, ty: Type, operands: impl Into<Vec<Expr>>) -> Expr {
        Expr {
            op,
            ty,
            operands: operands.into(),
        }
    }

    pub fn leaf(op: Op, ty: Type) -> Expr {
        Expr {
            op,
            ty,
            operands: Vec::new(),
        }
    }

    /// An expression that the tree does not model: `pieces`, with the operands between them.
    pub fn text(pieces: Vec<String>, ty: Type, operands: impl Into<Vec<Expr>>) -> Expr {
        let is_statement = false;
        Expr::new(
            Op::Text {
                pieces,
                is_statement,
            },
            ty,
            operands,
        )
    }

    /// Every node, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Expr> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.operands.iter().rev());
            Some(node)
        })
    }

    /// Whether some node is a call that is slower than a division.
    pub fn has_costly_call(&self) -> bool {
        self.nodes()
            .any(|node| matches!(node.op, Op::Call { costly: true, .. }))
    }

    /// Whether some node is such a call with no vector form, or C that the tree does not model. Compilers rarely vectorize either.
    pub fn resists_vectors(&self) -> bool {
        self.has_scalar_call()
            || self
                .nodes()
                .any(|node| matches!(node.op, Op::Text { .. } | Op::Path(_)))
    }

    /// Whether the node is C that the tree does not model, and stands as a statement.
    pub fn is_opaque_statement(&self) -> bool {
        matches!(
            self.op,
            Op::Text {
                is_statement: true,
                ..
            }
        )
    }

    /// Whether it runs a loop whose length is not known: in an opaque statement, or in a call.
    pub fn hides_loop(&self) -> bool {
        self.nodes().any(|node| {
            matches!(
                node.op,
                Op::Call {
                    loop_depth: 1..,
                    ..
                }
            ) || node.is_opaque_statement() && node.operands.iter().any(Expr::is_opaque_statement)
        })
    }

    /// Whether this node alone takes tens of cycles: such a call, or a statement that the tree does not model.
    pub fn is_slow(&self) -> bool {
        matches!(
            self.op,
            Op::Call { costly: true, .. }
                | Op::Text {
                    is_statement: true,
                    ..
                }
        )
    }

    /// The source's own text that this node holds: a literal, a constant, a function's name, or opaque C.
    pub fn texts(&self) -> &[String] {
        match &self.op {
            Op::Call { name: text, .. } | Op::Atom(text) => std::slice::from_ref(text),
            Op::Text { pieces, .. } => pieces,
            _ => &[],
        }
    }

    pub fn is_literal(&self, text: &str) -> bool {
        matches!(&self.op, Op::Atom(own) if own == text)
    }

    /// The value of an integer literal. A macro's value is not known where the output is compiled.
    pub fn integer_literal(&self) -> Option<i64> {
        let Op::Atom(text) = &self.op else {
            return None;
        };
        let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
        let (digits, radix) = match digits.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
            [b'0', ..] => (digits, 8),
            [b'1'..=b'9', ..] => (digits, 10),
            _ => return None,
        };
        i64::from_str_radix(digits, radix).ok()
    }

    /// An array's [element](super::Home::Program), at these subscripts.
    pub fn at_subscripts(&self, subscripts: &[Affine]) -> Expr {
        let subscript = |var| {
            if let Var::Iter(dimension) = var {
                Some(subscripts[dimension].clone())
            } else {
                None
            }
        };
        self.rewrite(&mut |node| match &node.op {
            Op::Index(value) => Some(Expr::leaf(Op::Index(value.substitute(&subscript)), node.ty)),
            _ => None,
        })
    }

    /// The spelled accesses that occur, once for each occurrence.
    pub fn accesses(&self) -> impl Iterator<Item = AccessId> {
        self.nodes().filter_map(|node| {
            if let Op::Access(id) = node.op {
                Some(id)
            } else {
                None
            }
        })
    }

    /// A copy in which each outermost node for which `replacement` gives a tree is that tree.
    pub fn rewrite(&self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        replacement(self).unwrap_or_else(|| {
            let operands = self
                .operands
                .iter()
                .map(|operand| operand.rewrite(replacement))
                .collect();
            Expr {
                op: self.op.clone(),
                ty: self.ty,
                operands,
            }
        })
    }

    /// This statement with `if (c) x = v;` written as `x = c ? v : x`, where `v` has the type of `x`.
    pub fn with_selects(&self) -> Expr {
        match (&self.op, &self.operands[..]) {
            (Op::Block, [only]) => only.with_selects(),
            (Op::If, [test, body]) => match body.with_selects() {
                Expr {
                    op: Op::Assign("="),
                    ty,
                    operands,
                } if operands[0].ty == operands[1].ty => {
                    let choice = Expr::new(
                        Op::Choice,
                        ty,
                        [test.clone(), operands[1].clone(), operands[0].clone()],
                    );
                    Expr::new(Op::Assign("="), ty, [operands[0].clone(), choice])
                }
                _ => self.clone(),
            },
            _ => self.clone(),
        }
    }
}
