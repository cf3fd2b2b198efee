//! Short ways to build the expressions that guards and generated code are made of.

use super::{Class, Expr, Helper, Op, Path, Selector, Type};
use crate::poly::{Affine, Polyhedron};

/// The type of parameters, loop counters and subscripts.
pub const INDEX: Type = Type {
    name: "long long",
    class: Class::Signed,
    bytes: 8,
};
/// The unsigned type that holds an address.
pub const ADDRESS: Type = Type {
    name: "__UINTPTR_TYPE__",
    class: Class::Unsigned,
    bytes: 8,
};
pub const DOUBLE: Type = Type {
    name: "double",
    class: Class::Float,
    bytes: 8,
};
pub const VOID: Type = Type {
    name: "void",
    class: Class::Other,
    bytes: 1,
};

impl Expr {
    pub fn variable(name: impl Into<String>, ty: Type) -> Expr {
        Expr::leaf(
            Op::Path(Path {
                variable: name.into(),
                selectors: Vec::new(),
            }),
            ty,
        )
    }

    pub fn index(value: impl Into<Affine>) -> Expr {
        Expr::leaf(Op::Index(value.into()), INDEX)
    }

    /// A word of C that is no variable: a literal, a type, a keyword.
    pub fn word(text: impl ToString, ty: Type) -> Expr {
        Expr::leaf(Op::Atom(text.to_string()), ty)
    }

    pub fn integer(value: impl Into<i128>) -> Expr {
        let value = value.into();
        let magnitude = Expr::word(value.unsigned_abs(), Type::INT);
        if value < 0 {
            magnitude.unary("-")
        } else {
            magnitude
        }
    }

    pub fn real(value: f64) -> Expr {
        let magnitude = Expr::word(format!("{:?}", value.abs()), DOUBLE);
        if value < 0.0 {
            magnitude.unary("-")
        } else {
            magnitude
        }
    }

    /// A string literal.
    pub fn string(text: &str) -> Expr {
        Expr::word(quoted(text), Type::OTHER)
    }

    pub fn call(name: impl Into<String>, ty: Type, arguments: impl Into<Vec<Expr>>) -> Expr {
        Expr::new(
            Op::Call {
                name: name.into(),
                costly: false,
                uses_stack: false,
                loop_depth: 0,
            },
            ty,
            arguments,
        )
    }

    pub fn helper(helper: Helper, arguments: impl Into<Vec<Expr>>) -> Expr {
        Expr::new(Op::Helper(helper), INDEX, arguments)
    }

    pub fn unary(self, operator: &'static str) -> Expr {
        let ty = if operator == "&" {
            Type::OTHER
        } else {
            self.ty
        };
        Expr::new(Op::Unary(operator), ty, [self])
    }

    /// The result is given the type of the left operand.
    pub fn binary(self, operator: &'static str, right: Expr) -> Expr {
        Expr::new(Op::Binary(operator), self.ty, [self, right])
    }

    pub fn assign(self, operator: &'static str, value: Expr) -> Expr {
        Expr::new(Op::Assign(operator), self.ty, [self, value])
    }

    pub fn cast(self, ty: Type) -> Expr {
        Expr::new(Op::Cast, ty, [self])
    }

    /// This as a pointer to `target`.
    pub fn pointer_cast(self, target: Type) -> Expr {
        Expr::new(Op::PointerCast(target), Type::OTHER, [self])
    }

    /// `self ? yes : no`.
    pub fn choose(self, yes: Expr, no: Expr) -> Expr {
        Expr::new(Op::Choice, yes.ty, [self, yes, no])
    }

    pub fn size_of(self) -> Expr {
        Expr::new(Op::Unary("sizeof "), ADDRESS, [self])
    }

    /// One step further along this path. An index or a pointer takes a `subscript`.
    pub fn select(mut self, selector: Selector, subscript: Option<Expr>, ty: Type) -> Expr {
        let Op::Path(path) = &mut self.op else {
            panic!("only a path has parts")
        };
        path.selectors.push(selector);
        self.operands.extend(subscript);
        Expr { ty, ..self }
    }

    /// `self[subscript]`.
    pub fn at(self, subscript: Expr) -> Expr {
        let ty = self.ty;
        self.select(Selector::Index, Some(subscript), ty)
    }

    /// The conjunction, which is 1 if there is no test.
    pub fn all(tests: impl IntoIterator<Item = Expr>) -> Expr {
        tests
            .into_iter()
            .reduce(|left, right| left.binary("&&", right))
            .unwrap_or(Expr::integer(1))
    }

    /// The disjunction, which is 0 if there is no test.
    pub fn any(tests: impl IntoIterator<Item = Expr>) -> Expr {
        tests
            .into_iter()
            .reduce(|left, right| left.binary("||", right))
            .unwrap_or(Expr::integer(0))
    }

    /// A condition that is true at the points of `polyhedron`: `i >= 1 && n >= i + 2`.
    pub fn holds(polyhedron: &Polyhedron) -> Expr {
        let compare = |expression: &Affine, relation| {
            let positive = expression.terms().iter().filter(|term| term.1 > 0);
            let left = positive.fold(Affine::default(), |sum, &(var, factor)| sum + var * factor);
            let right = &left - expression;
            // The other side is `long long`, so a constant needs no suffix.
            let side =
                |value: Affine| match value.as_constant().and_then(|constant| constant.to_i64()) {
                    Some(constant) => Expr::integer(constant),
                    None => Expr::index(value),
                };
            match left.is_zero() && relation == ">=" {
                true => {
                    side(&right - right.constant()).binary("<=", side((-right.constant()).into()))
                }
                false => side(left).binary(relation, side(right)),
            }
        };
        let equalities = polyhedron
            .equalities()
            .iter()
            .map(|zero| compare(zero, "=="));
        Expr::all(
            equalities.chain(
                polyhedron
                    .inequalities()
                    .iter()
                    .map(|face| compare(face, ">=")),
            ),
        )
    }

    /// The least ([`Helper::Min`]) or the greatest ([`Helper::Max`]) of one or more values.
    ///
    /// The macros repeat their arguments, so the calls form a balanced tree, whose expansion grows as the square.
    pub fn extreme(which: Helper, values: &[Expr]) -> Expr {
        match values {
            [only] => only.clone(),
            _ => {
                let (left, right) = values.split_at(values.len() / 2);
                Expr::new(
                    Op::Helper(which),
                    values[0].ty,
                    [left, right].map(|half| Expr::extreme(which, half)),
                )
            }
        }
    }

    /// The variable, if this is one with no step after it.
    pub fn as_variable(&self) -> Option<&str> {
        match &self.op {
            Op::Path(path) if path.selectors.is_empty() => Some(&path.variable),
            _ => None,
        }
    }

    /// The variable that each path starts from, once for each occurrence.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.nodes().filter_map(|node| {
            if let Op::Path(path) = &node.op {
                Some(&*path.variable)
            } else {
                None
            }
        })
    }

    /// A copy in which each variable that passes `test` is a pointer to what it was.
    pub fn through_pointers(&self, test: &impl Fn(&str) -> bool) -> Expr {
        let mut op = self.op.clone();
        if let Op::Path(path) = &mut op
            && test(&path.variable)
        {
            path.selectors.insert(0, Selector::Target);
        }
        Expr::new(
            op,
            self.ty,
            Vec::from_iter(
                self.operands
                    .iter()
                    .map(|operand| operand.through_pointers(test)),
            ),
        )
    }
}

/// The text of a string literal. `?` is escaped because of trigraphs.
pub fn quoted(text: &str) -> String {
    let escaped = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escaped).collect::<String>())
}
