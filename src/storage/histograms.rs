//! Counts into private copies of an integer histogram, so that strips of a loop become independent.
//!
//! ```text
//! for i: H[a[i]]++;        for strip: { for bin: C[strip][bin] = 0;
//!                                       for i in the strip: C[strip][a[i]]++;
//!                                       for bin: if (C[strip][bin]) H[bin] += C[strip][bin]; }
//! ```
//!
//! The copies count modulo 2⁶⁴, so they cannot overflow, and the sums come out as the source's do.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bins::largest_value;
use super::edit::{add_temporary, adopt, is_private, nests, only_statement, own_row};
use super::strips::{Offsets, Strips};
use crate::ir::{
    Access, ArrayId, Class, Expr, Home, LoopId, Op, Region, Settings, SourceLoop, Statement, Type,
    Writes,
};
use crate::math::Budget;
use crate::poly::{Polyhedron, Set, Var};

const MOST_BINS: i64 = 4096;
/// A strip of a loop with none inside has this many iterations for each bin, which hides clearing and adding a copy.
const COUNTS_PER_BIN: i64 = 64;
/// The rows in a strip of a nest, for each 256 bins.
const ROWS: i64 = 16;
const COUNTER: Type = Type {
    name: "unsigned long long",
    class: Class::Unsigned,
    bytes: 8,
};

/// Returns a note for each histogram that gets copies.
pub fn privatize_histograms(region: &mut Region, settings: &Settings) -> Vec<String> {
    let mut notes = Vec::new();
    search(region, 0..region.statements.len(), 0, settings, &mut notes);
    notes
}

/// Tries each loop at `depth` among the statements `within`, and else the loops inside it, the last first.
fn search(
    region: &mut Region,
    within: Range<usize>,
    depth: usize,
    settings: &Settings,
    notes: &mut Vec<String>,
) {
    for nest in nests(region, within, depth).into_iter().rev() {
        match Counting::of(region, nest.clone(), depth) {
            Some(counting) => notes.extend(counting.privatize(region, settings)),
            None => search(region, nest, depth + 1, settings, notes),
        }
    }
}

/// A loop whose iterations are independent but for their counts.
struct Counting {
    nest: Range<usize>,
    depth: usize,
    /// Each histogram, with a number of bins that no subscript reaches.
    bins: BTreeMap<ArrayId, i64>,
    locals: Vec<ArrayId>,
}

impl Counting {
    fn of(region: &Region, nest: Range<usize>, depth: usize) -> Option<Counting> {
        let mut uses: BTreeMap<ArrayId, Vec<(usize, &Access)>> = BTreeMap::new();
        for place in nest.clone() {
            Budget::charge(10 * region.statements[place].accesses.len());
            region.statements[place]
                .accesses
                .iter()
                .for_each(|own| uses.entry(own.array).or_default().push((place, own)));
        }
        uses.retain(|_, own| own.iter().any(|(_, access)| access.may_write()));
        if !uses
            .values()
            .flatten()
            .any(|(_, access)| access.subscripts == [None])
        {
            return None;
        }
        let mut counting = Counting {
            nest,
            depth,
            bins: BTreeMap::new(),
            locals: Vec::new(),
        };
        for (array, own) in uses {
            if is_private(region, array, &counting.nest, depth + 1) {
                counting.locals.push(array);
            } else if own_row(&own.iter().map(|each| each.1).collect::<Vec<_>>(), depth).is_none() {
                let largest = own
                    .iter()
                    .map(|&(place, access)| largest_bin(region, place, access));
                let largest = largest.collect::<Option<Vec<_>>>()?.into_iter().max()?;
                counting
                    .bins
                    .insert(array, (largest < MOST_BINS).then(|| largest + 1)?);
            }
        }
        (!counting.bins.is_empty()).then_some(counting)
    }

    fn privatize(self, region: &mut Region, settings: &Settings) -> Vec<String> {
        let height = settings
            .tile_sizes
            .first()
            .map_or_else(|| self.strip_height(region), |&size| size.max(1));
        let strips = Strips::around(region, self.nest.start, self.depth, height);
        strips.enter(
            region,
            self.nest.clone(),
            Offsets::default(),
            region.statements[self.nest.start].loops[self.depth],
        );
        self.locals
            .iter()
            .for_each(|&array| strips.copy_local(region, array));
        let (mut before, mut after, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for (&array, &bins) in &self.bins {
            let [clear, add] = self.give_copies(region, array, bins);
            before.push(clear);
            after.push(add);
            notes.push(format!(
                "`{}` is counted in private copies of {bins} bins",
                region[array].name
            ));
        }
        region
            .statements
            .splice(self.nest.end..self.nest.end, after);
        region
            .statements
            .splice(self.nest.start..self.nest.start, before);
        notes
    }

    fn strip_height(&self, region: &Region) -> i64 {
        let bins = self.bins.values().copied().fold(256, i64::max);
        let is_long = |statement: &Statement, depth: usize| {
            let ranges = statement
                .domain
                .pieces()
                .iter()
                .map(|piece| piece.range(&Var::Iter(depth).into()));
            ranges
                .map(|range| range.least.zip(range.most))
                .any(|ends| ends.is_none_or(|(least, most)| most - least >= ROWS))
        };
        let has_rows = |statement: &Statement| {
            (self.depth + 1..statement.depth()).any(|depth| is_long(statement, depth))
        };
        if region.statements[self.nest.clone()].iter().any(has_rows) {
            ROWS * (bins / 256)
        } else {
            COUNTS_PER_BIN * bins
        }
    }

    /// Sends the counts to the strip's copy. Returns the statements that clear it and that add it to the histogram.
    fn give_copies(&self, region: &mut Region, histogram: ArrayId, bins: i64) -> [Statement; 2] {
        let (bin, mut domain, mut model) = (self.depth + 1, Set::default(), None);
        let (name, span) = (
            region[histogram].name.clone(),
            region.statements[self.nest.start].span.clone(),
        );
        let copy = add_temporary(region, &name, COUNTER, bin + 1, &span);
        region[copy.array].extents[bin] = Some(bins);
        let all_bins =
            Polyhedron::from_inequalities([Var::Iter(bin).into(), -Var::Iter(bin) + (bins - 1)]);
        for statement in &mut region.statements[self.nest.clone()] {
            let Some(place) = statement
                .accesses
                .iter()
                .position(|access| access.array == histogram)
            else {
                continue;
            };
            for piece in statement.domain.pieces() {
                let strips = piece
                    .project_out(|var| matches!(var, Var::Iter(own) if own >= bin))
                    .shadow;
                domain = domain.union(&strips.intersect(&all_bins).into());
            }
            model = Some(statement.clone());
            redirect(statement, place, &copy);
        }
        let model = model.expect("a histogram has a count");
        let [mut clear, mut add] = [(); 2].map(|()| {
            let around = region[model.loops[self.depth]].clone();
            region.loops.push(SourceLoop {
                iterator: "bin".into(),
                is_kept: false,
                value: None,
                ..around
            });
            let loops = [&model.loops[..bin], &[LoopId(region.loops.len() - 1)]].concat();
            Statement {
                loops,
                domain: domain.clone(),
                accesses: Vec::new(),
                in_source: false,
                ..model.clone()
            }
        });
        clear.body = element(&mut clear, &copy, COUNTER).assign("=", Expr::integer(0));
        let count = element(
            &mut add,
            &Access {
                reads: true,
                writes: Writes::Never,
                ..copy.clone()
            },
            COUNTER,
        );
        let subscripts = vec![Some(Var::Iter(bin).into())];
        // A bin that the source leaves alone need not even exist.
        let total = Access {
            array: histogram,
            subscripts,
            reads: true,
            writes: Writes::Maybe,
            certain: false,
            ..copy
        };
        let update =
            element(&mut add, &total, region[histogram].element).assign("+=", count.clone());
        add.body = Expr::new(
            Op::If,
            Type::OTHER,
            [count, Expr::new(Op::Block, Type::OTHER, [update])],
        );
        [clear, add]
    }
}

fn element(statement: &mut Statement, access: &Access, ty: Type) -> Expr {
    Expr::leaf(Op::Access(adopt(statement, access)), ty)
}

/// The assignment in `count;` or in `if (test) count;`.
fn count_in(body: &Expr) -> &Expr {
    let body = only_statement(body);
    if let (Op::If, [_, then]) = (&body.op, &body.operands[..]) {
        count_in(then)
    } else {
        body
    }
}

/// The greatest subscript, if the statement at `place` does nothing but add an integer to a bin through `access`.
fn largest_bin(region: &Region, place: usize, access: &Access) -> Option<i64> {
    let statement = &region.statements[place];
    let count = count_in(&statement.body);
    let (Op::Assign("+=" | "-="), [target, amount]) = (&count.op, &count.operands[..]) else {
        return None;
    };
    let Home::Program { element, .. } = &region[access.array].home else {
        return None;
    };
    let (Op::Path(path), Some((subscript, outer))) = (&target.op, target.operands.split_last())
    else {
        return None;
    };
    let (own, own_outer) = element.operands.split_last()?;
    let is_element =
        element.op == target.op && own_outer == outer && own.op == Op::Index(Var::Iter(0).into());
    // A call or another path from the same variable might touch the histogram too.
    let may_touch = |node: &&Expr| match &node.op {
        Op::Path(other) => other.variable == path.variable,
        Op::Call { .. } | Op::Text { .. } => true,
        _ => false,
    };
    let is_alone = statement.body.nodes().filter(may_touch).count() == 1
        && statement
            .accesses
            .iter()
            .filter(|own| own.may_write() || own.array == access.array)
            .count()
            == 1;
    let fits = access.subscripts == [None]
        && access.may_write()
        && target.ty.is_integer()
        && amount.ty.is_integer();
    (is_element && is_alone && fits).then(|| largest_value(region, place, subscript))?
}

/// Makes a count, whose access is at `place`, go to `copy`.
fn redirect(statement: &mut Statement, place: usize, copy: &Access) {
    let with_bin = |bin| [&copy.subscripts[..copy.subscripts.len() - 1], &[bin]].concat();
    statement.accesses[place] = Access {
        array: copy.array,
        subscripts: with_bin(None),
        ..statement.accesses[place].clone()
    };
    let first = Access {
        subscripts: with_bin(Some(0.into())),
        reads: true,
        writes: Writes::Never,
        ..copy.clone()
    };
    let start = element(statement, &first, COUNTER).unary("&");
    let count = count_in(&statement.body).clone();
    let (target, amount) = (&count.operands[0], count.operands[1].clone());
    let pieces = ["(", ")[", "]"].map(String::from).to_vec();
    let bin = target.operands[target.operands.len() - 1].clone();
    let target = Expr::new(
        Op::Text {
            pieces,
            is_statement: false,
        },
        COUNTER,
        [start, bin],
    );
    let new = Expr::new(count.op.clone(), COUNTER, [target, amount.cast(COUNTER)]);
    statement.body = statement
        .body
        .rewrite(&mut |node| (*node == count).then(|| new.clone()));
}
