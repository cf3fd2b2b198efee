//! The dimensions of one array, and each access's subscripts in them.

use super::{Offset, Place, Shape, Step, View};
use crate::frontend::index::Parameters;
use crate::ir::{Expr, Type};
use crate::poly::{Affine, Polyhedron, Var};

pub struct Layout {
    pub shape: Shape,
    /// The path of one of the touches, cut to the shape.
    pub place: Place,
    /// Places in the list of touches.
    pub members: Vec<usize>,
    /// How many steps are the same for all of them, offsets too. Those give no dimension.
    pub fixed: usize,
    /// One for each later step that has an offset.
    pub axes: Vec<Axis>,
    pub is_written: bool,
}

/// One subscript of the source, which may hold several dimensions.
pub struct Axis {
    pub step: usize,
    /// The length of each of its dimensions but the outermost: `[n]` for `i * n + j`.
    pub lengths: Vec<Affine>,
    /// In place of lengths, the stride of each dimension but the innermost, where those do not nest.
    pub strides: Vec<Affine>,
    /// For each member, its subscripts in these dimensions, case by case. `None` where they depend on data.
    pub subscripts: Vec<Option<Subscripts>>,
}

impl Axis {
    pub fn dimensions(&self) -> usize {
        self.lengths.len() + self.strides.len() + 1
    }

    /// The offset of the element at these subscripts, outermost first. `convert` is applied to each factor.
    pub fn offset(
        &self,
        subscripts: impl IntoIterator<Item = Option<Expr>>,
        convert: impl Fn(Expr) -> Expr,
    ) -> Option<Expr> {
        let times = |value: Option<Expr>, factor: Option<&Affine>| {
            value.map(|value| {
                factor.into_iter().fold(value, |value, factor| {
                    value.binary("*", convert(Expr::index(factor)))
                })
            })
        };
        subscripts
            .into_iter()
            .enumerate()
            .fold(None, |sum, (dimension, subscript)| {
                let outer = times(
                    sum,
                    dimension
                        .checked_sub(1)
                        .and_then(|outer| self.lengths.get(outer)),
                );
                let own = times(subscript.map(&convert), self.strides.get(dimension));
                outer
                    .into_iter()
                    .chain(own)
                    .reduce(|outer, own| outer.binary("+", own))
            })
    }
}

pub type Subscripts = Vec<(Polyhedron, Vec<Affine>)>;

impl Layout {
    /// The lvalue of the first `length` steps, with 0 for each subscript that varies.
    pub fn prefix(&self, length: usize) -> Expr {
        self.place.tree(length, |step| {
            self.fixed_subscript(step).unwrap_or(Expr::index(0))
        })
    }

    pub fn fixed_subscript(&self, step: usize) -> Option<Expr> {
        self.place.steps[step]
            .offset()
            .filter(|_| step < self.fixed)
            .and_then(Offset::fixed)
            .map(Expr::index)
    }

    /// What reports call it: `A`, `m->data`, `p[].x`, `*sum`.
    pub fn name(&self, parameters: &Parameters) -> String {
        let steps = &self.place.steps;
        let length = steps
            .iter()
            .rposition(|step| matches!(step, Step::Field(_)))
            .map_or(0, |last| last + 1)
            .max(self.fixed);
        let blank = || Expr::word("", Type::OTHER);
        let text = parameters.text(
            &Place {
                ring: None,
                view: View::Declared,
                ..self.place.clone()
            }
            .tree(length, |step| {
                self.fixed_subscript(step).unwrap_or_else(blank)
            }),
        );
        match text.strip_suffix("[0]") {
            Some(pointer) if self.axes.is_empty() => format!("*{pointer}"),
            _ if self.place.is_temporary => text.replace("[]", ""),
            _ => text,
        }
    }

    /// One element, in which `Var::Iter(d)` is the subscript of dimension `d`.
    pub fn element(&self) -> Expr {
        let (mut axes, mut dimensions) = (
            self.axes.iter(),
            (0..).map(|dimension| Expr::index(Var::Iter(dimension))),
        );
        let mut next = || dimensions.next().expect("they do not end");
        self.place.tree(self.place.steps.len(), |step| {
            self.fixed_subscript(step).unwrap_or_else(|| {
                let axis = axes
                    .next()
                    .expect("each step that is not fixed has an axis");
                let subscripts: Vec<_> = (0..axis.dimensions()).map(|_| Some(next())).collect();
                axis.offset(subscripts, |factor| factor)
                    .expect("an axis has a dimension")
            })
        })
    }

    pub fn extents(&self, parameters: &Parameters) -> Vec<Option<i64>> {
        let of_axis = |axis: &Axis| {
            let whole = match &self.place.steps[axis.step] {
                Step::Index(_, extent) if axis.dimensions() == 1 => extent.likely,
                _ => None,
            };
            let inner = axis
                .lengths
                .iter()
                .map(|length| parameters.hint(length))
                .chain(axis.strides.iter().map(|_| None));
            std::iter::once(whole).chain(inner).collect::<Vec<_>>()
        };
        self.axes.iter().flat_map(of_axis).collect()
    }
}
