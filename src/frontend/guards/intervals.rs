//! Bounds subscripts that are not affine, by interval arithmetic at run time on their
//! [estimates](crate::frontend::memory::Offset::estimate).
//!
//! The ends are `double`s. They are all computed before any test of them, so each computation is defined whatever its
//! operands are.

use std::rc::Rc;

use super::scans::Scans;
use super::setup::{Interval, Setup};
use crate::frontend::index::Bounds;
use crate::frontend::memory::{Layout, Memory, SWEEP, Touch, any_of, spell_cases};
use crate::frontend::syntax::{LONG_LONG, possible_range, safe_range};
use crate::ir::{ADDRESS, AccessId, Class, DOUBLE, Expr, Helper, Op, Type};
use crate::poly::Set;

/// The greatest magnitude of a wide integer or a real number. A `double` holds each integer up to it.
const MOST: i128 = 1 << 50;
/// The share by which the ends of a real product or quotient are moved outward. Compilers may round those otherwise.
const MARGIN: f64 = 1.0 / (1 << 21) as f64;

/// The least and the greatest value, where each is known.
type Ends = [Option<Expr>; 2];

pub struct Intervals<'a, 'm> {
    memory: &'a mut Memory<'m>,
    /// All the region's arrays.
    layouts: &'a [Layout],
    setup: &'a mut Setup,
    /// What must pass for the ends to be believed.
    tests: Vec<Expr>,
    /// The intervals so far, each of a tree at some instances.
    known: Vec<(Rc<Set>, Expr, Interval)>,
}

impl<'a, 'm> Intervals<'a, 'm> {
    pub fn new(memory: &'a mut Memory<'m>, layouts: &'a [Layout], setup: &'a mut Setup) -> Self {
        Intervals {
            memory,
            layouts,
            setup,
            tests: Vec::new(),
            known: Vec::new(),
        }
    }

    /// The addresses that the accesses to `parts`, the arrays behind one pointer, may cover. They are out of order if
    /// an offset may overflow.
    pub fn range(mut self, parts: &[&Layout]) -> Option<[Expr; 2]> {
        let step = parts[0].shape.object_length().checked_sub(1)?;
        let (all, mut reached, mut offsets) = (self.memory.touches, Vec::new(), Vec::new());
        for layout in parts {
            let touches = || layout.members.iter().map(|&member| &all[member]);
            let pieces = touches().flat_map(|touch| touch.domain.pieces());
            reached.extend(pieces.map(|piece| self.memory.ranges.shadow(piece).0.clone()));
            let is_from_pointer = layout.axes.first().is_some_and(|axis| axis.step == step);
            if !is_from_pointer || !self.memory.may_load_base(layout, &reached) {
                return None;
            }
            for touch in touches() {
                let offset = touch.place.steps[step].offset()?;
                let formula = offset
                    .value
                    .as_ref()
                    .map(|value| spell_cases(value, LONG_LONG));
                offsets.push(self.of(touch, &formula.or(offset.estimate.clone())?)?);
            }
        }
        offsets.dedup();
        let [least, most] = self.setup.hull(&offsets);
        self.tests.extend([
            Expr::real(-1e12).binary("<", least.clone()),
            least.clone().binary("<=", most.clone()),
            most.clone().binary("<", Expr::real(1e12)),
        ]);
        let tests = any_of(reached).into_iter().chain(self.tests);
        let holds = self
            .setup
            .variable("is_bounded", Type::INT, Expr::all(tests));
        let end = |offset: Expr, otherwise: i64| {
            let elements = offset.cast(LONG_LONG).cast(ADDRESS);
            let bytes = elements.binary("*", parts[0].prefix(step + 1).size_of());
            let address = parts[0].prefix(step).cast(ADDRESS).binary("+", bytes);
            holds.clone().choose(address, Expr::integer(otherwise))
        };
        Some([end(least, 1), end(most.binary("+", Expr::integer(1)), 0)])
    }

    /// The values of `tree` at the instances of `touch`, provided that the tests pass.
    fn of(&mut self, touch: &Touch, tree: &Expr) -> Option<Interval> {
        let [least, most] = self.ends(touch, tree);
        Some([least?, most?])
    }

    /// The same after conversion to `ty`.
    fn converted(&mut self, touch: &Touch, tree: &Expr, ty: Type) -> Option<Interval> {
        match ty.class == Class::Float && tree.ty != ty {
            true => self.of(touch, &tree.clone().cast(ty)),
            false => self.of(touch, tree),
        }
    }

    fn ends(&mut self, touch: &Touch, tree: &Expr) -> Ends {
        match (&tree.op, &tree.operands[..]) {
            (Op::Helper(side), [value, bound]) => {
                let (mut ends, end) = (self.ends(touch, value), usize::from(*side == Helper::Min));
                let limits: Vec<_> = [ends[end].take(), self.ends(touch, bound)[end].take()]
                    .into_iter()
                    .flatten()
                    .collect();
                ends[end] = (!limits.is_empty()).then(|| self.setup.extreme(*side, &limits));
                ends
            }
            (Op::Choice, [_, one, other]) => {
                let [one, other] =
                    [one, other].map(|value| self.ends(touch, &value.clone().cast(tree.ty)));
                [(0, Helper::Min), (1, Helper::Max)].map(|(end, which)| {
                    Some(
                        self.setup
                            .extreme(which, &[one[end].clone()?, other[end].clone()?]),
                    )
                })
            }
            (Op::Cast, [value]) if keeps_values(value.ty, tree.ty) => self.ends(touch, value),
            _ => match self.tested(touch, tree) {
                Some(both) => both.map(Some),
                None if tree.ty.is_integer() && tree.ty.bytes == 1 => of_type(tree.ty).map(Some),
                None => [
                    (tree.ty.class == Class::Unsigned).then(|| Expr::real(0.0)),
                    None,
                ],
            },
        }
    }

    /// The interval of an operation, with the tests that its values fit its type. A failure leaves no code behind.
    fn tested(&mut self, touch: &Touch, tree: &Expr) -> Option<Interval> {
        let is_it = |(domain, known, _): &&(Rc<Set>, Expr, _)| {
            Rc::ptr_eq(domain, &touch.domain) && known == tree
        };
        if let Some((.., interval)) = self.known.iter().find(is_it) {
            return Some(interval.clone());
        }
        let (tests, known, mark) = (self.tests.len(), self.known.len(), self.setup.mark());
        let is_number = tree.ty.is_integer() || tree.ty.class == Class::Float && tree.ty.bytes <= 8;
        let Some([least, most]) = is_number.then(|| self.computed(touch, tree)).flatten() else {
            self.tests.truncate(tests);
            self.known.truncate(known);
            self.setup.go_back(mark);
            return None;
        };
        let (low, high) = match tree.op {
            _ if !tree.ty.is_integer() => (-MOST, MOST),
            Op::Access(_) => possible_range(tree.ty),
            _ => safe_range(tree.ty),
        };
        if !matches!(tree.op, Op::Atom(_)) || !tree.ty.is_integer() {
            self.tests.extend([
                at_least(&least, low.max(-MOST) as f64),
                most.clone().binary("<=", Expr::real(high.min(MOST) as f64)),
            ]);
        }
        self.known.push((
            touch.domain.clone(),
            tree.clone(),
            [least.clone(), most.clone()],
        ));
        Some([least, most])
    }

    fn computed(&mut self, touch: &Touch, tree: &Expr) -> Option<Interval> {
        Some(match (&tree.op, &tree.operands[..]) {
            (Op::Atom(_), _) => [(); 2].map(|()| tree.clone().cast(DOUBLE)),
            (Op::Access(AccessId(place)), _) if tree.ty.bytes > 1 => {
                Scans::new(self.memory, self.layouts, self.setup).values(*place)?
            }
            (Op::Index(value), _) => {
                let mut bounds = Bounds::default();
                for piece in touch.domain.pieces() {
                    bounds.include(&self.memory.ranges.bounds(piece, value)?);
                }
                bounds.lower.first()?;
                self.setup.interval(bounds.ends())
            }
            (Op::Cast, [value]) if tree.ty.class == Class::Float => {
                let ends = self.of(touch, value)?;
                self.setup.interval(ends.map(|end| end.cast(tree.ty)))
            }
            (Op::Cast, [value]) if value.ty.class == Class::Float => {
                let ends = self.of(touch, value)?;
                self.setup.interval(ends.map(truncated))
            }
            (Op::Cast | Op::Unary("+"), [value]) => self.of(touch, value)?,
            (Op::Unary("-"), [value]) => {
                let [least, most] = self.of(touch, value)?;
                self.setup.interval([most.unary("-"), least.unary("-")])
            }
            (
                Op::Unary("!") | Op::Binary("<" | ">" | "<=" | ">=" | "==" | "!=" | "&&" | "||"),
                _,
            ) => [0.0, 1.0].map(Expr::real),
            (Op::Binary(SWEEP), [first, last]) => [
                self.ends(touch, first)[0].take()?,
                self.ends(touch, last)[1].take()?,
            ],
            (Op::Binary(operator), [left, right]) if tree.ty.class == Class::Float => {
                let operands = [
                    self.converted(touch, left, tree.ty)?,
                    self.converted(touch, right, tree.ty)?,
                ];
                self.real_operation(operator, operands, tree.ty)?
            }
            (Op::Binary(operator), [left, right]) => {
                self.integer_operation(touch, operator, [left, right])?
            }
            (Op::Call { name, .. }, arguments) => {
                self.library_call(touch, name.trim_matches(['(', ')']), arguments, tree.ty)?
            }
            _ => return None,
        })
    }

    fn sum_or_product(
        &mut self,
        operator: &'static str,
        [[a, b], [c, d]]: [Interval; 2],
    ) -> Interval {
        let corner =
            |(x, y): (&Expr, &Expr)| [(); 2].map(|()| x.clone().binary(operator, y.clone()));
        match operator {
            "+" => self.setup.interval([a.binary("+", c), b.binary("+", d)]),
            "-" => self.setup.interval([a.binary("-", d), b.binary("-", c)]),
            _ => self
                .setup
                .hull(&[(&a, &c), (&a, &d), (&b, &c), (&b, &d)].map(corner)),
        }
    }

    /// Rounding keeps the order of numbers, so the rounded ends bound the rounded values.
    fn real_operation(
        &mut self,
        operator: &'static str,
        [left, mut right]: [Interval; 2],
        ty: Type,
    ) -> Option<Interval> {
        if operator == "/" {
            let is_positive = Expr::real(0.0).binary("<", right[0].clone());
            let has_sign = is_positive.binary("||", right[1].clone().binary("<", Expr::real(0.0)));
            self.tests.push(has_sign.clone());
            right = self
                .setup
                .interval(right.map(|end| has_sign.clone().choose(end, Expr::real(1.0))));
        }
        let [least, most] = matches!(operator, "+" | "-" | "*" | "/")
            .then(|| self.sum_or_product(operator, [left, right]))?;
        let widened = |end: Expr, outward: f64| {
            let [up, down] = [1.0 + outward, 1.0 - outward].map(Expr::real);
            end.clone()
                .binary("*", at_least(&end, 0.0).choose(up, down))
        };
        Some(self.setup.interval(match operator {
            "+" | "-" => [least.cast(ty), most.cast(ty)],
            _ => [widened(least, -MARGIN), widened(most, MARGIN)],
        }))
    }

    fn integer_operation(
        &mut self,
        touch: &Touch,
        operator: &'static str,
        [left, right]: [&Expr; 2],
    ) -> Option<Interval> {
        let [c, d] = match operator {
            "<<" | ">>" => {
                let bits = right.integer_literal().filter(|bits| *bits < 32)?;
                [(); 2].map(|()| Expr::real(2_f64.powi(bits as i32)))
            }
            _ => self.of(touch, right)?,
        };
        if operator == "&" {
            self.tests.push(at_least(&c, 0.0));
            return Some([Expr::real(0.0), d]);
        }
        let [a, b] = self.ends(touch, left);
        if operator == "%" {
            self.tests.push(at_least(&c, 1.0));
            let most = d.binary("-", Expr::real(1.0));
            let is_unsigned =
                right.ty.class == Class::Unsigned && right.ty.bytes >= left.ty.bytes.max(4);
            let least = if is_unsigned {
                Expr::real(0.0)
            } else {
                most.clone().unary("-")
            };
            let least = a.iter().fold(least, |least, a| {
                at_least(a, 0.0).choose(Expr::real(0.0), least)
            });
            // A negative dividend may be converted to an unsigned one.
            let most = match least_and_most(&a, &b) {
                Some([a, b]) => {
                    at_least(&a, 0.0).choose(Expr::extreme(Helper::Min, &[b, most.clone()]), most)
                }
                None => most,
            };
            return Some(self.setup.interval([least, most]));
        }
        let [a, b] = least_and_most(&a, &b)?;
        match operator {
            "+" | "-" | "*" => Some(self.sum_or_product(operator, [[a, b], [c, d]])),
            "<<" => Some(self.sum_or_product("*", [[a, b], [c, d]])),
            "/" | ">>" => {
                let truncates = operator == "/"
                    && [left, right]
                        .iter()
                        .all(|own| own.ty.class == Class::Signed);
                self.tests.push(at_least(&c, 1.0));
                self.tests.extend((!truncates).then(|| at_least(&a, 0.0)));
                let quotient = |top: Expr, [if_positive, if_negative]: [&Expr; 2]| {
                    let bottom =
                        at_least(&top, 0.0).choose(if_positive.clone(), if_negative.clone());
                    at_least(&c, 1.0).choose(truncated(top.binary("/", bottom)), Expr::integer(0))
                };
                Some(
                    self.setup
                        .interval([quotient(a, [&d, &c]), quotient(b, [&c, &d])]),
                )
            }
            _ => None,
        }
    }

    fn library_call(
        &mut self,
        touch: &Touch,
        name: &str,
        arguments: &[Expr],
        ty: Type,
    ) -> Option<Interval> {
        let stem = name.strip_suffix('f').unwrap_or(name);
        if matches!(stem, "sin" | "cos") {
            return Some([-1.0, 1.0].map(Expr::real));
        }
        let [argument] = arguments else { return None };
        let converts =
            ty.class == Class::Float || keeps_values(argument.ty, ty) && stem.ends_with("abs");
        let [least, most] = converts
            .then(|| self.converted(touch, argument, ty))
            .flatten()?;
        let whole = |end: &Expr, beyond, back| {
            let near = truncated(end.clone());
            near.clone().binary(back, near.binary(beyond, end.clone()))
        };
        let (floor, ceiling) = (|end| whole(end, ">", "-"), |end| whole(end, "<", "+"));
        Some(self.setup.interval(match stem {
            "floor" => [floor(&least), floor(&most)],
            "ceil" => [ceiling(&least), ceiling(&most)],
            "round" | "rint" | "nearbyint" | "trunc" => [floor(&least), ceiling(&most)],
            "abs" | "labs" | "fabs" => [
                Expr::real(0.0),
                Expr::extreme(Helper::Max, &[least.unary("-"), most]),
            ],
            _ => return None,
        }))
    }
}

fn least_and_most(least: &Option<Expr>, most: &Option<Expr>) -> Option<Interval> {
    Some([least.clone()?, most.clone()?])
}

fn at_least(value: &Expr, least: f64) -> Expr {
    Expr::real(least).binary("<=", value.clone())
}

/// `value` without its fraction, where that is defined.
fn truncated(value: Expr) -> Expr {
    let is_defined =
        at_least(&value, -1e18).binary("&&", value.clone().binary("<", Expr::real(1e18)));
    is_defined.choose(value.cast(LONG_LONG), Expr::integer(0))
}

fn of_type(ty: Type) -> Interval {
    let (least, most) = possible_range(ty);
    [least, most].map(|end| Expr::real(end as f64))
}

/// Whether each value of type `from` is one of type `to`.
fn keeps_values(from: Type, to: Type) -> bool {
    let ((least, most), (low, high)) = (possible_range(from), safe_range(to));
    from == to || from.is_integer() && to.is_integer() && low <= least && most <= high
}
