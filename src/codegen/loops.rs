//! The code for one loop of the plan.

use super::bounds::{Range, common_faces, cover};
use super::{Failure, Generated, Generator, Item, Position, guarded};
use crate::ir::{Bound, Code, For, ForKind, Loop, Mark, Plan};
use crate::poly::{Affine, Polyhedron, Var};

/// A loop whose range is known, and whose body is yet to be generated.
pub struct Header<'a> {
    pub head: &'a Loop,
    pub counter: Var,
    pub range: Range,
    pub items: Vec<Item>,
    /// Where the items may have instances, without repeats.
    shadows: Vec<Polyhedron>,
}

impl Header<'_> {
    pub fn with_body(&self, kind: ForKind, body: Vec<Code>) -> For {
        let (lower, upper) = (self.range.lower.clone(), self.range.upper.clone());
        For {
            counter: self.counter,
            name: self.head.name.clone(),
            lower,
            upper,
            step: 1,
            kind,
            folds: Vec::new(),
            body,
        }
    }

    /// The items at one value of the counter.
    pub fn at(&self, value: &Affine) -> Vec<Item> {
        let mut items = self.items.clone();
        items.iter_mut().for_each(|item| item.replace(self.counter, value.clone()));
        items
    }

    /// `(e, d)` if every item needs `counter + e` to be a multiple of `d`.
    fn stride(&self) -> Option<(Affine, i64)> {
        let divisions =
            self.shadows[0].equalities().iter().flat_map(|zero| zero.terms()).filter_map(|term| term.0.division());
        let mut strides = divisions.filter(|(numerator, _)| numerator.coefficient(self.counter) == 1);
        let (numerator, divisor) = strides.find(|(numerator, divisor)| {
            self.shadows.iter().all(|shadow| shadow.implies_zero(&numerator.floor_mod(*divisor)))
        })?;
        Some((numerator.without(self.counter), divisor.to_i64()?)).filter(|(rest, _)| !rest.mentions(self.counter))
    }
}

/// The loop's range. With `apart_from`, its bounds do not use that outer counter. `None` if nothing runs in it.
fn header<'a>(
    head: &'a Loop,
    items: &[Item],
    at: &Position,
    apart_from: Option<Var>,
) -> Result<Option<Header<'a>>, Failure> {
    let counter = Var::Loop(at.depth);
    let mut items: Vec<Item> = items.iter().map(|item| item.bound(counter, &head.row[&item.statement])).collect();
    items.retain(|item| !item.domain.intersect(&at.context).is_empty());
    let mut domains: Vec<&Item> = items.iter().collect();
    domains.sort_by_key(|item| &item.domain);
    domains.dedup_by_key(|item| &item.domain);
    let mut shadows: Vec<Polyhedron> = domains.into_iter().map(Item::shadow).collect();
    if let Some(outer) = apart_from {
        shadows.iter_mut().for_each(|shadow| *shadow = shadow.project_out(|var| var == outer).shadow);
    }
    shadows.sort();
    shadows.dedup();
    if shadows.is_empty() {
        return Ok(None);
    }
    Ok(Some(Header { head, counter, range: cover(&shadows, counter, &at.context)?, items, shadows }))
}

impl Generator<'_> {
    pub(super) fn scan_loop(&mut self, head: &Loop, body: &Plan, items: &[Item], at: &Position) -> Generated {
        let Some(mut header) = header(head, items, at, None)? else { return Ok(Vec::new()) };
        let counter = header.counter;
        // What all items ask of the outer counters is tested once, unless an empty range already says it.
        let running = at.context.intersect(&header.range.enforced);
        let needed = common_faces(&header.shadows, &running, |face| !face.mentions(counter));
        let at = at.given(&needed);
        if !needed.is_universe() {
            header.range = cover(&header.shadows, counter, &at.context)?;
        }
        let mut code: Vec<Code> = head.note.iter().cloned().map(Code::Comment).collect();
        let values = header.range.lower.as_value().zip(header.range.upper.as_value());
        let few = if let Mark::Unrolled(most) = head.mark { most } else { 1 };
        match values.and_then(|(first, last)| Some((first, (last - first).as_constant()?.to_i64()?))) {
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

    fn one_thread(&mut self, header: &Header, body: &Plan, at: &Position) -> Generated {
        let inside = at.deeper(&header.range.enforced);
        if let Some((offset, step)) = header.stride() {
            let inside = inside.given(&Polyhedron::default().and_zero((&offset + header.counter).floor_mod(step)));
            let mut code = Vec::new();
            let first = self.name("first", header.range.lower.clone(), &mut code);
            let lower = Bound::from((-offset - &first).floor_mod(step) + first);
            let body = self.scan(body, &header.items, &inside)?;
            code.push(Code::For(For { lower, step, ..header.with_body(ForKind::Serial, body) }));
            return Ok(vec![Code::Block(code)]);
        }
        if let Some(code) = self.innermost(header, body, &inside)? {
            return Ok(code);
        }
        self.repeats.push([header.range.lower.clone(), header.range.upper.clone()]);
        let body = self.scan(body, &header.items, &inside);
        self.repeats.pop();
        Ok(self.with_vector_registers(header.with_body(ForKind::Serial, body?), &inside.context))
    }

    /// A parallel loop. A second one directly inside is made rectangular and shared out with it.
    fn threads(&mut self, outer: &Header, body: &Plan, items: &[Item], at: &Position) -> Generated {
        let inside = Position { threaded: true, ..at.deeper(&outer.range.enforced) };
        let mut uneven = outer.head.mark == Mark::Parallel { uneven: true };
        let mut collapsed = false;
        let body = match body {
            Plan::Loop(head @ Loop { mark: Mark::Parallel { uneven: also }, folds: false, .. }, rest) => {
                let beside = Position { depth: inside.depth, ..at.clone() };
                let Some(inner) = header(head, &outer.items, &beside, Some(outer.counter))? else {
                    return Ok(Vec::new());
                };
                (uneven, collapsed) = (uneven || *also, true);
                let rest = self.scan(rest, &inner.items, &inside.deeper(&inner.range.enforced))?;
                vec![Code::For(inner.with_body(ForKind::Serial, rest))]
            }
            _ => self.scan(body, &outer.items, &inside)?,
        };
        let worthwhile = (!self.settings.always).then(|| self.thread_test(&outer.items));
        let parallel = outer.with_body(ForKind::Parallel { uneven, collapsed, worthwhile }, body);
        Ok(if outer.head.folds { self.with_private_folds(parallel, items, at) } else { vec![Code::For(parallel)] })
    }
}
