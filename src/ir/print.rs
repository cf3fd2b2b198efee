//! Expressions as C, with the parentheses that precedence and compilers' warnings ask for.

use super::{AccessId, Expr, Helper, Op, Path, Selector};
use crate::poly::Affine;

/// Prints trees. Lowered ones have neither accesses nor indices, which only dumps spell.
pub struct Printer<'a> {
    /// What the names of helpers start with.
    pub prefix: &'a str,
    pub access: &'a dyn Fn(AccessId) -> String,
    pub index: &'a dyn Fn(&Affine) -> String,
}

/// How tightly an expression binds. Operators that gcc warns about mixing count as `Loose`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Comma,
    Loose,
    Comparison,
    Sum,
    Product,
    Unary,
    Primary,
}

fn binding(node: &Expr) -> Binding {
    match &node.op {
        Op::Binary(",") => Binding::Comma,
        Op::Binary("<" | "<=" | ">" | ">=" | "==" | "!=") => Binding::Comparison,
        Op::Binary("+" | "-") => Binding::Sum,
        Op::Index(value)
            if value.as_var().is_none() && value.as_constant().is_none_or(|value| value < 0) =>
        {
            Binding::Sum
        }
        Op::Binary("*" | "/" | "%") => Binding::Product,
        Op::Unary(_) | Op::Cast | Op::PointerCast(_) => Binding::Unary,
        Op::Path(path) if path.selectors.last() == Some(&Selector::Target) => Binding::Unary,
        Op::Binary(_) | Op::Assign(_) | Op::Choice | Op::If | Op::Block => Binding::Loose,
        _ => Binding::Primary,
    }
}

impl Printer<'_> {
    pub fn of_c(prefix: &str) -> Printer<'_> {
        Printer {
            prefix,
            access: &|id| unreachable!("{id:?} was not lowered"),
            index: &|value| unreachable!("{value:?} was not lowered"),
        }
    }

    /// `node` as a statement, on one line.
    pub fn statement(&self, node: &Expr) -> String {
        let braced = |body: &Expr| match body.op {
            Op::Block => self.statement(body),
            _ => format!("{{ {} }}", self.statement(body)),
        };
        match (&node.op, &node.operands[..]) {
            (Op::If, [test, then, rest @ ..]) => {
                let least = if matches!(test.op, Op::Assign(_)) {
                    Binding::Primary
                } else {
                    Binding::Comma
                };
                let first = format!("if ({}) {}", self.operand(test, least), braced(then));
                rest.iter().fold(first, |text, other| {
                    format!("{text} else {}", braced(other))
                })
            }
            (Op::Block, all) => {
                format!(
                    "{{ {}}}",
                    all.iter()
                        .map(|each| self.statement(each) + " ")
                        .collect::<String>()
                )
            }
            (
                Op::Text {
                    is_statement: true, ..
                },
                _,
            ) => self.expression(node),
            _ => self.expression(node) + ";",
        }
    }

    /// `node` where a comma would end it.
    pub fn argument(&self, node: &Expr) -> String {
        self.operand(node, Binding::Loose)
    }

    fn operand(&self, node: &Expr, least: Binding) -> String {
        if binding(node) < least {
            format!("({})", self.expression(node))
        } else {
            self.expression(node)
        }
    }

    fn arguments(&self, node: &Expr) -> String {
        node.operands
            .iter()
            .map(|each| self.argument(each))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn expression(&self, node: &Expr) -> String {
        let at = |place: usize, least: Binding| self.operand(&node.operands[place], least);
        match &node.op {
            Op::Access(id) => (self.access)(*id),
            Op::Index(value) => (self.index)(value),
            Op::Atom(text) => text.clone(),
            Op::Path(path) => self.path(path, &node.operands),
            Op::Unary(symbol) => format!("{symbol}{}", at(0, Binding::Primary)),
            Op::Postfix(symbol) => format!("{}{symbol}", at(0, Binding::Primary)),
            Op::Cast => format!("({}){}", node.ty.name, at(0, Binding::Unary)),
            Op::PointerCast(target) => format!("({} *){}", target.name, at(0, Binding::Unary)),
            Op::Binary(symbol) => self.binary(symbol, node),
            Op::Assign(symbol) => format!(
                "{} {symbol} {}",
                at(0, Binding::Unary),
                at(1, Binding::Loose)
            ),
            Op::Choice => {
                let test = if matches!(node.operands[0].op, Op::Binary("&&" | "||")) {
                    Binding::Loose
                } else {
                    Binding::Comparison
                };
                format!(
                    "{} ? {} : {}",
                    at(0, test),
                    at(1, Binding::Sum),
                    at(2, Binding::Sum)
                )
            }
            Op::Call { name, .. } => format!("{name}({})", self.arguments(node)),
            Op::Helper(helper) => match spelling(*helper) {
                (name, true) => format!("{}{name}({})", self.prefix, self.arguments(node)),
                (name, false) => format!("{}{name}", self.prefix),
            },
            Op::Text { pieces, .. } => {
                let filled = pieces[1..]
                    .iter()
                    .enumerate()
                    .map(|(place, next)| at(place, Binding::Primary) + next);
                pieces[0].clone() + &filled.collect::<String>()
            }
            Op::If | Op::Block => self.statement(node),
        }
    }

    fn binary(&self, symbol: &str, node: &Expr) -> String {
        let first = &node.operands[0];
        let (left, right) = match (binding(node), symbol) {
            (Binding::Sum, _) => (Binding::Sum, Binding::Product),
            (Binding::Product, _) => (Binding::Product, Binding::Unary),
            (Binding::Comparison, _) if first.op != Op::Unary("!") => (Binding::Sum, Binding::Sum),
            (_, "&&" | "||") if first.op == node.op => (Binding::Loose, Binding::Comparison),
            (_, "&&" | "||") => (Binding::Comparison, Binding::Comparison),
            (Binding::Comma, _) => (Binding::Comma, Binding::Loose),
            _ => (Binding::Primary, Binding::Primary),
        };
        let gap = if symbol == "," { "" } else { " " };
        format!(
            "{}{gap}{symbol} {}",
            self.operand(first, left),
            self.operand(&node.operands[1], right)
        )
    }

    /// `p[0].x` and `(*p).x` are written `p->x`.
    fn path(&self, path: &Path, subscripts: &[Expr]) -> String {
        let (mut text, mut subscripts) = (path.variable.clone(), subscripts.iter());
        let mut selectors = path.selectors.iter().peekable();
        while let Some(selector) = selectors.next() {
            let subscript = selector
                .has_subscript()
                .then(|| self.expression(subscripts.next().expect("one for each")));
            let is_target = *selector == Selector::Target
                || *selector == Selector::Follow && subscript.as_deref() == Some("0");
            text = match (
                selector,
                subscript,
                selectors.next_if(|next| is_target && matches!(next, Selector::Field(_))),
            ) {
                (_, _, Some(Selector::Field(name))) => format!("{text}->{name}"),
                (Selector::Field(name), ..) => format!("{text}.{name}"),
                (_, Some(subscript), _) => format!("{text}[{subscript}]"),
                _ if selectors.peek().is_some() => format!("(*{text})"),
                _ => format!("*{text}"),
            };
        }
        text
    }
}

/// A helper's name after the prefix, and whether it takes parentheses.
fn spelling(helper: Helper) -> (&'static str, bool) {
    match helper {
        Helper::Floor => ("floor", true),
        Helper::Min => ("min", true),
        Helper::Max => ("max", true),
        Helper::Omp => ("omp", true),
        Helper::Simd => ("simd", false),
        Helper::SimdHint => ("rolled", false),
        Helper::OneVector => ("one_vector", true),
        Helper::Unroll => ("unroll", true),
        Helper::Lanes => ("lanes", true),
        Helper::LastLane => ("last_lane", true),
        Helper::Transpose => ("transpose", true),
        Helper::Prefetch => ("prefetch", true),
        Helper::Sqrt => ("sqrt", true),
        Helper::RoundDown => ("round_down", true),
        Helper::RoundUp => ("round_up", true),
        Helper::RoundIn => ("round_in", true),
        Helper::AtLeast => ("at_least", true),
        Helper::AtMost => ("at_most", true),
        Helper::Widened => ("widened", true),
        Helper::Unseen => ("unseen", true),
        Helper::Copied => ("copied", true),
        Helper::HideStart => ("hide_start", true),
        Helper::Lead => ("lead", true),
        Helper::Padding => ("padding", true),
        Helper::Allocate => ("allocate", true),
        Helper::Borrow => ("borrow", true),
        Helper::GiveBack => ("give_back", true),
        Helper::AreApart => ("are_apart", true),
        Helper::HasNoDevice => ("has_no_device", true),
        Helper::MostThreads => ("most_threads", true),
        Helper::StartThreads => ("start_threads", true),
        Helper::Thread => ("thread", true),
        Helper::Share => ("share", true),
        Helper::ShareAgain => ("share_again", true),
        Helper::Forced => ("forced", false),
        Helper::Predict => ("predict", true),
        Helper::Timer => ("timed", true),
        Helper::Measure => ("measure", true),
        Helper::SameBits => ("same_bits", true),
        Helper::Trace => ("trace", true),
        Helper::Note => ("note", true),
        Helper::ForAvx2 => ("for_avx2", false),
        Helper::HasAvx2 => ("has_avx2", true),
        Helper::ForAvx512 => ("for_avx512", false),
        Helper::HasAvx512 => ("has_avx512", true),
        Helper::Unfused => ("unfused", false),
        Helper::Optimized => ("optimized", false),
    }
}
