//! Packs the operands of a register tile.
//!
//! An operand is a largest part of the statement that varies along the lanes or along the rows, but not both:
//! `alpha * A[i][k]` and `B[j][k]` in `C[i][j] += alpha * A[i][k] * B[j][k]`. It is computed once into a buffer
//! that the tile reads in order, whatever its own layout was.

use super::frame::{Axis, Frame, unrolled};
use super::generator::{Generator, Position};
use crate::ir::{AccessId, Bound, Class, Code, Expr, ForKind, Op, Place, Run, Type, Writes};
use crate::poly::{Affine, Var};

/// How far ahead of its packing an operand is fetched.
const TERMS_AHEAD: i64 = 16;

pub struct Operands {
    /// Runs before the blocks.
    pub for_all: Vec<Code>,
    /// Runs before each block of rows.
    pub for_rows: Vec<Code>,
    /// The statement, reading packed operands at the row and the lane of the block.
    pub statement: Run,
    /// Its accesses to operands that are packed along the lanes.
    pub packed_lanes: Vec<AccessId>,
    /// Whether nothing else but the target varies along the lanes.
    pub lanes_are_packed: bool,
    /// Each operand so far, and the node that reads its buffer.
    packed: Vec<(Expr, Expr)>,
}

/// Whether `node` only computes a number from elements that every instance reads.
fn is_packable(node: &Expr, places: &[Place]) -> bool {
    node.nodes().all(|node| match &node.op {
        Op::Access(id) => places[id.0].certain && node.ty.is_arithmetic(),
        Op::Atom(_) | Op::Index(_) => node.ty.is_arithmetic(),
        Op::Binary("<" | "<=" | ">" | ">=" | "==" | "!=") | Op::Choice => true,
        Op::Call { name, .. } => name == "fabs" || name == "fabsf",
        Op::Binary(_) | Op::Unary(_) | Op::Assign(_) | Op::Cast => node.ty.class == Class::Float,
        _ => false,
    })
}

/// Whether consecutive values of `iterator` read consecutive elements of everything in `node` that they change.
fn runs_along(node: &Expr, places: &[Place], iterator: Var) -> bool {
    node.accesses()
        .all(|id| match places[id.0].subscripts.split_last() {
            Some((_, outer)) => !outer.iter().any(|subscript| subscript.mentions(iterator)),
            None => true,
        })
}

fn used_terms<'a>(frame: &'a Frame, operand: &Expr, run: &Run) -> Vec<&'a Axis> {
    frame
        .terms
        .iter()
        .filter(|term| run.varies(operand, term.iterator))
        .collect()
}

/// Fetches a later term of an operand that is packed along `axis`, at the value `at` of that. Each term is too short a
/// run of memory for the processor to see a stream.
fn prefetches(frame: &Frame, (axis, at): (&Axis, Affine), operand: &Expr, run: &Run) -> Vec<Code> {
    let terms = used_terms(frame, operand, run);
    let Some(term) = terms
        .last()
        .filter(|term| !term.is_short() && runs_along(operand, &run.places, axis.iterator))
    else {
        return Vec::new();
    };
    let later = frame.lane_in_block;
    let ahead = run.at(term.iterator, &later.into()).at(axis.iterator, &at);
    let is_streamed = |id: &AccessId| {
        [term.iterator, axis.iterator].map(|var| run.places[id.0].varies_with(var)) == [true; 2]
    };
    let fetch = |id: AccessId| Code::Prefetch(ahead.places[id.0].clone(), Affine::default());
    let fetches: Vec<Code> = operand.accesses().filter(is_streamed).map(fetch).collect();
    let define = Code::Let(
        later,
        "later",
        Bound::min([term.iterator + TERMS_AHEAD, term.last.clone()]),
    );
    if fetches.is_empty() {
        fetches
    } else {
        [vec![define], fetches].concat()
    }
}

impl Generator<'_> {
    pub(super) fn operands(&mut self, frame: &Frame, run: &Run, at: &Position) -> Operands {
        let mut operands = Operands {
            for_all: Vec::new(),
            for_rows: Vec::new(),
            statement: run.clone(),
            packed_lanes: Vec::new(),
            lanes_are_packed: false,
            packed: Vec::new(),
        };
        let body = self.pack(&run.body.with_selects(), true, frame, at, &mut operands);
        let statement = &operands.statement;
        let is_target = |node: &Expr| matches!(node.op, Op::Access(id) if statement.places[id.0].writes != Writes::Never);
        let is_unpacked = |node: &Expr| {
            node.operands.is_empty()
                && !is_target(node)
                && statement.varies(node, frame.lane.iterator)
        };
        operands.lanes_are_packed = !body.nodes().any(is_unpacked);
        operands.statement.body = body;
        operands
    }

    /// `node` with its operands packed. Only what the source `always` evaluates is computed ahead.
    fn pack(
        &mut self,
        node: &Expr,
        always: bool,
        frame: &Frame,
        at: &Position,
        operands: &mut Operands,
    ) -> Expr {
        if let Some((_, read)) = operands.packed.iter().find(|(operand, _)| operand == node) {
            return read.clone();
        }
        let run = &operands.statement;
        let (by_row, by_lane) = (
            run.varies(node, frame.row.iterator),
            run.varies(node, frame.lane.iterator),
        );
        let is_leaf = node.operands.is_empty();
        if by_row == by_lane
            || !(always || is_leaf)
            || !node.ty.is_arithmetic()
            || !is_packable(node, &run.places)
        {
            let parts = node.operands.iter().enumerate().map(|(place, part)| {
                self.pack(
                    part,
                    always && (place == 0 || !node.is_conditional()),
                    frame,
                    at,
                    operands,
                )
            });
            return Expr::new(node.op.clone(), node.ty, parts.collect::<Vec<_>>());
        }
        // A bare element is read where it is when its terms are neighbours: a few rows make a few streams.
        let last_term = frame
            .terms
            .last()
            .map_or(frame.row.iterator, |term| term.iterator);
        if by_row
            && is_leaf
            && node.ty.bytes >= run.body.ty.bytes
            && runs_along(node, &run.places, last_term)
        {
            return node.clone();
        }
        // C would widen a narrow integer at each use. Here that is done once.
        let narrow = node.ty.is_integer()
            && node.ty.bytes < Type::INT.bytes
            && run.body.ty.bytes >= Type::INT.bytes;
        let value = if narrow {
            &Expr::new(Op::Cast, Type::INT, [node.clone()])
        } else {
            node
        };
        let place = if by_lane {
            operands.packed_lanes.push(AccessId(run.places.len()));
            self.pack_lanes(value, frame, at, operands)
        } else {
            self.pack_rows(value, frame, at, operands)
        };
        let read = operands.statement.read(place, value.ty);
        operands.packed.push((node.clone(), read.clone()));
        read
    }

    /// Adds the code that fills a buffer `[block of lanes][terms][lane]`, and returns its element.
    fn pack_lanes(
        &mut self,
        operand: &Expr,
        frame: &Frame,
        at: &Position,
        operands: &mut Operands,
    ) -> Place {
        let (run, lanes) = (&operands.statement, frame.kernel.lanes);
        let blocks = (frame.lane.length.as_constant().unwrap_or(lanes) + lanes - 1) / lanes;
        let terms = used_terms(frame, operand, run);
        let extents = [Bound::from(blocks)]
            .into_iter()
            .chain(terms.iter().map(|term| term.length.clone()))
            .chain([lanes.into()]);
        let buffer = self.scratch("lanes", operand.ty, extents.collect(), at);
        let offsets = terms.iter().map(|term| term.iterator - &term.first);
        let subscripts = [frame.lane_block.into()]
            .into_iter()
            .chain(offsets)
            .chain([frame.lane_in_block.into()]);
        let element = Place::of(buffer, subscripts.collect());

        let mut one_block = vec![frame.each_lane(&run.assign(&element, operand))];
        one_block.extend(prefetches(
            frame,
            (&frame.lane, frame.first_lane()),
            operand,
            run,
        ));
        let over_terms = |body| {
            terms
                .iter()
                .rev()
                .fold(body, |body, term| vec![term.each(ForKind::Serial, body)])
        };
        let over_blocks = |body| vec![frame.lane.blocks(frame.lane_block, lanes, body)];
        operands.for_all.push(Code::Declare(buffer));
        operands.for_all.extend(
            match runs_along(operand, &run.places, frame.lane.iterator) {
                true => over_terms(over_blocks(one_block)),
                false => over_blocks(over_terms(one_block)),
            },
        );
        element
    }

    /// Adds the code that fills a buffer for one block of rows, in the order of the operand's own memory.
    fn pack_rows(
        &mut self,
        operand: &Expr,
        frame: &Frame,
        at: &Position,
        operands: &mut Operands,
    ) -> Place {
        let (run, rows) = (&operands.statement, frame.kernel.rows);
        let terms = used_terms(frame, operand, run);
        let rows_last = !terms
            .last()
            .is_some_and(|term| runs_along(operand, &run.places, term.iterator));
        let mut dimensions: Vec<(Bound, Affine)> = terms
            .iter()
            .map(|term| (term.length.clone(), term.iterator - &term.first))
            .collect();
        dimensions.insert(
            if rows_last { dimensions.len() } else { 0 },
            (rows.into(), frame.row_in_block.into()),
        );
        let (extents, subscripts) = dimensions.into_iter().unzip();
        let buffer = self.scratch("rows", operand.ty, extents, at);
        let element = Place::of(buffer, subscripts);

        let over_terms = |body: Vec<Code>, innermost: ForKind| {
            let kinds = std::iter::once(innermost).chain(std::iter::repeat(ForKind::Serial));
            terms
                .iter()
                .rev()
                .zip(kinds)
                .fold(body, |body, (term, kind)| vec![term.each(kind, body)])
        };
        let fill = Code::Run(run.assign(&element, operand));
        operands.for_all.push(Code::Declare(buffer));
        operands.for_rows.extend(match rows_last {
            true => {
                let copies = unrolled(frame.row_in_block, "r", rows, vec![frame.let_row(), fill]);
                let last_row = Bound::min([frame.first_row() + (rows - 1), frame.row.last.clone()]);
                let mut ahead =
                    prefetches(frame, (&frame.row, frame.row_in_block.into()), operand, run);
                if !ahead.is_empty() {
                    ahead.insert(0, Code::Let(frame.row_in_block, "row", last_row));
                }
                over_terms([copies, ahead].concat(), ForKind::Serial)
            }
            false => vec![frame.each_row(over_terms(vec![fill], ForKind::Vector { lanes: None }))],
        });
        element
    }
}
