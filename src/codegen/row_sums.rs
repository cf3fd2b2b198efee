//! The code for ordered sums with their rows in the lanes.
//!
//! ```text
//! for each block of rows
//!   load one element of the target for each row
//!   for each square of rows and terms
//!     compute a vector of terms along each row; transpose the square; add its vectors in order
//!   add the terms that are left, one at a time; store the target
//! ```
//!
//! A block that sticks out of the rows repeats the last of them. [`Spread`] blocks come first, and never stick out.

use super::failure::Generated;
use super::frame::{Axis, Product, count, in_lanes, unrolled};
use super::generator::{Generator, Position, guarded};
use super::item::Item;
use crate::ir::{Bound, Code, ForKind, Mark, Place, Plan, RowSums, Run, Spread};
use crate::poly::{Affine, Polyhedron, Var};

/// Rows that run at once, with all their terms.
#[derive(Clone)]
struct Block<'a> {
    sums: &'a RowSums,
    row: &'a Axis,
    term: &'a Axis,
    first_row: Affine,
    rows: i64,
    /// The distance between its rows.
    apart: i64,
    may_stick_out: bool,
    /// The counter of squares along the terms, and that of squares down the rows.
    step: Var,
    square: Var,
    /// The counters of the vectors of a square, and of their lanes.
    vector: Var,
    lane: Var,
}

impl Block<'_> {
    /// The row at `place` in the block, which may lie beyond the last.
    fn row(&self, place: impl Into<Affine>) -> Affine {
        &self.first_row + place.into() * self.apart
    }

    /// Defines the row iterator from its place in the block.
    fn let_row(&self, place: impl Into<Affine>) -> Code {
        let last = self.may_stick_out.then(|| self.row.last.clone());
        let row = Bound::min([self.row(place)].into_iter().chain(last));
        Code::Let(self.row.iterator, "row", row)
    }

    /// `run` for each row of the block.
    fn each_row(&self, kind: ForKind, run: Run) -> Code {
        count(
            self.vector,
            "r",
            (0, self.rows - 1),
            kind,
            vec![self.let_row(self.vector), Code::Run(run)],
        )
    }

    /// The term at `place` in the present square.
    fn term_at(&self, place: Var) -> Affine {
        &self.term.first + self.step * self.sums.width + place
    }

    /// The place in the block of the row at `place` in the present square.
    fn row_at(&self, place: Var) -> Affine {
        if self.rows > self.sums.width {
            self.square * self.sums.width + place
        } else {
            place.into()
        }
    }
}

impl Generator<'_> {
    pub(super) fn scan_row_sums(
        &mut self,
        sums: &RowSums,
        items: &[Item],
        at: &Position,
    ) -> Generated {
        if let [item] = items {
            let (outer, mut code) = (item.shadow().gist(&at.context), Vec::new());
            if let Some(Product { axes, .. }) = self.product(
                item,
                &[sums.row],
                &[sums.term],
                &at.given(&outer),
                &mut code,
            )? {
                code.extend(self.blocks_of_rows(sums, [&axes[0], &axes[1]], item, at.depth));
                return Ok(guarded(outer, vec![Code::Block(code)]));
            }
        }
        self.scan(
            &self.plain_loops(
                sums.statement,
                &[sums.row, sums.term],
                Mark::Serial,
                Plan::Leaf,
            ),
            items,
            at,
        )
    }

    /// The blocks of a box of rows and terms, with counters from `depth` on.
    fn blocks_of_rows(
        &mut self,
        sums: &RowSums,
        [row, term]: [&Axis; 2],
        item: &Item,
        depth: usize,
    ) -> Vec<Code> {
        let [counter, step, square, vector, lane] =
            [0, 1, 2, 3, 4].map(|inner| Var::Loop(depth + inner));
        let mut block = Block {
            sums,
            row,
            term,
            first_row: row.first.clone(),
            rows: sums.rows,
            apart: 1,
            may_stick_out: true,
            step,
            square,
            vector,
            lane,
        };
        if row
            .length
            .as_constant()
            .is_some_and(|length| length <= sums.rows)
        {
            return self.block_of_rows(&block, item);
        }
        let mut code = Vec::new();
        if let Some(spread) = sums.spread {
            block.first_row = self.spread_blocks(&block, spread, counter, item, &mut code);
        }
        let last_block = (&row.last - &block.first_row).floor_div(sums.rows);
        block.first_row = &block.first_row + counter * sums.rows;
        let (name, body) = (
            format!("{}_block", row.name),
            self.block_of_rows(&block, item),
        );
        code.push(count(
            counter,
            &name,
            (0, last_block),
            ForKind::Serial,
            body,
        ));
        code
    }

    /// Adds to `code` all whole runs of spread blocks from the `plain` block on. Returns the first row that is left.
    fn spread_blocks(
        &mut self,
        plain: &Block,
        spread: Spread,
        counter: Var,
        item: &Item,
        code: &mut Vec<Code>,
    ) -> Affine {
        let (row, term, height) = (plain.row, plain.term, spread.rows * spread.apart);
        let rows = &row.last - &row.first + 1;
        let uncrowded = spread
            .crowded_at
            .map(|length| (&term.last - &term.first + 1).floor_mod(length) - 1);
        let is_spread =
            Polyhedron::from_inequalities([&rows - height].into_iter().chain(uncrowded));
        let runs = Bound::Either(
            is_spread,
            Box::new([rows.floor_div(height).into(), 0.into()]),
        );
        let (runs, run) = (self.name("runs", runs, code), self.local());
        let block = Block {
            first_row: &row.first + run * height + counter,
            rows: spread.rows,
            apart: spread.apart,
            may_stick_out: false,
            ..plain.clone()
        };
        let (name, body) = (
            format!("{}_block", row.name),
            self.block_of_rows(&block, item),
        );
        let one_run = count(counter, &name, (0, spread.apart - 1), ForKind::Serial, body);
        code.extend([
            Code::Comment(format!(
                "{} rows at once, {} apart.",
                spread.rows, spread.apart
            )),
            count(run, "run", (0, &runs - 1), ForKind::Serial, vec![one_run]),
        ]);
        &row.first + runs * height
    }

    fn block_of_rows(&mut self, block: &Block, item: &Item) -> Vec<Code> {
        let (rows, width, term) = (block.rows, block.sums.width, block.term);
        let run = self.run_of(item, &self.region[item.statement].body.with_selects());
        let target = self.target(&run);
        let sums = self.register("sums", target.ty, &[rows]);
        let own = Place::of(sums, vec![block.vector.into()]);

        let mut squares = self.square(
            block,
            item,
            target.update(&Place::of(sums, vec![block.row_at(block.lane)]), &run),
        );
        if rows > width {
            squares = unrolled(block.square, "square", rows / width, squares);
        }
        let steps = (&term.last - &term.first + 1).floor_div(width);
        let rest = vec![block.each_row(ForKind::Serial, target.update(&own, &run))];
        vec![
            Code::Declare(sums),
            block.each_row(ForKind::Serial, target.load(&own)),
            count(
                block.step,
                &format!("{}_block", term.name),
                (0, &steps - 1),
                ForKind::Serial,
                squares,
            ),
            count(
                term.iterator,
                &term.name,
                (&term.first + steps * width, &term.last),
                ForKind::Serial,
                rest,
            ),
            block.each_row(ForKind::Serial, target.store(&own)),
        ]
    }

    /// `update` for one square of rows and terms.
    fn square(&mut self, block: &Block, item: &Item, mut update: Run) -> Vec<Code> {
        let (width, mut code) = (block.sums.width, Vec::new());
        let (mut fills, mut transposes, mut reads) = (Vec::new(), Vec::new(), Vec::new());
        for term in self.region[item.statement].terms_along(block.sums.row) {
            let term = self.run_of(item, &term).body;
            let buffer = self.register("terms", term.ty, &[width, width]);
            let cell = Place::of(buffer, vec![block.vector.into(), block.lane.into()]);
            fills.push(Code::Run(
                update
                    .assign(&cell, &term)
                    .at(block.term.iterator, &block.term_at(block.lane)),
            ));
            reads.push((update.read(cell, term.ty), term));
            code.push(Code::Declare(buffer));
            transposes.push(Code::Transpose(buffer));
        }
        update.body = update
            .body
            .rewrite(&mut |node| Some(reads.iter().find(|(_, term)| term == node)?.0.clone()));
        let along_row = vec![
            block.let_row(block.row_at(block.vector)),
            in_lanes(block.lane, width, fills),
        ];
        code.extend(unrolled(block.vector, "r", width, along_row));
        code.extend(transposes);
        let update = update.at(block.term.iterator, &block.term_at(block.vector));
        let update = update.at(block.row.iterator, &block.row(block.row_at(block.lane)));
        code.extend(unrolled(
            block.vector,
            "t",
            width,
            vec![in_lanes(block.lane, width, vec![Code::Run(update)])],
        ));
        code
    }
}
