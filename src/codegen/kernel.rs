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
//! Every operation is one that the source makes. A block that sticks out of the rows or the lanes repeats the last of
//! them, and a block on the diagonal of a triangle runs row by row, each repeating its own last lane.

use super::bounds::cover;
use super::failure::Generated;
use super::frame::{Frame, count, in_lanes, unrolled};
use super::generator::{Generator, Position, guarded};
use super::item::Item;
use super::operands::Operands;
use super::places::copy;
use super::target::Target;
use crate::ir::{
    AccessId, Bound, Class, Code, Expr, ForKind, Kernel, Mark, Op, Place, Plan, Run, Type, Writes,
};
use crate::poly::{Affine, Polyhedron, is_iterator};

const LONG_MASK: Type = Type {
    name: "long long",
    class: Class::Signed,
    bytes: 8,
};

impl Generator<'_> {
    pub(super) fn scan_kernel(
        &mut self,
        kernel: &Kernel,
        items: &[Item],
        at: &Position,
    ) -> Generated {
        let mut code = Vec::new();
        if let [item] = items {
            let outer = item.shadow().gist(&at.context);
            let inside = at.given(&outer);
            if let Some(frame) = self.frame(kernel, item, &inside, &mut code)? {
                code.extend(self.blocks(&frame, item, &inside)?);
                return Ok(guarded(outer.clone(), vec![Code::Block(code)]));
            }
        }
        self.scan(&self.kernel_loops(kernel), items, at)
    }

    /// The kernel's order as ordinary loops.
    fn kernel_loops(&self, kernel: &Kernel) -> Plan {
        let lanes = self.plain_loops(kernel.statement, &[kernel.lane], Mark::Vector, Plan::Leaf);
        self.plain_loops(
            kernel.statement,
            &[&[kernel.row], &kernel.terms[..]].concat(),
            Mark::Serial,
            lanes,
        )
    }

    fn blocks(&mut self, frame: &Frame, item: &Item, at: &Position) -> Generated {
        let run = self.run(item);
        let (target, operands) = (self.target(&run), self.operands(frame, &run, at));

        let within = Position {
            depth: at.depth + 2,
            ..at.given(&frame.started)
        };
        let regular = if operands.lanes_are_packed {
            frame.uncut()
        } else {
            frame.uncut().intersect(&frame.with_all_lanes())
        };
        let mut body = self.block(frame, &target, &operands);
        if !regular.is_universe() {
            let ragged = if operands.lanes_are_packed {
                self.row_by_row(frame, &target, &operands, &within)?
            } else {
                let mut part = item.clone();
                part.domain = part.domain.intersect(&frame.block());
                self.scan(&self.kernel_loops(frame.kernel), &[part], &within)?
            };
            body = vec![Code::If(regular, body, ragged)];
        }
        if !frame.slants().is_universe() {
            let touched = frame
                .face
                .intersect(&frame.block())
                .project_out(is_iterator)
                .shadow;
            body = guarded(touched.gist(&within.context), body);
        }
        let Operands {
            for_all, for_rows, ..
        } = operands;
        let across = frame
            .lane
            .blocks(frame.lane_block, frame.kernel.lanes, body);
        Ok([
            for_all,
            vec![frame.row.blocks(
                frame.row_block,
                frame.kernel.rows,
                [for_rows, vec![across]].concat(),
            )],
        ]
        .concat())
    }

    /// One block. Once the rows are unrolled, compilers keep all of it in registers across the terms.
    fn block(&mut self, frame: &Frame, target: &Target, operands: &Operands) -> Vec<Code> {
        let block = self.register("block", target.ty, &[frame.kernel.rows, frame.kernel.lanes]);
        let cell = Place::of(
            block,
            vec![frame.row_in_block.into(), frame.lane_in_block.into()],
        );
        let update = target.update(&cell, &operands.statement);
        let one_row = if update.varies(&update.body, frame.row.iterator) {
            [
                vec![frame.let_row()],
                self.in_vectors(frame, &update, target.ty),
            ]
            .concat()
        } else {
            self.in_vectors(
                frame,
                &update.at(
                    frame.row.iterator,
                    &(frame.first_row() + frame.row_in_block),
                ),
                target.ty,
            )
        };
        let [load, store] = self.transfers(frame, target, &cell, operands.lanes_are_packed);
        let terms = frame.each_term(unrolled(
            frame.row_in_block,
            "r",
            frame.kernel.rows,
            one_row,
        ));
        [vec![Code::Declare(block)], load, terms, store].concat()
    }

    /// The code that loads each `cell` of a block from the target, and the code that stores it.
    ///
    /// A block stays in registers only if all its subscripts are constants once loops are written out. So one that
    /// repeats its last lane passes through a copy in memory.
    fn transfers(
        &mut self,
        frame: &Frame,
        target: &Target,
        cell: &Place,
        may_repeat_lanes: bool,
    ) -> [Vec<Code>; 2] {
        let (rows, lanes) = (frame.kernel.rows, frame.kernel.lanes);
        let whole = [target.load(cell), target.store(cell)].map(|run| {
            let one_row = [
                vec![frame.let_row()],
                self.in_vectors(frame, &run, target.ty),
            ]
            .concat();
            unrolled(frame.row_in_block, "r", rows, one_row)
        });
        if !may_repeat_lanes {
            return whole;
        }
        let edge = self.register("edge", target.ty, &[rows, lanes]);
        let spare = Place::of(edge, cell.subscripts.clone());
        let [take, give] = [(cell, &spare), (&spare, cell)].map(|(to, from)| {
            let one_row =
                self.in_vectors(frame, &copy(to.clone(), from.clone(), target.ty), target.ty);
            unrolled(frame.row_in_block, "r", rows, one_row)
        });
        let [fill, empty] = [target.load(&spare), target.store(&spare)]
            .map(|run| vec![frame.each_row(vec![frame.each_repeated_lane(&run)])]);
        let either = |whole, ragged: [Vec<Code>; 2]| {
            let ragged = [vec![Code::Declare(edge)], ragged.concat()].concat();
            vec![Code::If(frame.with_all_lanes(), whole, ragged)]
        };
        let [load, store] = whole;
        [either(load, [fill, take]), either(store, [give, empty])]
    }

    /// `run` in each lane of a row. gcc unrolls a loop of two vectors by itself, and leaves a longer one in memory.
    fn in_vectors(&mut self, frame: &Frame, run: &Run, ty: Type) -> Vec<Code> {
        let (lanes, width) = (
            frame.kernel.lanes,
            (self.settings.machine.vector_bytes / ty.bytes as i64).max(1),
        );
        if lanes <= 2 * width || lanes % width != 0 {
            return vec![frame.each_whole_lane(run)];
        }
        let (vector, lane) = (self.local(), frame.lane_in_block);
        let run = run
            .at(frame.lane.iterator, &(frame.first_lane() + lane))
            .at(lane, &(vector * width + lane));
        let one = in_lanes(lane, width, vec![Code::Run(run)]);
        unrolled(vector, "vector", lanes / width, vec![one])
    }

    /// A block that a slant cuts. In each row, the lanes that are outside do what the last lane inside does.
    fn row_by_row(
        &mut self,
        frame: &Frame,
        target: &Target,
        operands: &Operands,
        at: &Position,
    ) -> Generated {
        let (row, lane, place) = (frame.row.iterator, frame.lane.iterator, frame.lane_in_block);
        let (points, lanes) = (frame.face.intersect(&frame.block()), frame.kernel.lanes);
        let rows = cover(
            &[points.project_out(|var| var == lane).shadow],
            row,
            &at.context,
        )?;
        let inside = cover(
            std::slice::from_ref(&points),
            lane,
            &at.context.intersect(&rows.enforced),
        )?;
        let mut code = Vec::new();
        let (from, to) = (
            self.name("from", inside.lower, &mut code),
            self.name("to", inside.upper, &mut code),
        );
        let line = self.register("line", target.ty, &[lanes]);
        let cell = Place::of(line, vec![place.into()]);

        // A mask in memory, as wide as the target, since gcc would split the loop at a test on its counter.
        let mask_type = if target.ty.bytes > 4 {
            LONG_MASK
        } else {
            Type::INT
        };
        let mask = self.register("is_inside", mask_type, &[lanes]);
        let (own, is_inside) = (
            frame.first_lane() + place,
            Place::of(mask, vec![place.into()]),
        );
        let within = Polyhedron::from_inequalities([&own - &from, &to - &own]);
        let repeated = Bound::Either(within, Box::new([own.clone().into(), to.clone().into()]));
        let [chosen, unchanged] =
            [lane.into(), own.clone()].map(|value| Expr::leaf(Op::Index(value), LONG_MASK));
        let flag = Expr::new(Op::Binary("=="), Type::INT, [chosen, unchanged]);
        let fill = [
            target.load(&cell),
            operands
                .statement
                .assign(&is_inside, &Expr::new(Op::Cast, mask_type, [flag])),
        ];
        let fill = [
            vec![Code::Let(lane, "lane", repeated)],
            fill.map(Code::Run).to_vec(),
        ]
        .concat();
        code.extend([
            Code::Declare(line),
            Code::Declare(mask),
            count(place, "lane", (0, lanes - 1), ForKind::Serial, fill),
        ]);

        let update = target
            .update(&cell, &operands.statement)
            .at(frame.row_in_block, &(row - frame.first_row()))
            .at(lane, &own);
        let last = &to - frame.first_lane();
        code.extend(frame.each_term(self.repeating(
            frame,
            update,
            &operands.packed_lanes,
            &is_inside,
            &last,
        )));
        let store = target.store(&cell).at(place, &(lane - frame.first_lane()));
        code.push(count(
            lane,
            &frame.lane.name,
            (from, to),
            ForKind::Serial,
            vec![Code::Run(store)],
        ));
        Ok(vec![count(
            row,
            &frame.row.name,
            (rows.lower, rows.upper),
            ForKind::Serial,
            code,
        )])
    }

    /// `update` in all lanes. Where `is_inside` is 0, it reads the `packed` operands of lane `last`.
    ///
    /// The choice has a loop of its own, with both values loaded and no arithmetic, so that it stays free of branches.
    fn repeating(
        &mut self,
        frame: &Frame,
        mut update: Run,
        packed: &[AccessId],
        is_inside: &Place,
        last: &Affine,
    ) -> Vec<Code> {
        let (place, lanes) = (frame.lane_in_block, frame.kernel.lanes);
        let vector = |body| in_lanes(place, lanes, body);
        let mut code = Vec::new();
        for &access in packed {
            let (operand, mut reads) = (update.places[access.0].clone(), update.clone());
            let ty = self.type_of(&operand);
            let [own, repeated] = ["own", "repeated"].map(|name| self.register(name, ty, &[]));
            let chosen = self.register("chosen", ty, &[lanes]);
            let load = |scalar| copy(Place::of(scalar, Vec::new()), operand.clone(), ty);
            let test = reads.read(is_inside.clone(), self.type_of(is_inside));
            let [yes, no] =
                [own, repeated].map(|scalar| reads.read(Place::of(scalar, Vec::new()), ty));
            update.places[access.0] = Place {
                writes: Writes::Never,
                ..Place::of(chosen, vec![place.into()])
            };
            let choose = reads.assign(
                &Place::of(chosen, vec![place.into()]),
                &Expr::new(Op::Choice, ty, [test, yes, no]),
            );
            code.extend([
                Code::Declare(repeated),
                Code::Run(load(repeated).at(place, last)),
                Code::Declare(chosen),
            ]);
            code.push(vector(vec![
                Code::Declare(own),
                Code::Run(load(own)),
                Code::Run(choose),
            ]));
        }
        code.push(vector(vec![Code::Run(update)]));
        code
    }
}
