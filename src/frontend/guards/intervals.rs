//! Bounds subscripts that are not affine, by interval arithmetic at run time. An index array is scanned for its least
//! and greatest element, over just the elements that the source reads.

use super::tables::{c, each_point};
use crate::frontend::index::Bounds;
use crate::frontend::memory::{ADDRESS, Layout, Memory, Touch, spell_cases};
use crate::frontend::syntax::{LONG_LONG, possible_range, safe_range};
use crate::ir::{AccessId, Expr, Fragment, Op};
use crate::poly::{Polyhedron, Var};

/// What scanning costs for each element.
const SCAN_CYCLES: &str = "4.0";

/// In all the C here, `@` stands for the prefix of generated names.
pub struct Intervals<'a> {
    pub layouts: &'a [Layout],
    /// What must run before the ranges that were given are used.
    pub setup: Vec<String>,
    /// The cycles of each loop in it.
    pub scans: Vec<String>,
    pub count: usize,
}

/// C of type `double` for the least and the greatest value.
type Interval = (String, String);

impl Intervals<'_> {
    /// The addresses that the array's accesses may cover. They are out of order if an offset may overflow.
    pub fn range(&mut self, memory: &mut Memory, layout: &Layout) -> Option<(String, String)> {
        let step = layout.axes.first()?.step;
        if layout.shape.object_length() != step + 1 || !memory.may_load_base(layout, &[Polyhedron::default()]) {
            return None;
        }
        let (mut whole, mut tests) = (None, Vec::new());
        for touch in layout.members.iter().map(|&member| &memory.touches[member]) {
            let offset = touch.place.steps[step].offset()?;
            let tree = offset.value.as_ref().map(|value| spell_cases(value, LONG_LONG)).or(offset.source.clone())?;
            let own = self.of(memory, touch, &tree, &mut tests)?;
            whole = Some(whole.map_or(own.clone(), |earlier| self.hull(memory, &[earlier, own])));
        }
        let (least, most) = whole?;
        tests.push(format!("-1e12 < {least} && {least} <= {most} && {most} < 1e12"));
        let (base, element) = (layout.prefix(step, memory.parameters), layout.prefix(step + 1, memory.parameters));
        let end = |offset: String, otherwise: u8| {
            format!(
                "({} ? ({ADDRESS}){base} + ({ADDRESS})(long long)({offset}) * sizeof {element} : {otherwise})",
                tests.join(" && ")
            )
        };
        Some((end(least, 1), end(format!("{most} + 1"), 0)))
    }

    fn declare(&mut self, least: &str, most: &str) -> Interval {
        self.count += 1;
        let (low, high) = (format!("@least{}", self.count), format!("@most{}", self.count));
        self.setup.push(format!("double {low} = (double)({least}), {high} = (double)({most});"));
        (low, high)
    }

    fn hull(&mut self, memory: &Memory, parts: &[Interval]) -> Interval {
        let (lows, highs): (Vec<_>, Vec<_>) = parts.iter().cloned().unzip();
        let names = &memory.parameters.names;
        self.declare(&names.extreme("min", &lows), &names.extreme("max", &highs))
    }

    /// The values of `tree` at the instances of `touch`, provided that `tests` pass.
    fn of(&mut self, memory: &mut Memory, touch: &Touch, tree: &Expr, tests: &mut Vec<String>) -> Option<Interval> {
        tree.ty.is_integer().then_some(())?;
        let mut operand = |place: usize| self.of(memory, touch, &tree.operands[place], tests);
        let (least, most) = match &tree.op {
            Op::Atom(constant) => return Some(self.declare(constant, constant)),
            Op::Access(AccessId(place)) => return self.element(memory, *place, tree),
            Op::Cast => operand(0)?,
            Op::Choice => {
                let parts = [operand(1)?, operand(2)?];
                self.hull(memory, &parts)
            }
            Op::Binary(operator @ ("+" | "-" | "*")) => {
                let ((a, b), (c, d)) = (operand(0)?, operand(1)?);
                match *operator {
                    "+" => self.declare(&format!("{a} + {c}"), &format!("{b} + {d}")),
                    "-" => self.declare(&format!("{a} - {d}"), &format!("{b} - {c}")),
                    _ => self.hull(
                        memory,
                        &[(&a, &c), (&a, &d), (&b, &c), (&b, &d)]
                            .map(|(x, y)| (format!("{x} * {y}"), format!("{x} * {y}"))),
                    ),
                }
            }
            Op::Index(value) => {
                let mut bounds = Bounds::default();
                for piece in touch.domain.pieces() {
                    bounds.include(&memory.ranges.bounds(piece, value)?);
                }
                bounds.lower.first()?;
                let (least, most) = bounds.spell(&memory.parameters.names, &|bound| c(memory, bound));
                self.declare(&least, &most)
            }
            _ => return None,
        };
        let (low, high) = if tree.ty.bytes < 8 { safe_range(tree.ty) } else { (-1 << 50, 1 << 50) };
        tests.push(format!("{low}.0 <= {least} && {most} <= {high}.0"));
        Some((least, most))
    }

    /// The values that a read may give: those of its type if that is a byte, or else those in memory.
    fn element(&mut self, memory: &mut Memory, place: usize, read: &Expr) -> Option<Interval> {
        if read.ty.bytes == 1 {
            let (least, most) = possible_range(read.ty);
            return Some(self.declare(&least.to_string(), &most.to_string()));
        }
        let ((count, loops), element) = self.reads(memory, place)?;
        if loops.is_empty() {
            return Some(self.declare(&element, &element));
        }
        self.scans.push(format!("{SCAN_CYCLES} * {count}"));
        let (least, most) = self.declare("0", "0");
        let update = format!("if (@value < {least}) {least} = @value; if (@value > {most}) {most} = @value;");
        self.setup.push(format!("{loops}{{ const double @value = (double){element}; {update} }}"));
        Some((least, most))
    }

    /// How many elements a touch reads and the loops over them, and then the element.
    fn reads(&self, memory: &mut Memory, place: usize) -> Option<((String, String), String)> {
        let (touch, (array, rank)) = (&memory.touches[place], memory.homes[place]);
        let layout = &self.layouts[array];
        let is_whole = touch.place.steps.len() == layout.shape.keys.len();
        if layout.is_written || layout.place.is_temporary || !is_whole || (touch.place.may_fault() && !touch.sure) {
            return None;
        }
        let mut subscripts = Vec::new();
        for axis in &layout.axes {
            let [(_, values)] = &axis.subscripts[rank].as_ref()?[..] else { return None };
            subscripts.extend(values);
        }
        let pick = subscripts
            .iter()
            .enumerate()
            .fold(Polyhedron::default(), |all, (place, &value)| all.and_zero(value - Var::Local(place)));
        let shadows = touch.domain.pieces().iter().map(|piece| memory.ranges.shadow(&piece.intersect(&pick)));
        let read = shadows.map(|shadow| shadow.1.then(|| shadow.0.clone())).collect::<Option<Vec<_>>>()?;
        let loops =
            if touch.place.may_fault() { each_point(memory, read, 0..subscripts.len())? } else { Default::default() };
        let spell = |fragment| match fragment {
            Fragment::Text(text) => text,
            Fragment::Subscript(place) => c(memory, &Var::Local(place).into()),
        };
        Some((loops, layout.spelling(memory.parameters).into_iter().map(spell).collect()))
    }
}
