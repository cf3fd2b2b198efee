//! Quick answers about one statement, by which strategies rank the orders of its loops.

use std::cell::OnceCell;

use super::operations::{Context, Instructions, LOOP_START, active_share, latency};
use super::table::{LOAD, SCATTERED_LINE, STORE};
use crate::ir::{Access, Machine, Op, Region, Statement, StatementId};
use crate::poly::{Affine, Var, is_iterator};

/// The length that is assumed of a loop about which nothing is known.
const LONG: i64 = 1000;
/// The fewest values of an iterator at which its vectors or its register tile are of any use.
pub const LONG_ENOUGH: i64 = 8;
/// Compilers write out a loop of at most this many steps.
pub const WRITTEN_OUT: i64 = 16;
/// A loop of at most this many iterations fills no vector and feeds no thread.
pub const TINY: i64 = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Stride {
    Still,
    Unit,
    /// A few elements apart, as in an array of structs.
    Near,
    /// A cache line for each element.
    Far,
}

/// How the innermost loop runs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Execution {
    /// Each iteration waits for the one before.
    Chained,
    /// Scalar code with independent work to overlap.
    Overlapped,
    Vector,
}

pub struct Costs<'a> {
    region: &'a Region,
    machine: Machine,
    extents: Vec<OnceCell<Vec<Option<i64>>>>,
}

impl<'a> Costs<'a> {
    pub fn new(region: &'a Region, machine: Machine) -> Self {
        Costs {
            region,
            machine,
            extents: vec![OnceCell::new(); region.statements.len()],
        }
    }

    /// How many values an iterator is likely to take at most, where constants, macros or array extents show it.
    pub fn extent(&self, id: StatementId, depth: usize) -> Option<i64> {
        // A statement that names only scalars learns it from the others in its loop.
        let is_beside = |other: &StatementId| {
            self.region[*other].loops.get(depth) == Some(&self.region[id].loops[depth])
        };
        let of_others = || {
            self.region
                .statement_ids()
                .filter(is_beside)
                .filter_map(|other| self.own_extent(other, depth))
                .filter(|&extent| extent > 1)
                .max()
        };
        self.own_extent(id, depth).or_else(of_others)
    }

    fn own_extent(&self, id: StatementId, depth: usize) -> Option<i64> {
        let measure = || {
            (0..self.region[id].depth())
                .map(|depth| self.measure(id, depth))
                .collect()
        };
        self.extents[id.0].get_or_init(measure)[depth]
    }

    fn measure(&self, id: StatementId, depth: usize) -> Option<i64> {
        let (statement, iterator) = (&self.region[id], Affine::from(Var::Iter(depth)));
        let hint = |var| self.region.hint(var).map(Affine::from);
        let piece = statement
            .domain
            .pieces()
            .first()?
            .map(|face| face.substitute(&hint));
        let (lower, upper) = piece
            .filter(|face| !face.involves(|var| var > Var::Iter(depth)))
            .bounds(Var::Iter(depth));
        let trips = lower.iter().flat_map(|first| {
            upper
                .iter()
                .filter_map(move |last| (last - first + 1).as_constant())
        });
        let hinted = self
            .region
            .parameters
            .iter()
            .any(|parameter| parameter.hint.is_some())
            || !piece.involves(|var| matches!(var, Var::Param(_)));
        let range = hinted
            .then(|| piece.range(&iterator))
            .and_then(|range| Some(range.most? - range.least? + 1));
        let dimensions = statement.accesses.iter().flat_map(|access| {
            access
                .subscripts
                .iter()
                .zip(&self.region[access.array].extents)
        });
        let held = dimensions.filter(|(subscript, _)| {
            subscript.as_ref().is_some_and(|own| {
                !own.coefficient(Var::Iter(depth)).is_zero() && !own.has_division()
            })
        });
        trips
            .chain(range)
            .filter_map(|length| length.to_i64())
            .chain(held.filter_map(|(_, extent)| *extent))
            .min()
            .map(|least| least.max(1))
    }

    /// Whether the loop is of unknown length and looks like the taps of a window, as `r` does in `in[y + r] * w[r]`.
    ///
    /// No element that the statements in such a loop keep depends on it, and it either moves a subscript together with
    /// another loop, or moves none that is known, or is a side of a small square.
    pub fn is_window(&self, id: StatementId, depth: usize) -> bool {
        let (region, statement, own) = (self.region, &self.region[id], Var::Iter(depth));
        if depth == 0 || self.extent(id, depth).is_some() || has_moving_bound(statement, depth) {
            return false;
        }
        let inside = region
            .statements
            .iter()
            .filter(|other| other.loops.get(depth) == Some(&statement.loops[depth]));
        let accesses = inside
            .flat_map(|other| &other.accesses)
            .filter(|access| !region[access.array].is_temporary());
        let moved = || {
            accesses
                .clone()
                .flat_map(|access| access.subscripts.iter().flatten())
                .filter(|each| each.mentions(own))
        };
        let slides =
            moved().any(|subscript| subscript.involves(|var| is_iterator(var) && var != own));
        let is_hidden = moved().next().is_none()
            && accesses
                .clone()
                .any(|access| access.subscripts.contains(&None));
        (slides || is_hidden || is_side_of_square(statement, depth))
            && !accesses
                .clone()
                .any(|access| access.may_write() && access.varies_with(depth))
    }

    pub fn length(&self, id: StatementId, depth: usize) -> i64 {
        self.extent(id, depth).unwrap_or(LONG)
    }

    pub fn is_tiny(&self, id: StatementId, depth: usize) -> bool {
        self.length(id, depth) <= TINY
    }

    /// The statement's likely share of the work.
    pub fn weight(&self, id: StatementId) -> f64 {
        self.instances(id) * self.region[id].body.nodes().count() as f64
    }

    pub fn instances(&self, id: StatementId) -> f64 {
        (0..self.region[id].depth())
            .map(|depth| self.length(id, depth).min(LONG) as f64)
            .product()
    }

    /// How many of the statement's widest values fit in a vector.
    pub fn lanes(&self, id: StatementId) -> i64 {
        let elements = self.region[id]
            .accesses
            .iter()
            .map(|access| self.region[access.array].element.bytes);
        (self.machine.vector_bytes / elements.max().unwrap_or(8) as i64).max(1)
    }

    pub fn stride(&self, access: &Access, depth: usize) -> Stride {
        stride(self.region, access, depth)
    }

    /// The cycles of one instance when the iterator at `depth` is innermost. `None` is a diagonal direction.
    pub fn cycles(&self, id: StatementId, depth: Option<usize>, execution: Execution) -> f64 {
        let statement = &self.region[id];
        let length = depth.map_or(LONG, |depth| {
            if self.is_window(id, depth) {
                LONG_ENOUGH
            } else {
                self.length(id, depth)
            }
        });
        let is_vector = execution == Execution::Vector
            && !statement.body.resists_vectors()
            && !is_rare(statement)
            && !is_branch(statement);
        let lanes = if is_vector {
            self.lanes(id).min(length) as f64
        } else {
            1.0
        };
        let transfer = |access: &Access| {
            let moves = LOAD * f64::from(access.reads) + STORE * f64::from(access.may_write());
            match depth.map_or(Stride::Far, |depth| self.stride(access, depth)) {
                Stride::Still => 0.0,
                Stride::Unit => moves / lanes,
                Stride::Near => moves,
                // In a tile, about half of the lines are still in the first-level cache.
                Stride::Far => moves + SCATTERED_LINE[0] / 2.0,
            }
        };
        let memory: f64 = statement
            .accesses
            .iter()
            .filter(|access| !access.subscripts.is_empty())
            .map(transfer)
            .sum();
        let arithmetic = Context {
            lanes,
            iterations: &[],
            changes: &|_| 0,
        }
        .arithmetic(&statement.body)
        .0
        .cycles()
            / lanes;
        let wait = match execution {
            Execution::Chained => statement.body.nodes().map(latency).fold(0.0, f64::max),
            _ => 0.0,
        };
        memory
            + arithmetic
            + wait
            + Instructions::operations(LOOP_START[1]).cycles() / length as f64
    }

    /// The cycles of one instance in a register tile.
    pub fn kernel_cycles(&self, id: StatementId) -> f64 {
        0.15 * self.region[id].body.nodes().count() as f64 / self.lanes(id) as f64
    }
}

/// Whether the loop at `depth` is one of the last two of a deep nest, which alone are of one length, as in a pooling.
fn is_side_of_square(statement: &Statement, depth: usize) -> bool {
    let Some(first) = statement
        .depth()
        .checked_sub(2)
        .filter(|&first| (3..=depth).contains(&first))
    else {
        return false;
    };
    let side = parametric_length(statement, first);
    side.is_some()
        && (0..statement.depth())
            .all(|other| (parametric_length(statement, other) == side) == (other >= first))
}

/// Whether the statement stays a jump on data. The processor predicts it, and so does not wait for its test.
pub fn is_branch(statement: &Statement) -> bool {
    statement.body.with_selects().op == Op::If
        && statement
            .accesses
            .iter()
            .filter(|own| own.may_write())
            .count()
            > 1
}

/// How far `access` moves for each step of the iterator at `depth`.
pub fn stride(region: &Region, access: &Access, depth: usize) -> Stride {
    let array = &region[access.array];
    let Some(dimension) = moving_dimension(access, depth) else {
        return Stride::Still;
    };
    match pitch(region, access, depth) {
        _ if array.is_temporary() => Stride::Unit,
        Some(1) if array.contiguous => Stride::Unit,
        Some(..=TINY) => Stride::Near,
        // An element chosen by data is as far in one loop as in any other.
        None if access.subscripts[dimension].is_none() => Stride::Near,
        _ => Stride::Far,
    }
}

/// The same in elements, where the array's extents are known.
pub fn pitch(region: &Region, access: &Access, depth: usize) -> Option<i64> {
    let dimension = moving_dimension(access, depth)?;
    let step = access.subscripts[dimension]
        .as_ref()?
        .coefficient(Var::Iter(depth))
        .abs()
        .to_i64()?;
    region[access.array].extents[dimension + 1..]
        .iter()
        .try_fold(step, |size, &extent| size.checked_mul(extent?))
}

fn moving_dimension(access: &Access, depth: usize) -> Option<usize> {
    access.subscripts.iter().position(|subscript| {
        subscript
            .as_ref()
            .is_none_or(|own| own.mentions(Var::Iter(depth)))
    })
}

/// How far `value` moves, in the long run, for each step of the iterator at `depth`.
pub fn slope(value: &Affine, depth: usize) -> f64 {
    let of_term = |var: Var| match var.division() {
        Some((numerator, divisor)) => slope(&numerator, depth) / divisor.to_f64(),
        None => f64::from(var == Var::Iter(depth)),
    };
    value
        .terms()
        .iter()
        .map(|&(var, factor)| factor.to_f64() * of_term(var))
        .sum()
}

/// Whether the statement seldom does more than test a condition. That is cheaper behind a branch than under a mask.
pub fn is_rare(statement: &Statement) -> bool {
    active_share(&statement.body) < 1.0
}

/// Whether an outer iterator is among the bounds of the loop at `depth`.
pub fn has_moving_bound(statement: &Statement, depth: usize) -> bool {
    let own = Var::Iter(depth);
    let mut faces = statement
        .domain
        .pieces()
        .iter()
        .flat_map(|piece| piece.inequalities());
    faces.any(|face| {
        face.mentions(own)
            && face.involves(|var| is_iterator(var) && var < own)
            && !face.involves(|var| is_iterator(var) && var > own)
    })
}

/// The length of the loop at `depth` without its constant term, if it is in the parameters alone.
pub fn parametric_length(statement: &Statement, depth: usize) -> Option<Affine> {
    let own = Var::Iter(depth);
    let faces = statement
        .domain
        .pieces()
        .first()?
        .filter(|face| !face.involves(|var| is_iterator(var) && var != own));
    let (lower, upper) = faces.bounds(own);
    let length = upper.first()? - lower.first()?;
    length
        .as_constant()
        .is_none()
        .then(|| &length - length.constant())
}
