//! Separates the iterations of an innermost loop in which everything runs, so that they hold no condition.

use super::bounds::limits;
use super::elements::is_straight_line;
use super::failure::Failure;
use super::generator::{Generator, Position};
use super::header::Header;
use super::item::{Item, select};
use crate::ir::{Bound, Code, For, ForKind, Mark, Plan};
use crate::poly::{Affine, Polyhedron, Var};

/// Whether `plan` becomes straight-line code wherever all of it runs.
fn is_straight(plan: &Plan) -> bool {
    match plan {
        Plan::Loop(head, body) => matches!(head.mark, Mark::Unrolled(_)) && is_straight(body),
        Plan::Sequence(branches) => branches.iter().all(|branch| is_straight(&branch.body)),
        Plan::Scope(_, body) => is_straight(body),
        Plan::Pack(..) | Plan::Kernel(_) | Plan::RowSums(_) => false,
        Plan::Leaf => true,
    }
}

/// A first value `b` such that the item's faces keep `counter` from `b` to `b + length − 1`.
fn block_start(item: &Item, counter: Var, length: i64) -> Option<Affine> {
    let (lower, upper) = item.domain.bounds(counter);
    lower.into_iter().find(|first| {
        upper.iter().any(|last| {
            (last - first)
                .as_constant()
                .is_some_and(|span| span == length - 1)
        })
    })
}

impl Generator<'_> {
    /// The code for a loop around straight-line code: its ragged start, its steady part, and its ragged end.
    pub(super) fn innermost(
        &mut self,
        header: &Header,
        body: &Plan,
        inside: &Position,
    ) -> Result<Option<Vec<Code>>, Failure> {
        if !is_straight(body) {
            return Ok(None);
        }
        let counter = header.counter;
        let within = |inner: bool| {
            let needed = self
                .where_all_run(body, &header.items, inside.depth, inner)?
                .gist(&inside.context);
            let tangled = needed
                .faces()
                .any(|face| face.mentions(counter) && !limits(&face, counter));
            (!tangled && !needed.intersect(&inside.context).is_empty()).then_some(needed)
        };
        let Some(needed) = within(!self.region.is_large()).or_else(|| within(false)) else {
            return Ok(None);
        };
        let steady = Position {
            in_lanes: header.head.mark == Mark::Vector,
            ..inside.given(&needed)
        };
        let fast = self.scan(body, &header.items, &steady)?;
        let is_vector = steady.in_lanes && (!header.head.folds || is_straight_line(&fast));
        let fast = header.with_body(
            if is_vector {
                ForKind::Vector { lanes: None }
            } else {
                ForKind::Serial
            },
            fast,
        );
        if needed.is_universe() {
            return Ok(Some(self.with_registers(
                fast,
                header.head,
                &steady.context,
            )));
        }
        let ragged = header.with_body(ForKind::Serial, self.scan(body, &header.items, inside)?);
        let outer = needed.filter(|face| !face.mentions(counter));
        let (later, earlier) = needed.bounds(counter);
        if later.is_empty() && earlier.is_empty() {
            return Ok(Some(vec![Code::If(
                outer,
                self.with_registers(fast, header.head, &steady.context),
                vec![Code::For(ragged)],
            )]));
        }

        let mut code = Vec::new();
        let first = self.name("first", header.range.lower.clone(), &mut code);
        let last = self.name("last", header.range.upper.clone(), &mut code);
        let from = self.name("from", Bound::max(later.iter().chain([&first])), &mut code);
        let to = self.name("to", Bound::min(earlier.iter().chain([&last])), &mut code);
        // With no steady iteration, the ragged start takes them all.
        let some = outer.and_nonnegative(&to - &from);
        let start = self.name(
            "start",
            Bound::Either(some.clone(), Box::new([from.into(), (&last + 1).into()])),
            &mut code,
        );
        let end = self.name(
            "end",
            Bound::Either(some, Box::new([to.into(), last.clone().into()])),
            &mut code,
        );
        code.push(Code::For(For {
            lower: first.into(),
            upper: (&start - 1).into(),
            ..ragged.clone()
        }));
        code.extend(self.with_registers(
            For {
                lower: start.into(),
                upper: end.clone().into(),
                ..fast
            },
            header.head,
            &steady.context,
        ));
        if !earlier.is_empty() {
            code.push(Code::For(For {
                lower: (end + 1).into(),
                upper: last.into(),
                ..ragged
            }));
        }
        Ok(Some(vec![Code::Block(code)]))
    }

    /// The values of the outer counters at which each item runs in each iteration of the unrolled loops. With
    /// `inner`, its tests on iterators also come out as usual.
    fn where_all_run(
        &self,
        plan: &Plan,
        items: &[Item],
        depth: usize,
        inner: bool,
    ) -> Option<Polyhedron> {
        let mut all = Polyhedron::default();
        match plan {
            Plan::Loop(head, body) => {
                let (Mark::Unrolled(length), counter) = (head.mark, Var::Loop(depth)) else {
                    return None;
                };
                let items: Vec<Item> = items
                    .iter()
                    .map(|item| item.bound(counter, &head.row[&item.statement]))
                    .collect();
                let first = block_start(items.first()?, counter, length)?;
                let each = self.where_all_run(body, &items, depth + 1, inner)?;
                for step in 0..length {
                    all = all.intersect(&each.map(|face| face.replace(counter, &(&first + step))));
                }
            }
            Plan::Sequence(branches) => {
                for branch in branches {
                    all = all.intersect(&self.where_all_run(
                        &branch.body,
                        &select(branch, items),
                        depth,
                        inner,
                    )?);
                }
            }
            Plan::Scope(_, body) => return self.where_all_run(body, items, depth, inner),
            Plan::Pack(..) | Plan::Kernel(_) | Plan::RowSums(_) => return None,
            Plan::Leaf => {
                for item in items {
                    let item = item.determined(self.region[item.statement].depth()).ok()?;
                    all = all.intersect(&item.domain).intersect(&if inner {
                        self.usual_sides(&item)
                    } else {
                        Polyhedron::default()
                    });
                }
            }
        }
        Some(all)
    }
}
