//! Packs the operands of a register tile.
//!
//! An operand is a largest part of the statement that varies along the lanes or along the rows, but not both:
//! `alpha * A[i][k]` and `B[j][k]` in `C[i][j] += alpha * A[i][k] * B[j][k]`. It is computed once into a buffer
//! that the tile reads in order, whatever its own layout was.

use super::kernel::{Axis, Frame, count};
use super::{Generator, Position};
use crate::ir::{AccessId, Bound, BufferId, Class, Code, Expr, ForKind, Op, Place, Run, Type, Writes};
use crate::poly::{Affine, Polyhedron, Var};

pub struct Operands {
    /// Runs before the blocks.
    pub for_all: Vec<Code>,
    /// Runs before each block of rows.
    pub for_rows: Vec<Code>,
    pub edges: Edges,
    /// The statement, reading packed operands at `ROW` and `LANE` of the block.
    statement: Run,
    target: AccessId,
    /// The row iterator in each row of the block, held back to the last row.
    rows: Vec<Affine>,
}

/// The code that packs the operands of `run`, as it grows.
struct Packing<'a> {
    frame: &'a Frame<'a>,
    run: &'a Run,
    /// Free for the loops that pack.
    counter: Var,
    at: &'a Position,
    for_all: Vec<Code>,
    for_rows: Vec<Code>,
}

/// How a block that sticks out of the domain runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edges {
    /// The update is harmless on any values, so the block is filled up with zeros.
    Zeros,
    /// The block is filled up with repeats of its last row and lane, which do just what those do.
    Repeats,
    PlainLoops,
}

/// A place in the block, until the update is written out.
const ROW: Var = Var::Target(0);
const LANE: Var = Var::Target(1);

impl Operands {
    /// The update of one element of `block`.
    pub fn update(&self, frame: &Frame, row: i64, lane: &Affine, block: BufferId) -> Run {
        let mut run = self.statement.clone();
        run.places[self.target.0] = Place::of(block, vec![ROW.into(), LANE.into()]);
        let run =
            run.at(frame.row.iterator, &self.rows[row as usize]).at(frame.lane.iterator, &(frame.first_lane() + lane));
        run.at(ROW, &row.into()).at(LANE, lane)
    }
}

fn varies(node: &Expr, places: &[Place], iterator: Var) -> bool {
    node.nodes().any(|node| match &node.op {
        Op::Access(id) => places[id.0].subscripts.iter().any(|subscript| subscript.mentions(iterator)),
        Op::Index(value) => value.mentions(iterator),
        _ => false,
    })
}

/// Whether `node` can be evaluated anywhere that its accesses exist, with no trap and no undefined result.
fn is_harmless(node: &Expr, places: &[Place]) -> bool {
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
    node.accesses().all(|id| match places[id.0].subscripts.split_last() {
        Some((_, outer)) => !outer.iter().any(|subscript| subscript.mentions(iterator)),
        None => true,
    })
}

impl Generator<'_> {
    /// `counter` is free for the loops that pack.
    pub(super) fn operands(&mut self, frame: &Frame, run: &Run, counter: Var, at: &Position) -> Operands {
        let target = AccessId(run.places.iter().position(|place| place.writes != Writes::Never).unwrap_or(0));
        let mut packing = Packing { frame, run, counter, at, for_all: Vec::new(), for_rows: Vec::new() };
        let mut statement = run.clone();
        let mut packed: Vec<(Expr, Expr)> = Vec::new();
        let body = run.body.with_selects().rewrite(&mut |node| {
            let along = |axis: &Axis| varies(node, &run.places, axis.iterator);
            let (by_row, by_lane) = (along(&frame.row), along(&frame.lane));
            if by_row == by_lane || !node.ty.is_arithmetic() || !is_harmless(node, &run.places) {
                return None;
            }
            // A bare element is read where it is when its terms are neighbours: a few rows make a few streams.
            let last_term = frame.terms.last().map_or(frame.row.iterator, |term| term.iterator);
            if by_row
                && node.operands.is_empty()
                && node.ty.bytes >= run.body.ty.bytes
                && runs_along(node, &run.places, last_term)
            {
                return Some(node.clone());
            }
            if let Some((_, read)) = packed.iter().find(|(operand, _)| operand == node) {
                return Some(read.clone());
            }
            // C would widen a narrow integer at each use. Here that is done once.
            let narrow =
                node.ty.is_integer() && node.ty.bytes < Type::INT.bytes && run.body.ty.bytes >= Type::INT.bytes;
            let value = if narrow { &Expr::new(Op::Cast, Type::INT, [node.clone()]) } else { node };
            let place =
                if by_lane { self.pack_lanes(value, &mut packing) } else { self.pack_rows(value, &mut packing) };
            statement.places.push(Place { writes: Writes::Never, ..place });
            packed.push((node.clone(), Expr::leaf(Op::Access(AccessId(statement.places.len() - 1)), value.ty)));
            packed.last().map(|(_, read)| read.clone())
        });
        let Packing { for_all, mut for_rows, .. } = packing;
        let off_face = |node: &Expr| {
            node.operands.is_empty()
                && node.op != Op::Access(target)
                && varies(node, &statement.places, frame.lane.iterator)
        };
        let edges = match (body.nodes().any(off_face), is_harmless(&body, &statement.places)) {
            (false, true) => Edges::Zeros,
            (false, false) if !frame.is_slanted() => Edges::Repeats,
            _ => Edges::PlainLoops,
        };
        let held_back = |row: i64| Bound::min([frame.first_row() + row, frame.row.last.clone()]);
        let reads_rows = body.nodes().any(|node| {
            node.operands.is_empty()
                && node.op != Op::Access(target)
                && varies(node, &statement.places, frame.row.iterator)
        });
        let rows = (0..frame.kernel.rows).map(|row| match edges != Edges::PlainLoops && reads_rows && row > 0 {
            true => self.name("row", held_back(row), &mut for_rows),
            false => frame.first_row() + row,
        });
        let rows = rows.collect();
        Operands { for_all, for_rows, edges, statement: Run { body, ..statement }, target, rows }
    }

    /// Adds the code that fills a buffer `[block of lanes][terms][lane]`, and returns its element.
    fn pack_lanes(&mut self, operand: &Expr, packing: &mut Packing) -> Place {
        let Packing { frame, run, counter, at, for_all: ref mut code, .. } = *packing;
        let lanes = frame.kernel.lanes;
        let blocks = (frame.lane.length.as_constant().unwrap_or(lanes) + lanes - 1) / lanes;
        let terms = used_terms(frame, operand, run);
        let extents =
            [Bound::from(blocks)].into_iter().chain(terms.iter().map(|term| term.length.clone())).chain([lanes.into()]);
        let buffer = self.scratch("lanes", operand.ty, extents.collect(), at);
        let offsets = terms.iter().map(|term| term.iterator - &term.first);
        let element =
            Place::of(buffer, [frame.lane_block.into()].into_iter().chain(offsets).chain([LANE.into()]).collect());
        let fill = |lane: &Affine| {
            Code::Run(assign(&element, operand, run).at(frame.lane.iterator, lane).at(LANE, &counter.into()))
        };

        let lane = frame.first_lane() + counter;
        let whole = count(counter, "lane", (0, lanes - 1), ForKind::Vector { lanes: None }, vec![fill(&lane)]);
        let mut held_back = Vec::new();
        let last = self.name("at", Bound::min([&lane, &frame.lane.last]), &mut held_back);
        held_back.push(fill(&last));
        let ragged = count(counter, "lane", (0, lanes - 1), ForKind::Serial, held_back);
        let fits = Polyhedron::from_inequalities([&frame.lane.last - frame.first_lane() - (lanes - 1)]);
        let one_block = vec![Code::If(fits, vec![whole], vec![ragged])];
        let over_terms = |body| terms.iter().rev().fold(body, |body, term| vec![term.each(ForKind::Serial, body)]);
        let over_blocks = |body| vec![frame.lane.blocks(frame.lane_block, lanes, body)];
        code.push(Code::Declare(buffer));
        code.extend(match runs_along(operand, &run.places, frame.lane.iterator) {
            true => over_terms(over_blocks(one_block)),
            false => over_blocks(over_terms(one_block)),
        });
        element
    }

    /// Adds the code that fills a buffer for one block of rows, in the order of the operand's own memory.
    fn pack_rows(&mut self, operand: &Expr, packing: &mut Packing) -> Place {
        let Packing { frame, run, counter, at, ref mut for_all, ref mut for_rows } = *packing;
        let terms = used_terms(frame, operand, run);
        let rows_last = !terms.last().is_some_and(|term| runs_along(operand, &run.places, term.iterator));
        let mut dimensions: Vec<(Bound, Affine)> =
            terms.iter().map(|term| (term.length.clone(), term.iterator - &term.first)).collect();
        dimensions.insert(if rows_last { dimensions.len() } else { 0 }, (frame.kernel.rows.into(), ROW.into()));
        let (extents, subscripts) = dimensions.into_iter().unzip();
        let buffer = self.scratch("rows", operand.ty, extents, at);
        let element = Place::of(buffer, subscripts);
        let over_terms = |body: Vec<Code>, innermost: ForKind| {
            let kinds = std::iter::once(innermost).chain(std::iter::repeat(ForKind::Serial));
            terms.iter().rev().zip(kinds).fold(body, |body, (term, kind)| vec![term.each(kind, body)])
        };

        for_all.push(Code::Declare(buffer));
        let fill = |row: &Affine, place: Affine| {
            Code::Run(assign(&element, operand, run).at(frame.row.iterator, row).at(ROW, &place))
        };
        let mut one_row = Vec::new();
        let row = self.name("row", Bound::min([frame.first_row() + counter, frame.row.last.clone()]), &mut one_row);
        let along_terms = if rows_last { ForKind::Serial } else { ForKind::Vector { lanes: None } };
        one_row.extend(over_terms(vec![fill(&row, counter.into())], along_terms));
        let by_rows = count(counter, "row", (0, frame.kernel.rows - 1), ForKind::Serial, one_row);
        if rows_last {
            let whole = (0..frame.kernel.rows).map(|row| fill(&(frame.first_row() + row), row.into())).collect();
            let fits = Polyhedron::from_inequalities([&frame.row.last - frame.first_row() - (frame.kernel.rows - 1)]);
            for_rows.push(Code::If(fits, over_terms(whole, ForKind::Serial), vec![by_rows]));
        } else {
            for_rows.push(by_rows);
        }
        element
    }
}

fn used_terms<'a>(frame: &'a Frame, operand: &Expr, run: &Run) -> Vec<&'a Axis> {
    frame.terms.iter().filter(|term| varies(operand, &run.places, term.iterator)).collect()
}

/// `element = operand`, where `operand` is a part of `run`.
fn assign(element: &Place, operand: &Expr, run: &Run) -> Run {
    let target = Expr::leaf(Op::Access(AccessId(run.places.len())), operand.ty);
    let body = Expr::new(Op::Assign("="), operand.ty, [target, operand.clone()]);
    Run { instance: None, body, places: run.places.iter().chain([element]).cloned().collect() }
}
