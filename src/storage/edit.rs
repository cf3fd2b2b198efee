//! What the rewrites share: questions about a region's shape, and edits that keep a statement's parts consistent.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::ir::{
    Access, AccessId, Array, ArrayId, Expr, Home, Op, Region, Span, Statement, Type, Writes,
};
use crate::math::Budget;
use crate::poly::{Affine, Polyhedron, Set, Var};

/// The id under which `statement` makes `access`. An element that it already names keeps its one entry.
pub fn adopt(statement: &mut Statement, access: &Access) -> AccessId {
    Budget::charge(statement.accesses.len());
    let same = |old: &Access| {
        old.spelled && old.array == access.array && old.subscripts == access.subscripts
    };
    let place = statement.accesses.iter().position(same).unwrap_or_else(|| {
        statement.accesses.push(access.clone());
        statement.accesses.len() - 1
    });
    statement.accesses[place].reads |= access.reads;
    statement.accesses[place].writes = statement.accesses[place].writes.max(access.writes);
    statement.accesses[place].certain |= access.certain;
    AccessId(place)
}

/// `value`, a part of `from`'s body, as a part of `to`'s.
pub fn transplant(value: &Expr, from: &Statement, to: &mut Statement) -> Expr {
    value.rewrite(&mut |node| match node.op {
        Op::Access(id) => Some(Expr::leaf(Op::Access(adopt(to, &from[id])), node.ty)),
        _ => None,
    })
}

/// Removes the spelled accesses that the body no longer makes.
pub fn drop_unused_accesses(statement: &mut Statement) {
    let old = statement.clone();
    statement.accesses.retain(|access| !access.spelled);
    statement.body = transplant(&old.body, &old, statement);
}

/// Whether two spelled accesses have become the same, as they may in [`substitute`].
pub fn names_an_element_twice(statement: &Statement) -> bool {
    let mut seen = BTreeSet::new();
    let mut spelled = statement.accesses.iter().filter(|access| access.spelled);
    spelled.any(|access| !seen.insert((access.array, &access.subscripts)))
}

/// Whether the statement updates an element that stays the same along one of its loops.
pub fn accumulates(statement: &Statement) -> bool {
    statement.accesses.iter().any(|access| {
        access.may_write()
            && access.reads
            && (0..statement.depth()).any(|depth| !access.varies_with(depth))
    })
}

/// Whether evaluating `value` does nothing but read spelled accesses and compute.
pub fn is_plain_value(value: &Expr) -> bool {
    value.nodes().all(|node| {
        !matches!(
            node.op,
            Op::Assign(_) | Op::Text { .. } | Op::Path(_) | Op::If | Op::Block | Op::Unary("&")
        )
    })
}

/// Replaces variables in the statement's domain, subscripts and body, all at once.
pub fn substitute(statement: &mut Statement, value: &impl Fn(Var) -> Option<Affine>) {
    let replace = |expression: &Affine| expression.substitute(value);
    statement.domain = Set::from_disjoint(
        statement
            .domain
            .pieces()
            .iter()
            .map(|piece| piece.map(replace)),
    );
    for access in &mut statement.accesses {
        access.condition = access.condition.map(replace);
        access
            .subscripts
            .iter_mut()
            .flatten()
            .for_each(|subscript| *subscript = replace(subscript));
    }
    statement.body = statement.body.rewrite(&mut |node| match &node.op {
        Op::Index(index) => Some(Expr::leaf(Op::Index(replace(index)), node.ty)),
        _ => None,
    });
}

/// The statements of each loop at `depth` among those `within`, which share the loops outside it.
pub fn nests(region: &Region, within: Range<usize>, depth: usize) -> Vec<Range<usize>> {
    Budget::charge(2 * within.len());
    let (mut nests, mut start) = (Vec::new(), within.start);
    for nest in region.statements[within].chunk_by(|a, b| a.loops.get(depth) == b.loops.get(depth))
    {
        nests.extend((nest[0].depth() > depth).then_some(start..start + nest.len()));
        start += nest.len();
    }
    nests
}

/// Whether `array` is a temporary that only the statements `within` use, with a copy for each iteration of their
/// outermost `loops` loops.
pub fn is_private(region: &Region, array: ArrayId, within: &Range<usize>, loops: usize) -> bool {
    let is_own = |access: &Access| {
        (0..loops).all(|depth| access.subscripts.get(depth) == Some(&Some(Var::Iter(depth).into())))
    };
    region[array].is_temporary()
        && region
            .statements
            .iter()
            .enumerate()
            .all(|(place, statement)| {
                Budget::charge(1 + statement.accesses.len());
                statement
                    .accesses
                    .iter()
                    .all(|own| own.array != array || (within.contains(&place) && is_own(own)))
            })
}

/// Adds a scalar with a copy for each iteration of `depth` loops. Returns the access that assigns it.
pub fn add_temporary(
    region: &mut Region,
    name: &str,
    element: Type,
    depth: usize,
    span: &Span,
) -> Access {
    let extents = vec![None; depth];
    region.arrays.push(Array {
        name: name.into(),
        element,
        extents,
        contiguous: true,
        home: Home::Temporary,
    });
    Access {
        array: ArrayId(region.arrays.len() - 1),
        subscripts: (0..depth)
            .map(|outer| Some(Var::Iter(outer).into()))
            .collect(),
        condition: Polyhedron::default(),
        reads: false,
        writes: Writes::Always,
        certain: true,
        spelled: true,
        span: span.clone(),
    }
}

/// `body` without the braces around a single statement.
pub fn only_statement(body: &Expr) -> &Expr {
    if let (Op::Block, [only]) = (&body.op, &body.operands[..]) {
        only_statement(only)
    } else {
        body
    }
}

/// The place and the value of the one statement that writes a temporary, if it is an assignment before `place`.
pub fn only_definition(region: &Region, place: usize, id: AccessId) -> Option<(usize, &Expr)> {
    let array =
        Some(region.statements[place][id].array).filter(|&array| region[array].is_temporary())?;
    let mut writers = region
        .statements
        .iter()
        .enumerate()
        .filter(|(_, statement)| {
            Budget::charge(1 + statement.accesses.len());
            statement
                .accesses
                .iter()
                .any(|access| access.array == array && access.may_write())
        });
    let (at, writer) = writers
        .next()
        .filter(|writer| writer.0 < place && writers.next().is_none())?;
    let (Op::Assign("="), [target, value]) = (&writer.body.op, &writer.body.operands[..]) else {
        return None;
    };
    let writes = writer
        .accesses
        .iter()
        .filter(|access| access.may_write())
        .count();
    let is_only_store = writes == 1
        && value
            .nodes()
            .all(|node| !matches!(node.op, Op::Assign(_) | Op::Text { .. }));
    (matches!(target.op, Op::Access(_)) && is_only_store).then_some((at, value))
}

/// A dimension in which all of `accesses` have one subscript that differs in each iteration of the loop at `depth`,
/// and is the same throughout one. Those iterations are then independent.
pub fn own_row<'a>(accesses: &[&'a Access], depth: usize) -> Option<(usize, &'a Affine)> {
    let iterator = Var::Iter(depth);
    let is_inner = |var| matches!(var, Var::Iter(own) if own >= depth);
    let mut subscripts = accesses[0]
        .subscripts
        .iter()
        .enumerate()
        .filter_map(|(place, own)| Some((place, own.as_ref()?)));
    subscripts.find(|&(dimension, row)| {
        !row.coefficient(iterator).is_zero()
            && !row.without(iterator).involves(is_inner)
            && accesses
                .iter()
                .all(|own| own.subscripts[dimension].as_ref() == Some(row))
    })
}
