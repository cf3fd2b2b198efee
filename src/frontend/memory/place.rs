//! An lvalue as a variable and the steps from it.

use std::rc::Rc;

use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::syntax::{CType, Extent, Field, LONG_LONG, Symbol, SymbolId};
use crate::frontend::text::Name;
use crate::ir::{ADDRESS, Expr, Op, Selector, Type};
use crate::poly::{Affine, Polyhedron, is_iterator};

/// `m->data[i]` is `m`, then `Follow(0)`, `Field(data)` and `Follow(i)`.
#[derive(Clone)]
pub struct Place {
    pub root: Rc<Symbol>,
    pub steps: Vec<Step>,
    pub ty: CType,
    /// Whether the region declares the root. Then the first steps choose an iteration's copy.
    pub is_temporary: bool,
    pub view: View,
    /// The pointers that the root stands for, if it is the table of a loop that rotates them.
    pub ring: Option<Rc<[Place]>>,
}

/// How the last step reaches a number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum View {
    Declared,
    /// Through a pointer to its own type, which may have dropped a `const`, and may step from row to row.
    Pointer,
    /// Through a pointer to another type than the declared one. The last offset counts elements of the new type.
    Reinterpreted,
}

#[derive(Clone)]
pub enum Step {
    /// To an element of an array.
    Index(Offset, Extent),
    /// Through a pointer, to an element of what it points into.
    Follow(Offset),
    Field(Field),
}

#[derive(Clone)]
pub struct Offset {
    /// `None` where it depends on data.
    pub value: Option<Cases>,
    /// How to compute it, where `value` does not say.
    pub source: Option<Expr>,
    /// The same value in terms that are easier to bound. It is never written out.
    ///
    /// In it `Min` and `Max` are their first operand, which is known not to pass the second. `?:` is either of its
    /// values, [`SWEEP`] is an iterator, and an empty block is any value.
    pub estimate: Option<Expr>,
}

/// The operator of an estimate that stands for an iterator which takes each value from one operand to the other.
pub const SWEEP: &str = "..";

/// A place without its offsets.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    pub root: SymbolId,
    pub keys: Vec<Key>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Index,
    Follow,
    /// The same, through a cast to another type.
    FollowAs(Type),
    Field(Name),
}

impl Shape {
    pub fn prefix(&self, length: usize) -> Shape {
        Shape {
            root: self.root,
            keys: self.keys[..length].to_vec(),
        }
    }

    /// The number of steps up to and with the last through a pointer.
    pub fn object_length(&self) -> usize {
        self.keys
            .iter()
            .rposition(|key| matches!(key, Key::Follow | Key::FollowAs(_)))
            .map_or(0, |last| last + 1)
    }
}

impl Offset {
    pub const UNKNOWN: Offset = Offset {
        value: None,
        source: None,
        estimate: None,
    };

    pub fn known(value: impl Into<Cases>) -> Offset {
        Offset {
            value: Some(value.into()),
            source: None,
            estimate: None,
        }
    }

    /// The value, if it is the same throughout the region.
    pub fn fixed(&self) -> Option<&Affine> {
        self.value
            .as_ref()?
            .single()?
            .as_affine()
            .filter(|value| !value.involves(is_iterator))
    }

    pub fn is_zero(&self) -> bool {
        self.fixed().is_some_and(Affine::is_zero)
    }

    pub fn spelled(&self) -> Expr {
        let known = || {
            spell_cases(
                self.value
                    .as_ref()
                    .expect("an offset that is written out has a value or a source"),
                LONG_LONG,
            )
        };
        self.source.clone().unwrap_or_else(known)
    }
}

impl Step {
    pub fn offset(&self) -> Option<&Offset> {
        if let Step::Index(offset, _) | Step::Follow(offset) = self {
            Some(offset)
        } else {
            None
        }
    }
}

impl Place {
    /// A whole variable of the program.
    pub fn of(root: &Rc<Symbol>) -> Place {
        Place {
            root: root.clone(),
            steps: Vec::new(),
            ty: root.ty.clone(),
            is_temporary: false,
            view: View::Declared,
            ring: None,
        }
    }

    /// The place after its first `length` steps. Its type is not known, unless that is all of them.
    pub fn cut(&self, length: usize) -> Place {
        if length == self.steps.len() {
            return self.clone();
        }
        Place {
            steps: self.steps[..length].to_vec(),
            ty: CType::Plain,
            view: View::Declared,
            ..self.clone()
        }
    }

    /// Has generated code reach an element through a plain pointer. False if this is no number in an array.
    pub fn go_through_pointer(&mut self) -> bool {
        let is_element =
            !self.is_temporary && self.ty.lowered().is_arithmetic() && self.last_offset().is_some();
        self.view = self.view.max(if is_element {
            View::Pointer
        } else {
            View::Declared
        });
        is_element
    }

    /// A compiler takes `a[i][j]` to stay in its row, and a pointer into that row not to.
    pub fn allow_leaving_row(&mut self) {
        if matches!(&self.steps[..], [.., row, Step::Index(..)] if row.offset().is_some()) {
            self.go_through_pointer();
        }
    }

    /// Whether other compiler flags might give it another type.
    pub fn may_have_other_type(&self) -> bool {
        self.root.varies
            || self
                .steps
                .iter()
                .any(|step| matches!(step, Step::Field(field) if field.varies))
    }

    pub fn then(mut self, step: Step, ty: &CType) -> Place {
        self.steps.push(step);
        Place {
            ty: ty.clone(),
            ..self
        }
    }

    pub fn offsets(&self) -> impl Iterator<Item = &Offset> {
        self.steps.iter().filter_map(Step::offset)
    }

    /// The offset that moves when a pointer to this place does.
    pub fn last_offset(&mut self) -> Option<&mut Offset> {
        let is_own = !self.is_temporary
            || self.steps.iter().any(|step| matches!(step, Step::Field(_)))
            || self.root.ty.is_array();
        if let (true, Step::Index(offset, _) | Step::Follow(offset)) =
            (is_own, self.steps.last_mut()?)
        {
            Some(offset)
        } else {
            None
        }
    }

    pub fn shape(&self) -> Shape {
        let key = |step: &Step| match step {
            Step::Index(..) => Key::Index,
            Step::Follow(_) => Key::Follow,
            Step::Field(field) => Key::Field(field.name.clone()),
        };
        let mut keys: Vec<_> = self.steps.iter().map(key).collect();
        if let (View::Reinterpreted, Some(last)) = (self.view, keys.last_mut()) {
            *last = Key::FollowAs(self.ty.lowered());
        }
        Shape {
            root: self.root.id,
            keys,
        }
    }

    /// Whether the first `length` steps of both have the same offsets, where those are fixed.
    pub fn starts_like(&self, other: &Place, length: usize) -> bool {
        let mut steps = self.steps.iter().zip(&other.steps).take(length);
        steps.all(|(mine, theirs)| {
            mine.offset().map(Offset::fixed) == theirs.offset().map(Offset::fixed)
        })
    }

    /// Whether reading it where the source does not might be an error.
    pub fn may_fault(&self) -> bool {
        self.offsets().next().is_some()
    }

    /// The lvalue of the first `length` steps, with the subscript of each from `subscript`.
    pub fn tree(&self, length: usize, mut subscript: impl FnMut(usize) -> Expr) -> Expr {
        let ty = if length == self.steps.len() {
            self.ty.lowered()
        } else {
            Type::OTHER
        };
        let steps = self.steps[..length].iter().enumerate();
        steps.fold(
            Expr::variable(self.root.name.as_str(), ty),
            |tree, (place, step)| {
                let is_cast = self.view != View::Declared && place + 1 == self.steps.len();
                match (step, &self.ring) {
                    (_, Some(ring)) if place == 0 => entry_of(ring, subscript(place)),
                    (Step::Field(field), _) => {
                        selected(tree, Selector::Field(field.name.to_string()), None, ty)
                    }
                    _ if is_cast => selected(
                        tree.pointer_cast(ty),
                        Selector::Follow,
                        Some(subscript(place)),
                        ty,
                    ),
                    (Step::Index(..), _) => {
                        selected(tree, Selector::Index, Some(subscript(place)), ty)
                    }
                    (Step::Follow(_), _) => {
                        selected(tree, Selector::Follow, Some(subscript(place)), ty)
                    }
                }
            },
        )
    }

    /// The lvalue, if it is the same throughout the region.
    pub fn fixed_tree(&self) -> Option<Expr> {
        let subscripts = self.steps.iter().map(|step| {
            step.offset()
                .map_or(Some(Affine::default()), |offset| offset.fixed().cloned())
        });
        let subscripts: Vec<_> = subscripts.collect::<Option<_>>()?;
        Some(self.tree(self.steps.len(), |step| Expr::index(&subscripts[step])))
    }

    /// The lvalue, where it is no `Op::Access`.
    pub fn spelled(&self) -> Expr {
        self.spelled_up_to(self.steps.len())
    }

    fn spelled_up_to(&self, length: usize) -> Expr {
        self.tree(length, |step| {
            self.steps[step]
                .offset()
                .expect("it has a subscript")
                .spelled()
        })
    }

    pub fn address(&self) -> Expr {
        // A pointer to `void` or to an incomplete struct takes no subscript, not even in `&pointer[0]`.
        let may_lack_size = self.view == View::Declared && !self.ty.lowered().is_arithmetic();
        match self.steps.split_last() {
            Some((Step::Follow(offset), before))
                if may_lack_size
                    && offset.is_zero()
                    && (self.ring.is_none() || !before.is_empty()) =>
            {
                self.spelled_up_to(before.len())
            }
            _ => self.spelled().unary("&"),
        }
    }
}

/// A part of `whole`, which may be any lvalue or pointer.
fn selected(whole: Expr, selector: Selector, subscript: Option<Expr>, ty: Type) -> Expr {
    let pieces = match (&whole.op, &selector) {
        (Op::Path(_), _) => return whole.select(selector, subscript, ty),
        (_, Selector::Field(name)) => vec![String::new(), format!(".{name}")],
        _ => ["", "[", "]"].map(String::from).to_vec(),
    };
    Expr::new(
        Op::Text {
            pieces,
            is_statement: false,
        },
        ty,
        [whole].into_iter().chain(subscript).collect::<Vec<_>>(),
    )
}

/// The pointer at `subscript`. It is a sum with no branch, which compilers move out of inner loops as a whole.
fn entry_of(ring: &[Place], subscript: Expr) -> Expr {
    if let Some(holder) = ring
        .iter()
        .zip(0..)
        .find(|(_, place)| subscript == Expr::index(*place))
    {
        return holder.0.spelled();
    }
    let term = |(holder, place): (&Place, i64)| {
        subscript
            .clone()
            .binary("==", Expr::integer(place))
            .cast(ADDRESS)
            .binary("*", holder.spelled().cast(ADDRESS))
    };
    let address = ring
        .iter()
        .zip(0..)
        .map(term)
        .reduce(|sum, term| sum.binary("+", term))
        .unwrap_or(Expr::integer(0));
    let pieces = ["((__typeof__(&*", "))", ")"].map(String::from).to_vec();
    Expr::new(
        Op::Text {
            pieces,
            is_statement: false,
        },
        Type::OTHER,
        [ring[0].spelled(), address],
    )
}

/// A tree that computes the value, as type `ty`.
pub fn spell_cases(value: &Cases, ty: Type) -> Expr {
    let mut cases = value.0.iter().rev();
    let last = spell_polynomial(
        &cases.next().map(|case| case.1.clone()).unwrap_or_default(),
        ty,
    );
    let choice = cases.fold(last, |rest, (part, value)| {
        Expr::new(
            Op::Choice,
            ty,
            [spell_test(part), spell_polynomial(value, ty), rest],
        )
    });
    if value.0.len() > 1 && ty.bytes < Type::INT.bytes {
        Expr::new(Op::Cast, ty, [choice])
    } else {
        choice
    }
}

fn index(value: impl Into<Affine>) -> Expr {
    Expr::leaf(Op::Index(value.into()), LONG_LONG)
}

fn spell_test(part: &Polyhedron) -> Expr {
    let tests = part
        .faces()
        .map(|face| Expr::new(Op::Binary(">="), Type::INT, [index(face), index(0)]));
    tests
        .reduce(|left, right| Expr::new(Op::Binary("&&"), Type::INT, [left, right]))
        .unwrap_or(index(1))
}

fn spell_polynomial(value: &Polynomial, ty: Type) -> Expr {
    if let Some(affine) = value.as_affine() {
        return Expr::leaf(Op::Index(affine.clone()), ty);
    }
    let binary = |operator, left, right| Expr::new(Op::Binary(operator), LONG_LONG, [left, right]);
    let sum = value
        .products
        .iter()
        .fold(index(&value.linear), |sum, (factors, &coefficient)| {
            let product = factors[1..]
                .iter()
                .fold(index(factors[0] * coefficient), |product, &var| {
                    binary("*", product, index(var))
                });
            binary("+", sum, product)
        });
    if ty == LONG_LONG {
        sum
    } else {
        Expr::new(Op::Cast, ty, [sum])
    }
}
