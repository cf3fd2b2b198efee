//! Finds the least and the greatest element of an index array at run time, among just those that the source reads.

use super::setup::{Interval, Setup};
use super::tables::each_point;
use crate::frontend::limits::LOOP_DEPTH;
use crate::frontend::memory::{Layout, Memory, SWEEP, Touch, any_of};
use crate::ir::{AccessId, Class, DOUBLE, Expr, Helper, INDEX, Op, Points, Stmt, Type};
use crate::poly::{Affine, Polyhedron, Var};

pub struct Scans<'a, 'm> {
    memory: &'a mut Memory<'m>,
    /// All the region's arrays.
    layouts: &'a [Layout],
    setup: &'a mut Setup,
}

impl<'a, 'm> Scans<'a, 'm> {
    pub fn new(memory: &'a mut Memory<'m>, layouts: &'a [Layout], setup: &'a mut Setup) -> Self {
        Scans {
            memory,
            layouts,
            setup,
        }
    }

    /// The values that the touch at `place` may read. Those of an array include 0.
    pub fn values(&mut self, place: usize) -> Option<Interval> {
        let (touch, home) = (
            &self.memory.touches[place],
            &self.layouts[self.memory.homes[place].0],
        );
        let ty = touch.place.ty.lowered();
        if home.axes.is_empty() && !home.is_written && !home.place.is_temporary {
            return self.single_value(touch, home);
        }
        let layout = self.steady_array(place).filter(|_| ty.is_integer())?;
        // Integers of the element's own type keep the scan in vectors.
        let ends = ["low", "high"].map(|name| self.setup.variable(name, ty, Expr::integer(0)));
        let include = |element: Expr| {
            let update = |(end, which): (&Expr, _)| {
                Stmt::Do(
                    end.clone()
                        .assign("=", Expr::helper(which, [end.clone(), element.clone()])),
                )
            };
            Vec::from_iter(ends.iter().zip([Helper::Min, Helper::Max]).map(update))
        };
        let (points, code) = match self.subscripts(place) {
            Some(subscripts) => {
                let points = self.points(touch, &subscripts).filter(|_| touch.sure)?;
                let at: Vec<Affine> = (0..subscripts.len())
                    .map(|place| Var::Local(place).into())
                    .collect();
                let code = points.each(
                    &self.setup.prefix,
                    include(layout.element().at_subscripts(&at)),
                );
                (points, code)
            }
            None => self.sweeps(touch, &include)?,
        };
        self.setup.scanned.push(points.count());
        self.setup.code.extend(code);
        Some(self.setup.interval(ends))
    }

    /// The array of which the touch reads one element, if the region leaves that array alone.
    fn steady_array(&self, place: usize) -> Option<&'a Layout> {
        let layout = &self.layouts[self.memory.homes[place].0];
        let is_whole = self.memory.touches[place].place.steps.len() == layout.shape.keys.len();
        (is_whole && !layout.is_written && !layout.place.is_temporary).then_some(layout)
    }

    /// A variable, or a field that is read only where the source surely uses its struct.
    fn single_value(&mut self, touch: &Touch, layout: &Layout) -> Option<Interval> {
        let mut value = touch.place.fixed_tree()?;
        if let Some(last) = touch
            .place
            .steps
            .iter()
            .rposition(|step| step.offset().is_some())
        {
            let pieces = touch.domain.pieces().iter();
            let reached: Vec<_> = pieces
                .map(|piece| self.memory.ranges.shadow(piece).0.clone())
                .collect();
            (last < layout.shape.keys.len()
                && self.memory.is_surely_touched(layout, last + 1, &reached))
            .then_some(())?;
            value = any_of(reached)
                .into_iter()
                .fold(value, |value, test| test.choose(value, Expr::integer(0)));
        }
        let value = self.setup.variable("value", DOUBLE, value);
        Some([value.clone(), value])
    }

    /// The subscripts of the touch at `place`, if each is one formula.
    fn subscripts(&self, place: usize) -> Option<Vec<Affine>> {
        let (array, rank) = self.memory.homes[place];
        let mut subscripts = Vec::new();
        for axis in &self.layouts[array].axes {
            let [(_, values)] = &axis.subscripts[rank].as_ref()?[..] else {
                return None;
            };
            subscripts.extend(values.iter().cloned());
        }
        Some(subscripts)
    }

    /// The values that `formulas` take together at the instances of `touch`, as `Var::Local` of each one's place.
    fn points(&mut self, touch: &Touch, formulas: &[Affine]) -> Option<Points> {
        let places = formulas.iter().enumerate();
        let pick = places.fold(Polyhedron::default(), |all, (place, value)| {
            all.and_zero(value - Var::Local(place))
        });
        let pieces = touch.domain.pieces().iter();
        let shadows = pieces.map(|piece| self.memory.ranges.shadow(&piece.intersect(&pick)));
        let exact = shadows.map(|shadow| shadow.1.then(|| shadow.0.clone()));
        each_point(exact.collect::<Option<_>>()?, 0..formulas.len())
    }

    /// The scan of `column[k]` in `for (k = start[i]; k < start[i + 1]; k++)`, and the points `i`.
    fn sweeps(
        &mut self,
        touch: &Touch,
        include: &dyn Fn(Expr) -> Vec<Stmt>,
    ) -> Option<(Points, Vec<Stmt>)> {
        let (steps, mut swept) = (&touch.place.steps, None);
        let mut subscripts = vec![Expr::integer(0); steps.len()];
        for (step, offset) in steps
            .iter()
            .enumerate()
            .filter_map(|(step, own)| Some((step, own.offset()?)))
        {
            match (&offset.value, &swept) {
                (Some(cases), _) => subscripts[step] = Expr::index(cases.single()?.as_affine()?),
                (None, None) if touch.is_swept => {
                    swept = Some((step, self.ends_of_sweep(offset.estimate.as_ref()?)?))
                }
                _ => return None,
            }
        }
        let (step, [first, last]) = swept?;
        let is_one_row = subscripts
            .iter()
            .all(|subscript| iterators([subscript]).is_empty());
        let moving = iterators(subscripts.iter().chain([&first, &last]));
        let points = self.points(
            touch,
            &Vec::from_iter(moving.iter().map(|&var| Affine::from(var))),
        )?;
        let at_point = |tree: &Expr| {
            tree.rewrite(&mut |node| {
                let Op::Index(value) = &node.op else {
                    return None;
                };
                let local = |var| {
                    moving
                        .iter()
                        .position(|&own| own == var)
                        .map(|place| Var::Local(place).into())
                };
                Some(Expr::leaf(Op::Index(value.substitute(&local)), node.ty))
            })
        };
        let counter = format!("{}g_element", self.setup.prefix);
        subscripts[step] = Expr::variable(&counter, INDEX);
        let element = touch
            .place
            .tree(steps.len(), |step| at_point(&subscripts[step]));
        let scan = |ends: [Expr; 2]| Stmt::count(&counter, ends, 1, include(element.clone()));
        self.setup.trusts_memory = true;
        let code = match is_one_row {
            true => self.in_runs(&points, [at_point(&first), at_point(&last)], &scan),
            false => points.each(
                &self.setup.prefix,
                vec![scan([at_point(&first), at_point(&last)])],
            ),
        };
        Some((points, code))
    }

    /// Scans the stretches that follow one another, as the rows of a compressed matrix do, in one long loop.
    fn in_runs(
        &mut self,
        points: &Points,
        [first, last]: [Expr; 2],
        scan: &dyn Fn([Expr; 2]) -> Stmt,
    ) -> Vec<Stmt> {
        let run = [("from", 0), ("to", -1)]
            .map(|(name, value)| self.setup.variable(name, INDEX, Expr::integer(value)));
        let (declare_first, first) = self.setup.declaration("first", INDEX, first);
        let (declare_last, last) = self.setup.declaration("last", INDEX, last);
        let set = |end: usize, value: &Expr| Stmt::Do(run[end].clone().assign("=", value.clone()));
        let is_apart = first
            .clone()
            .binary("!=", run[1].clone().binary("+", Expr::integer(1)));
        let extend = vec![
            Stmt::If(
                is_apart,
                vec![scan(run.clone()), set(0, &first)],
                Vec::new(),
            ),
            set(1, &last),
        ];
        let body = vec![
            declare_first,
            declare_last,
            Stmt::If(first.binary("<=", last), extend, Vec::new()),
        ];
        [
            vec![Stmt::Block(points.each(&self.setup.prefix, body))],
            vec![scan(run)],
        ]
        .concat()
    }

    /// The first and the last value of `k`, `i * n + k` or `k - 1`, where `k` is a sweep, as trees in the iterators.
    fn ends_of_sweep(&self, estimate: &Expr) -> Option<[Expr; 2]> {
        let wide = |value: &Expr| Some(self.evaluable(value)?.cast(INDEX));
        // Narrow and unsigned sums may wrap around.
        let is_exact =
            estimate.ty.is_integer() && (estimate.ty.bytes == 8 || estimate.ty == Type::INT);
        match (&estimate.op, &estimate.operands[..]) {
            (Op::Binary(SWEEP), [first, last]) => {
                let (first, last) = (wide(first)?, wide(last)?);
                Some(match is_exact && estimate.ty.class == Class::Unsigned {
                    true => [unsigned_start(first, &last), last],
                    false => [first, last],
                })
            }
            (Op::Cast, [value])
                if is_exact
                    && value.ty.bytes <= estimate.ty.bytes
                    && (value.ty == estimate.ty || estimate.ty.bytes == 8) =>
            {
                self.ends_of_sweep(value)
            }
            (Op::Binary(operator @ ("+" | "-")), [left, right]) if is_exact => {
                let swapped = || {
                    Some((
                        self.ends_of_sweep(right).filter(|_| *operator == "+")?,
                        left,
                    ))
                };
                let (ends, shift) = self
                    .ends_of_sweep(left)
                    .map(|ends| (ends, right))
                    .or_else(swapped)?;
                let shift = wide(shift)?;
                Some(ends.map(|end| end.binary(operator, shift.clone())))
            }
            _ => None,
        }
    }

    /// The estimate as a tree in the iterators, if it is exact and reads only what the source surely does.
    fn evaluable(&self, estimate: &Expr) -> Option<Expr> {
        match estimate.op {
            Op::Access(AccessId(place)) => {
                let (touch, layout) = (&self.memory.touches[place], self.steady_array(place)?);
                let element = layout.element().at_subscripts(&self.subscripts(place)?);
                // The guard on this array must come first, so it cannot need such a scan itself.
                let object = |own: &Layout| own.shape.prefix(own.shape.object_length());
                let parts = self
                    .layouts
                    .iter()
                    .filter(|own| object(own) == object(layout));
                let mut subscripts = parts
                    .flat_map(|own| &own.axes)
                    .flat_map(|axis| &axis.subscripts);
                let is_sure = touch.sure || !touch.place.may_fault();
                (is_sure && subscripts.all(Option::is_some)).then_some(element)
            }
            Op::Index(_) | Op::Atom(_) | Op::Cast | Op::Binary("+" | "-" | "*")
                if estimate.ty.is_integer() =>
            {
                let operands = estimate
                    .operands
                    .iter()
                    .map(|operand| self.evaluable(operand));
                Some(Expr::new(
                    estimate.op.clone(),
                    estimate.ty,
                    operands.collect::<Option<Vec<_>>>()?,
                ))
            }
            _ => None,
        }
    }
}

/// `first`, unless it is an unsigned value that only seems less than `last` as an index: `(size_t)-1` may mark an empty row.
fn unsigned_start(first: Expr, last: &Expr) -> Expr {
    let end = last.clone().binary("+", Expr::integer(1));
    let is_huge = first.clone().binary("<", Expr::integer(0));
    let is_empty = is_huge.binary("&&", Expr::integer(0).binary("<=", end.clone()));
    is_empty.choose(end, first)
}

/// The iterators that the trees depend on, outermost first.
fn iterators<'e>(trees: impl IntoIterator<Item = &'e Expr>) -> Vec<Var> {
    let formulas = trees
        .into_iter()
        .flat_map(Expr::nodes)
        .filter_map(|node| match &node.op {
            Op::Index(value) => Some(value),
            _ => None,
        });
    let formulas: Vec<_> = formulas.collect();
    let is_used = |var: &Var| {
        formulas
            .iter()
            .any(|value| value.involves(|own| own == *var))
    };
    (0..2 * LOOP_DEPTH.most)
        .map(Var::Iter)
        .filter(is_used)
        .collect()
}
