//! The values that the rows, the lanes and the terms take in one run of a register tile, and the loops over them.

use super::bounds::{Range, cover, span, window};
use super::failure::Failure;
use super::generator::{Generator, Position};
use super::item::Item;
use crate::ir::{Bound, Code, For, ForKind, Kernel, Run};
use crate::poly::{Affine, Polyhedron, Var, is_iterator};

/// Compilers write out a loop of at most this many steps.
const SHORT: i64 = 16;

/// The values that one iterator takes in one run of the kernel.
pub struct Axis {
    pub iterator: Var,
    pub name: String,
    pub first: Affine,
    pub last: Affine,
    /// The most values in any run.
    pub length: Bound,
}

/// A set of instances as a face of elements times a box of terms.
pub struct Product {
    /// Those of the elements, and then those of the terms.
    pub axes: Vec<Axis>,
    face: Polyhedron,
    /// The constraints that a loop over each axis enforces.
    ranges: Vec<Polyhedron>,
}

/// One run of a kernel: a face of rows and lanes, times a box of terms.
///
/// A block that sticks out of the rows or the lanes repeats the last of them. The repeats do just what that one
/// does, so they can neither trap nor overflow where the source does not.
pub struct Frame<'a> {
    pub kernel: &'a Kernel,
    pub row: Axis,
    pub lane: Axis,
    pub terms: Vec<Axis>,
    /// The constraints on the row and the lane.
    pub face: Polyhedron,
    /// What is known of each block: its first row and its first lane are on their axes.
    pub started: Polyhedron,
    /// The counters of blocks of rows and of lanes, from 0.
    pub row_block: Var,
    pub lane_block: Var,
    /// The counters of the rows and of the lanes of one block, from 0.
    pub row_in_block: Var,
    pub lane_in_block: Var,
}

/// A loop of generated code's own.
pub fn count(
    counter: Var,
    name: &str,
    range: (impl Into<Bound>, impl Into<Bound>),
    kind: ForKind,
    body: Vec<Code>,
) -> Code {
    let (lower, upper) = (range.0.into(), range.1.into());
    Code::For(For {
        counter,
        name: name.into(),
        lower,
        upper,
        step: 1,
        kind,
        folds: Vec::new(),
        body,
    })
}

/// A loop over `length` values from 0, which the compiler is to write out.
pub fn unrolled(counter: Var, name: &str, length: i64, body: Vec<Code>) -> Vec<Code> {
    vec![count(
        counter,
        name,
        (0, length - 1),
        ForKind::Unrolled(length),
        body,
    )]
}

/// A loop over `lanes` values from 0, which run at once.
pub fn in_lanes(counter: Var, lanes: i64, body: Vec<Code>) -> Code {
    count(
        counter,
        "lane",
        (0, lanes - 1),
        ForKind::Vector { lanes: Some(lanes) },
        body,
    )
}

impl Axis {
    /// Whether it has so few values that a compiler may write its loop out.
    pub fn is_short(&self) -> bool {
        self.length
            .as_constant()
            .is_some_and(|length| length <= SHORT)
    }

    pub fn each(&self, kind: ForKind, body: Vec<Code>) -> Code {
        count(
            self.iterator,
            &self.name,
            (&self.first, &self.last),
            kind,
            body,
        )
    }

    /// The loop over its blocks of `size` values.
    pub fn blocks(&self, counter: Var, size: i64, body: Vec<Code>) -> Code {
        count(
            counter,
            &format!("{}_block", self.name),
            (0, (&self.last - &self.first).floor_div(size)),
            ForKind::Serial,
            body,
        )
    }
}

impl Frame<'_> {
    pub fn first_row(&self) -> Affine {
        &self.row.first + self.row_block * self.kernel.rows
    }

    pub fn first_lane(&self) -> Affine {
        &self.lane.first + self.lane_block * self.kernel.lanes
    }

    /// The faces by which the lanes differ from row to row.
    pub fn slants(&self) -> Polyhedron {
        self.face
            .filter(|face| face.mentions(self.row.iterator) && face.mentions(self.lane.iterator))
    }

    /// The points of the present block.
    pub fn block(&self) -> Polyhedron {
        let (row, lane) = (
            self.row.iterator - self.first_row(),
            self.lane.iterator - self.first_lane(),
        );
        Polyhedron::from_inequalities([
            -&row + (self.kernel.rows - 1),
            row,
            -&lane + (self.kernel.lanes - 1),
            lane,
        ])
    }

    /// The blocks that no slant cuts: those whose four corners are on its good side.
    pub fn uncut(&self) -> Polyhedron {
        let corners = [0, self.kernel.rows - 1]
            .into_iter()
            .flat_map(|row| [(row, 0), (row, self.kernel.lanes - 1)]);
        corners.fold(Polyhedron::default(), |uncut, (row, lane)| {
            uncut.intersect(&self.slants().map(|face| self.at(face, row, lane)))
        })
    }

    /// The blocks that repeat no lane.
    pub fn with_all_lanes(&self) -> Polyhedron {
        let spare_lanes = &self.lane.last - self.first_lane() - (self.kernel.lanes - 1);
        Polyhedron::from_inequalities([spare_lanes])
    }

    /// `expression` at one row and lane of the present block.
    fn at(&self, expression: &Affine, row: i64, lane: i64) -> Affine {
        let in_row = expression.replace(self.row.iterator, &(self.first_row() + row));
        in_row.replace(self.lane.iterator, &(self.first_lane() + lane))
    }

    /// Defines the row iterator from its place in the block.
    pub fn let_row(&self) -> Code {
        Code::Let(
            self.row.iterator,
            "row",
            Bound::min([self.first_row() + self.row_in_block, self.row.last.clone()]),
        )
    }

    /// `body` for each row of the block.
    pub fn each_row(&self, body: Vec<Code>) -> Code {
        let body = [vec![self.let_row()], body].concat();
        count(
            self.row_in_block,
            "row",
            (0, self.kernel.rows - 1),
            ForKind::Serial,
            body,
        )
    }

    /// `run` for each lane of a block that repeats none.
    pub fn each_whole_lane(&self, run: &Run) -> Code {
        let run = run.at(
            self.lane.iterator,
            &(self.first_lane() + self.lane_in_block),
        );
        in_lanes(self.lane_in_block, self.kernel.lanes, vec![Code::Run(run)])
    }

    /// `run` for each lane of any block.
    pub fn each_lane(&self, run: &Run) -> Code {
        Code::If(
            self.with_all_lanes(),
            vec![self.each_whole_lane(run)],
            vec![self.each_repeated_lane(run)],
        )
    }

    /// `run` for each lane of a block that may repeat its last.
    pub fn each_repeated_lane(&self, run: &Run) -> Code {
        let lane = Bound::min([
            self.first_lane() + self.lane_in_block,
            self.lane.last.clone(),
        ]);
        let body = vec![
            Code::Let(self.lane.iterator, "lane", lane),
            Code::Run(run.clone()),
        ];
        let lanes = (0, self.kernel.lanes - 1);
        count(self.lane_in_block, "lane", lanes, ForKind::Serial, body)
    }

    /// `body` for each term. A few terms written out would need more registers than the block leaves.
    pub fn each_term(&self, body: Vec<Code>) -> Vec<Code> {
        self.terms.iter().rev().fold(body, |body, term| {
            let kind = if term.is_short() {
                ForKind::Rolled
            } else {
                ForKind::Serial
            };
            vec![term.each(kind, body)]
        })
    }
}

impl Generator<'_> {
    /// The item as a kernel's frame, if it is one. `code` gets the definitions of the bounds.
    pub(super) fn frame<'k>(
        &mut self,
        kernel: &'k Kernel,
        item: &Item,
        at: &Position,
        code: &mut Vec<Code>,
    ) -> Result<Option<Frame<'k>>, Failure> {
        let Some(Product {
            mut axes,
            face,
            ranges,
        }) = self.product(item, &[kernel.row, kernel.lane], &kernel.terms, at, code)?
        else {
            return Ok(None);
        };
        let terms = axes.split_off(2);
        let Ok([row, lane]) = <[Axis; 2]>::try_from(axes) else {
            return Ok(None);
        };
        let [row_block, lane_block, row_in_block, lane_in_block] =
            [0, 1, 2, 3].map(|inner| Var::Loop(at.depth + inner));
        let started = Polyhedron::default();
        let mut frame = Frame {
            kernel,
            row,
            lane,
            terms,
            face,
            started,
            row_block,
            lane_block,
            row_in_block,
            lane_in_block,
        };
        frame.started = ranges[0]
            .intersect(&ranges[1])
            .map(|face| frame.at(face, 0, 0));
        Ok(frame.lane.length.as_constant().is_some().then_some(frame))
    }

    /// The item as a face in the iterators at the depths `elements` times a box of `terms`, if it is one.
    pub(super) fn product(
        &mut self,
        item: &Item,
        elements: &[usize],
        terms: &[usize],
        at: &Position,
        code: &mut Vec<Code>,
    ) -> Result<Option<Product>, Failure> {
        let free: Vec<Var> = elements
            .iter()
            .chain(terms)
            .map(|&depth| Var::Iter(depth))
            .collect();
        let only = |own: &[Var]| {
            item.domain
                .filter(|face| !face.involves(|var| is_iterator(var) && !own.contains(&var)))
        };
        let face = only(&free[..elements.len()]).gist(&at.context);
        let sides = free[elements.len()..].iter().map(|&term| only(&[term]));
        let product = sides.fold(face.intersect(&at.context), |product, side| {
            product.intersect(&side)
        });
        let plain = product.faces().all(|face| {
            face.terms().iter().all(|&(var, factor)| {
                !var.involves(&is_iterator) || (is_iterator(var) && factor.is_unit())
            })
        });
        let unsolved = free
            .iter()
            .all(|&var| item.rewrite(&var.into()).as_var() == Some(var));
        if !plain || !unsolved || !product.is_subset(&item.domain) {
            return Ok(None);
        }
        let axis = |&iterator: &Var| {
            let shadow = product
                .project_out(|var| is_iterator(var) && var != iterator)
                .shadow;
            self.axis(item, iterator, shadow, at, code)
        };
        let (axes, ranges) = free.iter().map(axis).collect::<Result<_, _>>()?;
        Ok(Some(Product { axes, face, ranges }))
    }

    /// The axis that covers `shadow`, and the constraints that it enforces.
    fn axis(
        &mut self,
        item: &Item,
        iterator: Var,
        shadow: Polyhedron,
        at: &Position,
        code: &mut Vec<Code>,
    ) -> Result<(Axis, Polyhedron), Failure> {
        let Var::Iter(depth) = iterator else {
            unreachable!("the kernel's axes are iterators")
        };
        let Range {
            lower,
            upper,
            enforced,
        } = cover(std::slice::from_ref(&shadow), iterator, &at.context)?;
        let samples = [(iterator.into(), shadow)];
        let length = window(&samples).map_or_else(
            || span(&samples).map(|span| span.1),
            |window| Ok(window.1.into()),
        )?;
        let name = self.region[self.region[item.statement].loops[depth]]
            .iterator
            .clone();
        let (first, last) = (
            self.name("first", lower, code),
            self.name("last", upper, code),
        );
        Ok((
            Axis {
                iterator,
                name,
                first,
                last,
                length,
            },
            enforced,
        ))
    }
}
