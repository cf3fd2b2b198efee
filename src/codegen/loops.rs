//! The code for one loop of the plan.

use super::bounds::{common_faces, cover};
use super::failure::Generated;
use super::folds::PrivateFolds;
use super::generator::{Generator, Position, guarded};
use super::header::{Header, header};
use super::item::Item;
use super::registers::lanes_of;
use crate::ir::{Bound, Code, For, ForKind, Loop, Mark, Plan};
use crate::poly::{Affine, Polyhedron, is_iterator};

/// With more spare pieces than this in one loop, a copy of the loop for each case could be too much code.
const MOST_CASES: usize = 4;

impl Generator<'_> {
    pub(super) fn scan_loop(
        &mut self,
        head: &Loop,
        body: &Plan,
        items: &[Item],
        at: &Position,
    ) -> Generated {
        let Some(mut header) = header(head, items, at, None)? else {
            return Ok(Vec::new());
        };
        if let Some(face) = deciding_face(items, &at.context) {
            let [yes, no] =
                [face.clone(), -face - 1].map(|own| Polyhedron::from_inequalities([own]));
            let mut side = |part| self.scan_loop(head, body, items, &at.given(part));
            let (then, otherwise) = (side(&yes)?, side(&no)?);
            return Ok(vec![Code::If(yes, then, otherwise)]);
        }
        let counter = header.counter;
        // What all items ask of the outer counters is tested once, unless an empty range already says it.
        let running = at.context.intersect(&header.range.enforced);
        let needed = common_faces(&header.shadows, &running, |face| !face.mentions(counter));
        let at = at.given(&needed);
        if !needed.is_universe() {
            header.range = cover(&header.shadows, counter, &at.context)?;
        }
        let mut code: Vec<Code> = head.note.iter().cloned().map(Code::Comment).collect();
        let values = header
            .range
            .lower
            .as_value()
            .zip(header.range.upper.as_value());
        let few = if let Mark::Unrolled(most) = head.mark {
            most
        } else {
            1
        };
        match values
            .and_then(|(first, last)| Some((first, (last - first).as_constant()?.to_i64()?)))
        {
            Some((first, span)) if span < few => {
                for step in 0..=span {
                    code.extend(self.scan(body, &header.at(&(first + step)), &at)?);
                }
            }
            Some((first, span)) if head.mark == Mark::Lanes(span + 1) => {
                code.extend(self.one_vector(&header, (first, span + 1), body, &at)?)
            }
            _ if matches!(head.mark, Mark::Parallel { .. }) && !at.threaded => {
                code.extend(self.threads(&header, body, items, &at)?)
            }
            _ => code.extend(self.one_thread(&header, body, &at)?),
        }
        Ok(guarded(needed, code))
    }

    /// The loop over the `lanes` values from `first`, counted from 0.
    fn one_vector(
        &mut self,
        header: &Header,
        (first, lanes): (&Affine, i64),
        body: &Plan,
        at: &Position,
    ) -> Generated {
        let items = header.at(&(first + header.counter));
        let inside = Position {
            in_lanes: true,
            ..at.deeper(&lanes_of(header.counter, lanes))
        };
        let vector = header.with_body(
            ForKind::Vector { lanes: Some(lanes) },
            self.scan(body, &items, &inside)?,
        );
        Ok(vec![Code::For(For {
            lower: 0.into(),
            upper: (lanes - 1).into(),
            ..vector
        })])
    }

    fn one_thread(&mut self, header: &Header, body: &Plan, at: &Position) -> Generated {
        let inside = at.deeper(&header.range.enforced);
        if let Some((offset, step)) = header.stride() {
            let inside = inside
                .given(&Polyhedron::default().and_zero((&offset + header.counter).floor_mod(step)));
            let mut code = Vec::new();
            let first = self.name("first", header.range.lower.clone(), &mut code);
            let lower = Bound::from((-offset - &first).floor_mod(step) + first);
            let body = self.scan(body, &header.items, &inside)?;
            code.push(Code::For(For {
                lower,
                step,
                ..header.with_body(ForKind::Serial, body)
            }));
            return Ok(vec![Code::Block(code)]);
        }
        if let Some(code) = self.innermost(header, body, &inside)? {
            return Ok(code);
        }
        let body = self.scan(body, &header.items, &inside);
        Ok(self.with_vector_registers(header.with_body(ForKind::Serial, body?), &inside.context))
    }

    /// A parallel loop. A second one directly inside is made rectangular and shared out with it.
    fn threads(&mut self, outer: &Header, body: &Plan, items: &[Item], at: &Position) -> Generated {
        let inside = Position {
            threaded: true,
            ..at.deeper(&outer.range.enforced)
        };
        let mut uneven = outer.head.mark == Mark::Parallel { uneven: true };
        let mut collapsed = false;
        let folds = if outer.head.folds {
            self.privatize_folds(items, at)?
        } else {
            PrivateFolds::default()
        };
        let body = match body {
            Plan::Loop(
                head @ Loop {
                    mark: Mark::Parallel { uneven: also },
                    folds: false,
                    ..
                },
                rest,
            ) => {
                let beside = Position {
                    depth: inside.depth,
                    ..at.clone()
                };
                let Some(inner) = header(head, &outer.items, &beside, Some(outer.counter))? else {
                    self.private.clear();
                    return Ok(Vec::new());
                };
                (uneven, collapsed) = (uneven || *also, true);
                let rest = self.scan(rest, &inner.items, &inside.deeper(&inner.range.enforced))?;
                vec![Code::For(inner.with_body(ForKind::Serial, rest))]
            }
            _ => self.scan(body, &outer.items, &inside)?,
        };
        let parallel = outer.with_body(ForKind::Parallel { uneven, collapsed }, body);
        self.private.clear();
        let parallel = vec![Code::For(For {
            folds: folds.scalars,
            ..parallel
        })];
        Ok(if folds.before.is_empty() {
            parallel
        } else {
            vec![Code::Block([folds.before, parallel, folds.after].concat())]
        })
    }
}

/// A test of the outer counters that decides between two pieces of one statement's domain, as `h == last` does for
/// the bound `h == last ? m : n`. Left inside the loop, it would keep that from running in vectors.
fn deciding_face(items: &[Item], context: &Polyhedron) -> Option<Affine> {
    let statements = || items.chunk_by(|one, other| one.statement == other.statement);
    if !(1..=MOST_CASES).contains(&(items.len() - statements().count())) {
        return None;
    }
    let is_in = |item: &Item, part: &Polyhedron| !item.domain.intersect(part).is_empty();
    statements().filter(|own| own.len() > 1).find_map(|own| {
        let pieces: Vec<&Item> = own.iter().filter(|item| is_in(item, context)).collect();
        let mut faces = pieces.iter().flat_map(|item| item.domain.faces());
        faces.find(|face| {
            let within = context.clone().and_nonnegative(face.clone());
            !face.involves(is_iterator) && pieces.iter().any(|item| !is_in(item, &within))
        })
    })
}
