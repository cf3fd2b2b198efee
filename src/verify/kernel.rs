//! Proves what the nodes that copy elements rely on: register tiles, rows in the lanes, and packed reads.

use super::pairs::Pairs;
use super::proof::{Instances, Rejection, require};
use crate::ir::{
    Access, AccessId, Expr, Pack, Region, Row, RowSums, StatementId, Writes, distance,
};
use crate::poly::{Affine, Polyhedron, Var};

/// A register tile runs its rows and lanes in any order, keeps the target out of memory, and copies the other
/// operands before it starts.
pub fn check(
    region: &Region,
    id: StatementId,
    terms: &[usize],
    instances: &Instances,
    rows: &[&Row],
    open: &[Pairs],
) -> Result<(), Rejection> {
    let statement = &region[id];
    let fail = |what: &str| format!("the register tile of line {} {what}", statement.line);
    require(instances.keys().all(|&own| own == id), || {
        fail("is given another statement")
    })?;
    let written: Vec<&Access> = statement
        .accesses
        .iter()
        .filter(|access| access.may_write())
        .collect();
    let [target] = written[..] else {
        return Err(Rejection::Unproved(fail("has no single target")));
    };
    let steady = terms.is_sorted() && terms.iter().all(|&depth| !target.varies_with(depth));
    let movable = target.certain && statement.accesses.iter().all(|access| access.spelled);
    let movable = movable
        && statement
            .access_ids()
            .all(|id| !statement.takes_address(id));
    let is_optional = |id: &AccessId| {
        statement[*id].writes == Writes::Maybe && !region[target.array].is_temporary()
    };
    let shows_stores = statement
        .access_ids()
        .filter(is_optional)
        .all(|id| statement.change_test(id).is_some());
    require(steady && movable && shows_stores, || {
        fail("cannot hold its target")
    })?;

    for depth in (0..statement.depth()).filter(|depth| !terms.contains(depth)) {
        let iterator = Affine::from(Var::Iter(depth));
        let stays = |pairs: &Pairs| {
            pairs.never_decrease(&iterator, &iterator) && pairs.never_increase(&iterator, &iterator)
        };
        require(open.iter().all(stays), || {
            fail("has a dependence between its elements")
        })?;
    }

    let one_run = rows.iter().map(|row| distance(&row[&id], &row[&id]));
    let one_run = one_run.fold(Polyhedron::default(), Polyhedron::and_zero);
    let pieces = instances.values().flat_map(|set| set.pieces());
    for operand in statement
        .accesses
        .iter()
        .filter(|access| access.array == target.array && !access.may_write())
    {
        let subscripts = operand
            .subscripts
            .iter()
            .flatten()
            .zip(target.subscripts.iter().flatten());
        let clash = subscripts
            .map(|(read, written)| distance(read, written))
            .fold(one_run.clone(), Polyhedron::and_zero);
        let apart = |reader| {
            pieces.clone().all(|writer| {
                clash
                    .intersect(reader)
                    .intersect(&writer.at_target())
                    .is_empty()
            })
        };
        require(pieces.clone().all(apart), || {
            fail("writes one of its operands")
        })?;
    }
    Ok(())
}

/// Terms are read a square at a time, whatever the conditions around them, and go through a transposition.
pub fn check_terms(region: &Region, sums: &RowSums) -> Result<(), Rejection> {
    let statement = &region[sums.statement];
    let is_vector = |term: &Expr| {
        term.ty.is_arithmetic() && matches!((term.ty.bytes, sums.width), (4, 4 | 8) | (8, 2 | 4))
    };
    let fits = statement.accesses.iter().all(|access| access.certain)
        && statement.terms_along(sums.row).iter().all(is_vector)
        && sums.rows % sums.width == 0
        && sums
            .spread
            .is_none_or(|spread| spread.rows % sums.width == 0 && spread.apart > 0);
    require(fits, || {
        format!("the terms of line {} cannot be transposed", statement.line)
    })
}

/// Packed elements are read before the body starts, so each instance must be sure to read its own, and none write one.
pub fn check_pack(region: &Region, pack: &Pack, instances: &Instances) -> Result<(), Rejection> {
    pack.reads.iter().try_for_each(|&(id, access)| {
        let read = &region[id][access];
        let mut others = instances.keys().flat_map(|&other| &region[other].accesses);
        let is_steady = !others.any(|other| other.array == read.array && other.may_write());
        let is_movable = read.spelled && read.certain && !region[id].takes_address(access);
        require(is_steady && is_movable, || {
            format!("`{}` cannot be packed", region[read.array].name)
        })
    })
}
