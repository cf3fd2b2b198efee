//! C with holes for expressions, from which the tree of an opaque statement is made.

use crate::ir::{Expr, Op, Type};

#[derive(Default)]
pub(super) struct Template {
    pieces: Vec<String>,
    current: String,
    operands: Vec<Expr>,
}

impl Template {
    pub fn write(&mut self, text: &str) {
        self.current += text;
    }

    pub fn hole(&mut self, operand: Expr) {
        self.pieces.push(std::mem::take(&mut self.current));
        self.operands.push(operand);
    }

    /// Writes a tree as statements of the present block.
    pub fn statement(&mut self, tree: Expr) {
        let mut operands = tree.operands.clone().into_iter();
        match &tree.op {
            Op::Block => operands.for_each(|inner| self.statement(inner)),
            Op::If => {
                for (operand, before) in operands.zip(["if (", ") { ", "} else { "]) {
                    self.write(before);
                    match before {
                        "if (" => self.hole(operand),
                        _ => self.statement(operand),
                    }
                }
                self.write("} ");
            }
            Op::Text {
                pieces,
                is_statement: true,
            } => {
                for piece in pieces {
                    self.write(piece);
                    operands.next().into_iter().for_each(|next| self.hole(next));
                }
            }
            _ => {
                self.write("(void)");
                self.hole(tree);
                self.write("; ");
            }
        }
    }

    /// Writes the body of a loop. It stays a tree of its own, so that costs can count it many times.
    pub fn loop_body(&mut self, body: Template) {
        self.hole(body.into_statement());
    }

    pub fn into_statement(self) -> Expr {
        self.into_tree(true, Type::OTHER)
    }

    pub fn into_value(self, ty: Type) -> Expr {
        self.into_tree(false, ty)
    }

    fn into_tree(mut self, is_statement: bool, ty: Type) -> Expr {
        self.pieces.push(self.current);
        Expr::new(
            Op::Text {
                pieces: self.pieces,
                is_statement,
            },
            ty,
            self.operands,
        )
    }
}
