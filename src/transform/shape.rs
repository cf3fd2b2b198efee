//! Recognizes accumulations, and among them those whose operands a register tile would reuse.

use super::Planner;
use super::group::{Member, iterators};
use crate::cost::Stride;
use crate::ir::{Access, Statement};
use crate::poly::{Affine, is_iterator};

/// The largest body, in nodes, that is written out once for each element of a register tile.
const LARGEST_BODY: usize = 60;

/// A statement that updates one element many times.
pub struct Accumulation {
    /// The open iterators that choose the element.
    pub elements: Vec<usize>,
    /// The others, outermost first.
    pub terms: Vec<usize>,
}

/// An accumulation in which one operand is the same for all rows of a block.
pub struct Product {
    pub accumulation: Accumulation,
    pub row: usize,
    pub lane: usize,
}

pub fn target(statement: &Statement) -> Option<&Access> {
    let mut written = statement
        .accesses
        .iter()
        .filter(|access| access.may_write());
    written
        .next()
        .filter(|only| only.reads && only.certain && only.spelled && written.next().is_none())
}

impl Planner<'_> {
    pub(super) fn accumulation(&self, member: &Member) -> Option<Accumulation> {
        let target = target(&self.region[member.statement])?;
        let simple = target
            .subscripts
            .iter()
            .flatten()
            .all(|own| !own.has_division() && member.open_iterators(own).len() <= 1);
        let (elements, terms): (Vec<usize>, Vec<usize>) = self
            .open_depths(member)
            .into_iter()
            .partition(|&depth| target.varies_with(depth));
        let count: i64 = terms.iter().fold(1, |count, &depth| {
            self.costs
                .length(member.statement, depth)
                .saturating_mul(count)
        });
        (simple && !elements.is_empty() && count > crate::cost::TINY)
            .then_some(Accumulation { elements, terms })
    }

    pub(super) fn product_shape(&self, member: &Member) -> Option<Product> {
        let (id, statement) = (member.statement, &self.region[member.statement]);
        let (accumulation, target) = (self.accumulation(member)?, target(statement)?);
        let fits = statement.body.nodes().count() <= LARGEST_BODY
            && !statement.body.resists_vectors()
            && statement.accesses.iter().all(|access| access.spelled)
            && self.region[target.array].element.is_arithmetic();
        if !(fits && self.settings.tile && self.settings.unroll_jam && self.settings.vectorize) {
            return None;
        }
        let long = |depth: &usize| {
            !self.costs.is_tiny(id, *depth) && accumulation.elements.contains(depth)
        };
        let lane = target
            .subscripts
            .iter()
            .rev()
            .flatten()
            .find_map(|own| iterators(own).find(long))?;
        let streams = |access: &&Access| {
            !access.may_write()
                && accumulation
                    .terms
                    .iter()
                    .any(|&term| access.varies_with(term))
        };
        let reuse = |row: usize| {
            let shared = statement
                .accesses
                .iter()
                .filter(streams)
                .filter(|access| access.varies_with(lane) != access.varies_with(row));
            let by_lane = shared.clone().any(|access| access.varies_with(lane));
            let unshared = |access: &Access| {
                access.varies_with(lane)
                    && access.varies_with(row)
                    && self.costs.stride(access, lane) != Stride::Unit
            };
            (by_lane && !statement.accesses.iter().filter(streams).any(unshared))
                .then(|| shared.count())
        };
        let rows = accumulation
            .elements
            .iter()
            .copied()
            .filter(|&row| row != lane && self.costs.length(id, row) > 2);
        let (_, row) = rows.filter_map(|row| Some((reuse(row)?, row))).max()?;
        let divides_iterator = |face: Affine| {
            let mut terms = face.terms().iter();
            terms.any(|term| !is_iterator(term.0) && term.0.involves(&is_iterator))
        };
        let mut pieces = statement.domain.pieces().iter();
        let strided = pieces.any(|piece| piece.faces().any(divides_iterator));
        (!strided).then_some(Product {
            accumulation,
            row,
            lane,
        })
    }
}
