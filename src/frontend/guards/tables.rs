//! C that visits each row that the loops use of a table of pointers, and only pointers that the source reads.

use super::overlap::Object;
use crate::frontend::index::Bounds;
use crate::frontend::limits::PIECES;
use crate::frontend::memory::{Layout, Memory, Role, Step, Touch};
use crate::ir::{Diagnostic, parameter_variable};
use crate::math::Int;
use crate::poly::{Affine, Polyhedron, Set, Var};

/// In all of these, `@` stands for the prefix of generated names.
pub struct Rows {
    /// No fewer than there are rows, as a `double`.
    pub count: String,
    /// The headers of loops, and a test, that run what follows once for each row.
    pub loops: String,
    /// The addresses that are touched in that row.
    pub range: (String, String),
}

fn variable(memory: &Memory, var: Var) -> String {
    match var {
        Var::Local(step) => format!("@row{step}"),
        _ => parameter_variable(var, &memory.parameters.list),
    }
}

/// C for an expression of the parameters and of the variables that [`each_point`] declares.
pub fn c(memory: &Memory, value: &Affine) -> String {
    memory.parameters.names.affine(value, &|var| variable(memory, var))
}

pub fn rows(memory: &mut Memory, object: &Object) -> Result<Rows, Diagnostic> {
    let members: Vec<_> = object.layouts.iter().flat_map(|layout| layout.members.iter().copied()).collect();
    let span = memory.touches[members[0]].span.clone();
    visit(memory, object, members).ok_or_else(|| {
        let why = "the rows that this table of pointers leads to cannot be checked for overlap";
        Diagnostic::new(why)
            .at(span)
            .help("that needs affine subscripts, and rows that are used under no condition on data")
    })
}

fn visit(memory: &mut Memory, object: &Object, members: Vec<usize>) -> Option<Rows> {
    let (pointer, touches) = (object.shape.keys.len() - 1, memory.touches);
    // Rows of plain arrays keep their inner dimensions, and a struct counts whole.
    let is_plain = object.layouts.len() == 1;
    let layout =
        memory.lay_out(if is_plain { object.layouts[0].shape.clone() } else { object.shape.clone() }, members, false);
    let is_open =
        |step: &Step| matches!(step, Step::Index(_, extent) if extent.likely.is_none_or(|length| length <= 1));
    let has_tail = |steps: &[Step]| steps.windows(2).any(|two| matches!(two[0], Step::Field(_)) && is_open(&two[1]));
    if layout.members.iter().any(|&member| has_tail(&touches[member].place.steps[pointer..])) {
        return None;
    }
    let first = layout.axes.iter().position(|axis| axis.step == pointer)?;
    let picks = layout
        .members
        .iter()
        .map(|&member| picks(memory, &layout, pointer, &touches[member]))
        .collect::<Option<Vec<_>>>()?;
    let read = read_rows(memory, &layout, pointer)?;
    let readable = read.iter().fold(Set::default(), |all, piece| all.union(&piece.clone().into()));
    for (&member, pick) in layout.members.iter().zip(&picks) {
        let shadows = picking(&touches[member], pick).into_iter().map(|piece| memory.ranges.shadow(&piece).0.clone());
        shadows.into_iter().all(|used| Set::from(used).is_subset(&readable)).then_some(())?;
    }
    let (count, loops) = each_point(memory, read, layout.axes[..first].iter().map(|axis| axis.step))?;
    let base = layout
        .place
        .text(pointer, |step| layout.fixed_subscript(step, memory.parameters).unwrap_or_else(|| format!("@row{step}")));
    let ranks: Vec<_> = (0..layout.members.len()).collect();
    let range = memory.range(
        &layout,
        first,
        &base,
        &ranks,
        &|rank| if let [only] = &picks[rank][..] { only.clone() } else { Polyhedron::default() },
        &c,
    )?;
    Some(Rows { count, loops, range })
}

/// Says that `Var::Local(step)` is the touch's subscript at each step that chooses the row, case by case.
fn picks(memory: &mut Memory, layout: &Layout, pointer: usize, touch: &Touch) -> Option<Vec<Polyhedron>> {
    let mut picks = vec![Polyhedron::default()];
    for (step, offset) in (layout.fixed..pointer).filter_map(|step| Some((step, touch.place.steps[step].offset()?))) {
        let mut cases = Vec::new();
        for (part, value) in &offset.value.as_ref()?.0 {
            let case = part.clone().and_zero(memory.parameters.affine(value).ok()? - Var::Local(step));
            cases.extend(picks.iter().map(|earlier| earlier.intersect(&case)));
        }
        picks = cases;
    }
    Some(picks)
}

/// The touch's instances, each with the row that it picks.
fn picking(touch: &Touch, picks: &[Polyhedron]) -> Vec<Polyhedron> {
    let both = touch.domain.pieces().iter().flat_map(|piece| picks.iter().map(|pick| piece.intersect(pick)));
    both.filter(|piece| !piece.is_empty()).collect()
}

/// The rows whose pointers the source surely reads.
fn read_rows(memory: &mut Memory, layout: &Layout, pointer: usize) -> Option<Vec<Polyhedron>> {
    let (holder, mut read) = (layout.shape.prefix(pointer), Vec::new());
    let is_reader = |touch: &&Touch| {
        touch.sure
            && touch.role == Role::Pointer
            && touch.place.shape() == holder
            && touch.place.starts_like(&layout.place, layout.fixed.min(pointer))
    };
    for touch in memory.touches.iter().filter(is_reader) {
        let picks = picks(memory, layout, pointer, touch)?;
        let mut pieces = picking(touch, &picks);
        for step in layout.fixed..pointer {
            let exact = |piece: Polyhedron| {
                if memory.ranges.shadow(&piece).1 { vec![piece] } else { row_by_row(piece, Var::Local(step)) }
            };
            pieces = pieces.into_iter().flat_map(exact).take(PIECES.most).collect();
        }
        for shadow in pieces.iter().map(|piece| memory.ranges.shadow(piece)) {
            if shadow.1 && !read.contains(&shadow.0) {
                read.push(shadow.0.clone());
            }
        }
    }
    (!read.is_empty()).then_some(read)
}

/// One piece for each value of `row`, if it has few, as `t % 2` has. Those project exactly where the whole may not.
fn row_by_row(piece: Polyhedron, row: Var) -> Vec<Polyhedron> {
    let range = piece.range(&row.into());
    let ends = range.least.and_then(Int::to_i64).zip(range.most.and_then(Int::to_i64));
    match ends.filter(|(least, most)| most.saturating_sub(*least) < 8) {
        Some((least, most)) => (least..=most)
            .map(|value| piece.map(|face| face.replace(row, &value.into())).and_zero(row - value))
            .collect(),
        None => vec![piece],
    }
}

/// Loops, and a test, that run what follows at each point of `read`, whose variables are `Var::Local` of each of
/// `steps`. Before them, a bound on the number of points.
pub fn each_point(
    memory: &Memory,
    read: Vec<Polyhedron>,
    steps: impl Iterator<Item = usize>,
) -> Option<(String, String)> {
    read.first()?;
    let (mut counts, mut loops) = (Vec::new(), String::new());
    for step in steps {
        let mut bounds = Bounds::default();
        for piece in &read {
            let (lower, upper) = piece.bounds_of(&Var::Local(step).into(), |var| !matches!(var, Var::Local(_)));
            (!lower.is_empty() && !upper.is_empty())
                .then(|| bounds.include(&Bounds { lower: vec![lower], upper: vec![upper] }))?;
        }
        let (least, most) = bounds.spell(&memory.parameters.names, &|bound| c(memory, bound));
        counts.push(format!("({most} < {least} ? 0 : {most} - ({least}) + 1.0)"));
        loops += &format!("for (long long @row{step} = {least}; @row{step} <= {most}; @row{step}++) ");
    }
    let test = memory.any_of(read, &|piece| memory.parameters.names.condition(piece, &|var| variable(memory, var)));
    loops += &test.map(|test| format!("if ({test}) ")).unwrap_or_default();
    Some((if counts.is_empty() { "1.0".into() } else { counts.join(" * ") }, loops))
}
