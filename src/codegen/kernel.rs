//! The code for a register tile.
//!
//! ```text
//! pack the operands that vary along the lanes
//! for each block of rows
//!   pack the operands that vary along the rows
//!   for each block of lanes
//!     load the block of the target; for each term, update the whole block; store it
//! ```
//!
//! A block that sticks out of the domain is filled up and runs the same code, and only what is inside is stored.
//! Where a stray operation could trap or overflow, such a block runs in plain loops.

use super::bounds::{Range, cover};
use super::buffers::{span, window};
use super::operands::{Edges, Operands};
use super::registers::copy;
use super::{Failure, Generated, Generator, Item, Position, guarded};
use crate::ir::{
    Bound, Buffer, BufferId, Code, Expr, For, ForKind, Kernel, Loop, Mark, Op, Place, Plan, Room, Run, Type, Writes,
};
use crate::poly::{Affine, Polyhedron, Var, is_iterator};

/// The values that one iterator takes in one run of the kernel.
pub struct Axis {
    pub iterator: Var,
    pub name: String,
    pub first: Affine,
    pub last: Affine,
    /// The most values in any run.
    pub length: Bound,
}

/// One run of a kernel: a face of rows and lanes, times a box of terms.
pub struct Frame<'a> {
    pub kernel: &'a Kernel,
    pub row: Axis,
    pub lane: Axis,
    pub terms: Vec<Axis>,
    /// The constraints on the row and the lane.
    face: Polyhedron,
    /// What is known of each block: its first row and its first lane are on their axes.
    started: Polyhedron,
    /// The counters of blocks of rows and of lanes, from 0.
    pub row_block: Var,
    pub lane_block: Var,
    /// How many lanes one vector holds.
    pub width: i64,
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
    Code::For(For { counter, name: name.into(), lower, upper, step: 1, kind, folds: Vec::new(), body })
}

impl Axis {
    pub fn each(&self, kind: ForKind, body: Vec<Code>) -> Code {
        count(self.iterator, &self.name, (&self.first, &self.last), kind, body)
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

    /// Whether the lanes differ from row to row.
    pub fn is_slanted(&self) -> bool {
        self.face.faces().any(|face| face.mentions(self.row.iterator) && face.mentions(self.lane.iterator))
    }

    /// The points of the present block.
    fn block(&self) -> Polyhedron {
        let (row, lane) = (self.row.iterator - self.first_row(), self.lane.iterator - self.first_lane());
        Polyhedron::from_inequalities([-&row + (self.kernel.rows - 1), row, -&lane + (self.kernel.lanes - 1), lane])
    }

    /// The blocks whose four corners are in the face, and so all their points.
    fn full(&self) -> Polyhedron {
        let corners = [0, self.kernel.rows - 1].into_iter().flat_map(|row| [(row, 0), (row, self.kernel.lanes - 1)]);
        corners.fold(Polyhedron::default(), |full, (row, lane)| {
            full.intersect(&self.face.map(|face| self.at(face, row, lane)))
        })
    }

    /// `expression` at one row and lane of the present block.
    fn at(&self, expression: &Affine, row: i64, lane: impl Into<Affine>) -> Affine {
        let in_row = expression.replace(self.row.iterator, &(self.first_row() + row));
        in_row.replace(self.lane.iterator, &(self.first_lane() + lane))
    }

    /// A loop of exactly one vector. Compilers turn it into single instructions, and then keep the whole block in
    /// registers.
    fn one_vector(&self, counter: Var, body: Vec<Code>) -> Code {
        count(counter, "lane", (0, self.width - 1), ForKind::Vector { lanes: Some(self.width) }, body)
    }

    /// The first lane of each vector of a row.
    fn vectors(&self) -> impl Iterator<Item = i64> + use<> {
        (0..self.kernel.lanes).step_by(self.width as usize)
    }

    /// One loop for each vector of lanes, each holding `body(row, lane)` for every row.
    fn each_element(&self, counter: Var, body: impl Fn(i64, Affine) -> Code) -> Vec<Code> {
        let rows = |first: i64| (0..self.kernel.rows).map(|row| body(row, counter + first)).collect();
        self.vectors().map(|first| self.one_vector(counter, rows(first))).collect()
    }

    /// The same, one row after the other. That takes more code, but only one row's operands are live at a time.
    fn row_by_row(&self, counter: Var, body: impl Fn(i64, Affine) -> Code) -> Vec<Code> {
        let cells = (0..self.kernel.rows).flat_map(|row| self.vectors().map(move |first| (row, first)));
        cells.map(|(row, first)| self.one_vector(counter, vec![body(row, counter + first)])).collect()
    }

    /// Whether `registers` hold the block, an operand for each of its rows, and one for a vector of lanes.
    fn fits_with_all_rows(&self, registers: i64) -> bool {
        let vectors = self.kernel.lanes / self.width;
        vectors == 1 || self.kernel.rows * (vectors + 1) < registers
    }
}

impl Generator<'_> {
    pub(super) fn scan_kernel(&mut self, kernel: &Kernel, items: &[Item], at: &Position) -> Generated {
        let mut code = Vec::new();
        if let [item] = items {
            let outer = item.shadow().gist(&at.context);
            let inside = at.given(&outer);
            if let Some(frame) = self.frame(kernel, item, &inside, &mut code)? {
                code.extend(self.blocks(&frame, item, &inside)?);
                return Ok(guarded(outer.clone(), vec![Code::Block(code)]));
            }
        }
        self.scan(&self.plain_loops(kernel), items, at)
    }

    /// The kernel's order as ordinary loops.
    fn plain_loops(&self, kernel: &Kernel) -> Plan {
        let depths = [kernel.row].into_iter().chain(kernel.terms.iter().copied()).chain([kernel.lane]);
        depths.rev().fold(Plan::Leaf, |body, depth| {
            let mark = if depth == kernel.lane { Mark::Vector } else { Mark::Serial };
            let row = [(kernel.statement, Var::Iter(depth).into())].into();
            let name = self.region[self.region[kernel.statement].loops[depth]].iterator.clone();
            Plan::Loop(Loop { row, mark, folds: false, name, note: None }, Box::new(body))
        })
    }

    /// The item as a face times a box, if it is one. `code` gets the definitions of their bounds.
    fn frame<'k>(
        &mut self,
        kernel: &'k Kernel,
        item: &Item,
        at: &Position,
        code: &mut Vec<Code>,
    ) -> Result<Option<Frame<'k>>, Failure> {
        let (row, lane) = (Var::Iter(kernel.row), Var::Iter(kernel.lane));
        let free: Vec<Var> =
            [row, lane].into_iter().chain(kernel.terms.iter().map(|&depth| Var::Iter(depth))).collect();
        let only =
            |own: &[Var]| item.domain.filter(|face| !face.involves(|var| is_iterator(var) && !own.contains(&var)));
        let face = only(&free[..2]).gist(&at.context);
        let sides: Vec<Polyhedron> = free[2..].iter().map(|&term| only(&[term])).collect();
        let product = sides.iter().fold(face.intersect(&at.context), |product, side| product.intersect(side));
        let plain = product.faces().all(|face| {
            face.terms()
                .iter()
                .all(|&(var, factor)| !var.involves(&is_iterator) || (is_iterator(var) && factor.is_unit()))
        });
        let unsolved = free.iter().all(|&var| item.rewrite(&var.into()).as_var() == Some(var));
        if !plain || !unsolved || !product.is_subset(&item.domain) {
            return Ok(None);
        }
        let (mut axes, mut ranges) = (Vec::new(), Vec::new());
        for &iterator in &free {
            let Var::Iter(depth) = iterator else { unreachable!("the kernel's axes are iterators") };
            let shadow = product.project_out(|var| is_iterator(var) && var != iterator).shadow;
            let Range { lower, upper, enforced } = cover(std::slice::from_ref(&shadow), iterator, &at.context)?;
            ranges.push(enforced);
            let samples = [(iterator.into(), shadow)];
            let length =
                window(&samples).map_or_else(|| span(&samples).map(|span| span.1), |window| Ok(window.1.into()))?;
            let name = self.region[self.region[item.statement].loops[depth]].iterator.clone();
            axes.push(Axis {
                iterator,
                name,
                first: self.name("first", lower, code),
                last: self.name("last", upper, code),
                length,
            });
        }
        let terms = axes.split_off(2);
        let Ok([row, lane]) = <[Axis; 2]>::try_from(axes) else { return Ok(None) };
        let bytes = self.type_of(&self.target(item)).bytes as i64;
        let width = (self.settings.machine.vector_bytes / bytes).clamp(1, kernel.lanes);
        let (row_block, lane_block) = (Var::Loop(at.depth), Var::Loop(at.depth + 1));
        let mut frame =
            Frame { kernel, row, lane, terms, face, started: Polyhedron::default(), row_block, lane_block, width };
        frame.started = ranges[0].intersect(&ranges[1]).map(|face| frame.at(face, 0, 0));
        Ok((kernel.lanes % width == 0 && frame.lane.length.as_constant().is_some()).then_some(frame))
    }

    fn target(&self, item: &Item) -> Place {
        let written = self.run(item).places.into_iter().find(|place| place.writes != Writes::Never);
        written.expect("a verified kernel has a target")
    }

    fn blocks(&mut self, frame: &Frame, item: &Item, at: &Position) -> Generated {
        let Kernel { rows, lanes, .. } = *frame.kernel;
        let (target, counter) = (self.target(item), Var::Loop(at.depth + 2));
        let ty = self.type_of(&target);
        let operands = self.operands(frame, &self.run(item), counter, at);
        let block = self.block_buffer("block", ty, frame);
        let cell = |buffer: BufferId, row: i64, lane: Affine| Place::of(buffer, vec![row.into(), lane]);
        let element = |row: i64, lane: Affine| Place {
            subscripts: target.subscripts.iter().map(|subscript| frame.at(subscript, row, &lane)).collect(),
            ..target.clone()
        };
        let load =
            frame.each_element(counter, |row, lane| copy(cell(block, row, lane.clone()), element(row, lane), ty));
        let store =
            frame.each_element(counter, |row, lane| copy(element(row, lane.clone()), cell(block, row, lane), ty));
        let update = |row: i64, lane: Affine| Code::Run(operands.update(frame, row, &lane, block));
        let update = if frame.fits_with_all_rows(self.settings.machine.vector_registers) {
            frame.each_element(counter, update)
        } else {
            frame.row_by_row(counter, update)
        };
        let update = frame.terms.iter().rev().fold(update, |body, term| vec![term.each(ForKind::Serial, body)]);

        let within = Position { depth: at.depth + 3, ..at.given(&frame.started) };
        let points = frame.face.intersect(&frame.block());
        let full = frame.full().gist(&within.context);
        let body = if operands.edges != Edges::PlainLoops {
            let edge = self.block_buffer("edge", ty, frame);
            self.program[edge].room = Room::Stack;
            let inside =
                Place::of(edge, vec![frame.row.iterator - frame.first_row(), frame.lane.iterator - frame.first_lane()]);
            let gather = match operands.edges {
                Edges::Repeats => self.repeat_into(edge, frame, &target, &within),
                _ => self.each_point(frame, &points, copy(inside.clone(), target.clone(), ty), &within)?,
            };
            let scatter = self.each_point(frame, &points, copy(target.clone(), inside, ty), &within)?;
            let enter = frame
                .each_element(counter, |row, lane| copy(cell(block, row, lane.clone()), cell(edge, row, lane), ty));
            let leave = frame
                .each_element(counter, |row, lane| copy(cell(edge, row, lane.clone()), cell(block, row, lane), ty));
            let load = Code::If(full.clone(), load, [vec![Code::Declare(edge), gather], enter].concat());
            let store = Code::If(full, store, [vec![Code::Declare(edge)], leave, vec![scatter]].concat());
            [vec![Code::Declare(block), load], update, vec![store]].concat()
        } else {
            let mut part = item.clone();
            part.domain = part.domain.intersect(&frame.block());
            let ragged = self.scan(&self.plain_loops(frame.kernel), &[part], &within)?;
            vec![Code::If(full, [vec![Code::Declare(block)], load, update, store].concat(), ragged)]
        };
        let touched = if frame.is_slanted() {
            points.project_out(is_iterator).shadow.gist(&within.context)
        } else {
            Polyhedron::default()
        };
        let Operands { for_all, for_rows, .. } = operands;
        let across = frame.lane.blocks(frame.lane_block, lanes, guarded(touched, body));
        Ok([for_all, vec![frame.row.blocks(frame.row_block, rows, [for_rows, vec![across]].concat())]].concat())
    }

    fn block_buffer(&mut self, name: &str, element: Type, frame: &Frame) -> BufferId {
        let extents = vec![frame.kernel.rows.into(), frame.kernel.lanes.into()];
        self.add_buffer(Buffer { name: name.into(), element, extents, room: Room::Registers, temporary: None })
    }

    /// Fills all of `edge` from the target, repeating its last row and lane.
    fn repeat_into(&mut self, edge: BufferId, frame: &Frame, target: &Place, at: &Position) -> Code {
        let (row, lane) = (Var::Loop(at.depth), Var::Loop(at.depth + 1));
        let mut body = vec![
            Code::Let(frame.row.iterator, "row", Bound::min([frame.first_row() + row, frame.row.last.clone()])),
            Code::Let(frame.lane.iterator, "lane", Bound::min([frame.first_lane() + lane, frame.lane.last.clone()])),
        ];
        body.push(copy(Place::of(edge, vec![row.into(), lane.into()]), target.clone(), self.type_of(target)));
        let lanes = count(lane, "lane", (0, frame.kernel.lanes - 1), ForKind::Serial, body);
        count(row, "row", (0, frame.kernel.rows - 1), ForKind::Serial, vec![lanes])
    }

    /// `action` at each of a block's `points`.
    fn each_point(&self, frame: &Frame, points: &Polyhedron, action: Code, at: &Position) -> Result<Code, Failure> {
        let (row, lane) = (frame.row.iterator, frame.lane.iterator);
        let rows = cover(&[points.project_out(|var| var == lane).shadow], row, &at.context)?;
        let lanes = cover(std::slice::from_ref(points), lane, &at.context.intersect(&rows.enforced))?;
        let inner =
            count(lane, &frame.lane.name, (lanes.lower, lanes.upper), ForKind::Vector { lanes: None }, vec![action]);
        Ok(count(row, &frame.row.name, (rows.lower, rows.upper), ForKind::Serial, vec![inner]))
    }
}

impl Run {
    /// This run with `value` for `var`.
    pub(super) fn at(&self, var: Var, value: &Affine) -> Run {
        let mut run = self.clone();
        let subscripts = run.places.iter_mut().flat_map(|place| &mut place.subscripts);
        for expression in subscripts.chain(run.instance.iter_mut().flat_map(|instance| &mut instance.1)) {
            *expression = expression.replace(var, value);
        }
        run.body = self.body.rewrite(&mut |node| match &node.op {
            Op::Index(index) => Some(Expr::leaf(Op::Index(index.replace(var, value)), node.ty)),
            _ => None,
        });
        run
    }
}
