//! Compiler barriers, which compile to nothing, in the loops that gcc's own passes make slower.

use std::collections::BTreeSet;

use crate::ir::{Code, Expr, For, ForKind, Place, Stmt, Type, VOID, Writes};
use crate::poly::Var;

/// The ways of a set of the first-level cache.
const MANY_STREAMS: usize = 8;

/// A barrier for the start of the body of `head`, where gcc would reuse values between iterations at a loss.
///
/// It keeps each element of a recurrence in a register until its last use, though there are more than `registers`.
/// And it jams a loop into a vector loop that has as many streams as a cache set has ways already.
pub fn barrier(head: &For, registers: i64) -> Option<Stmt> {
    let mut inner = Vec::new();
    for code in &head.body {
        code.walk(&mut |code| {
            inner.extend(if let Code::For(own) = code {
                Some(own)
            } else {
                None
            })
        });
    }
    let is_needed = match (&head.kind, &inner[..]) {
        (ForKind::Serial, []) => carried_elements(head) > registers as usize,
        (ForKind::Serial, [vector]) => {
            matches!(vector.kind, ForKind::Vector { lanes: None })
                && is_jammed(vector, head.counter)
        }
        _ => false,
    };
    let order = Expr::word("__ATOMIC_SEQ_CST", Type::INT);
    is_needed.then(|| Stmt::Do(Expr::call("__atomic_signal_fence", VOID, [order])))
}

/// The uses of elements that move with the counter of `head`.
fn moving_places(head: &For) -> Vec<&Place> {
    let mut places = Vec::new();
    for code in &head.body {
        code.walk(&mut |code| {
            if let Code::Run(run) = code {
                places.extend(&run.places);
            }
        });
    }
    places.retain(|place| {
        place
            .subscripts
            .iter()
            .any(|own| own.mentions(head.counter))
    });
    places
}

/// Whether `vector` reads many rows for an element that each iteration of the loop over `outer` updates again.
fn is_jammed(vector: &For, outer: Var) -> bool {
    let (changing, revisited): (Vec<&Place>, Vec<&Place>) = moving_places(vector)
        .into_iter()
        .partition(|place| place.subscripts.iter().any(|own| own.mentions(outer)));
    let rows: BTreeSet<_> = changing
        .iter()
        .map(|place| (place.store, &place.subscripts))
        .collect();
    rows.len() >= MANY_STREAMS && revisited.iter().any(|place| place.writes != Writes::Never)
}

/// How many elements an iteration of `head` shares with the next, if that one reads something that it has written.
fn carried_elements(head: &For) -> usize {
    let places = moving_places(head);
    let all: BTreeSet<_> = places
        .iter()
        .map(|place| (place.store, place.subscripts.clone()))
        .collect();
    let is_carried = |place: &&Place| {
        let earlier = place
            .subscripts
            .iter()
            .map(|own| own.replace(head.counter, &(head.counter - 1)));
        all.contains(&(place.store, earlier.collect()))
    };
    let carried: Vec<&Place> = places.into_iter().filter(is_carried).collect();
    if carried.iter().all(|place| place.writes == Writes::Never) {
        return 0;
    }
    BTreeSet::from_iter(carried.iter().map(|place| (place.store, &place.subscripts))).len()
}
