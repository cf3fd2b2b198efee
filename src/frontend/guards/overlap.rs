//! Guards that different objects do not overlap.
//!
//! In the C here, `@` stands for the prefix of generated names.
//!
//! A few pairs are compared one by one. Many objects, or the rows of a table of pointers, are sorted by address.

use indexmap::IndexMap;

use super::intervals::Intervals;
use super::{listed, tables};
use crate::frontend::facts::Uses;
use crate::frontend::memory::{ADDRESS, Footprint, Layout, Memory, Shape};
use crate::frontend::syntax::{Storage, Symbol};
use crate::ir::{Diagnostic, Guard};

/// With more pairs than this, sorting is the smaller test.
const MOST_PAIRS: usize = 48;
/// What sorting costs for each range.
const SORT_CYCLES: &str = "100.0";

/// The arrays in one variable, or behind one pointer.
pub struct Object<'a> {
    pub shape: Shape,
    pub layouts: Vec<&'a Layout>,
    pub is_written: bool,
    root: &'a Symbol,
}

impl Object<'_> {
    fn is_named(&self) -> bool {
        self.shape.keys.is_empty()
    }

    /// Whether it is reached through a parameter that still holds what the caller passed, and nothing else.
    fn is_argument(&self, uses: &Uses) -> bool {
        let is_fixed = uses.is_fixed(self.root) && !uses.is_in_unseen_text(self.root, &(0..0));
        self.shape.keys.len() == 1 && self.root.storage == Storage::Parameter && is_fixed
    }

    /// Whether C itself keeps it apart from `other`.
    fn excludes(&self, other: &Object, uses: &Uses) -> bool {
        let is_restricted = self.root.is_restrict && !self.root.varies && self.is_argument(uses);
        let is_sealed = self.is_named() && (!uses.is_exposed(self.root) || self.root.is_const);
        // The caller cannot have known the address of a local variable.
        let is_younger = self.is_named() && self.root.is_automatic() && other.is_argument(uses);
        is_sealed || is_younger || (is_restricted && (other.is_named() || other.is_argument(uses)))
    }

    fn name(&self, memory: &Memory) -> String {
        match &self.layouts[..] {
            [only] => only.name(memory.parameters),
            _ => self.layouts[0].place.text(self.shape.keys.len().saturating_sub(1), |_| "0".to_string()),
        }
    }

    /// Whether its accesses go through different pointers of a table.
    fn is_table(&self) -> bool {
        let pointer = |layout: &Layout| -> Option<Vec<_>> {
            let length = self.shape.keys.len().saturating_sub(1);
            (layout.fixed >= length).then(|| {
                layout.place.steps[..length].iter().filter_map(|step| step.offset()?.fixed().cloned()).collect()
            })
        };
        self.layouts.iter().any(|layout| pointer(layout).is_none() || pointer(layout) != pointer(self.layouts[0]))
    }

    /// The addresses that it covers, and whether their order must be checked before they are believed.
    fn range(&self, memory: &mut Memory, intervals: &mut Intervals) -> Result<((String, String), bool), Diagnostic> {
        let (mut whole, mut is_doubtful) = (Footprint::default(), false);
        for layout in &self.layouts {
            // An access that is never made may have any subscripts, and its range may wrap around.
            is_doubtful |= !layout.axes.is_empty() && layout.members.iter().any(|&member| !memory.touches[member].sure);
            whole.include(memory.footprint(layout).or_else(|why| {
                is_doubtful = true;
                let range = (self.layouts.len() == 1).then(|| intervals.range(memory, layout)).flatten();
                range.map(Footprint::between).ok_or_else(|| {
                    let name = layout.name(memory.parameters);
                    let cause = format!("{}, so `{name}` may overlap other memory that the loops use", why.cause);
                    Diagnostic { cause, ..why }.help("if it does not, pass the pointers as `restrict` parameters")
                })
            })?);
        }
        Ok((whole.as_range(&memory.parameters.names), is_doubtful))
    }
}

pub fn guards(memory: &mut Memory, layouts: &[Layout], uses: &Uses) -> Result<Vec<Guard>, Diagnostic> {
    let mut objects = IndexMap::<Shape, Object, rustc_hash::FxBuildHasher>::default();
    for layout in layouts.iter().filter(|layout| !layout.place.is_temporary) {
        let shape = layout.shape.prefix(layout.shape.object_length());
        let object = objects.entry(shape.clone()).or_insert(Object {
            shape,
            layouts: Vec::new(),
            is_written: false,
            root: &layout.place.root,
        });
        object.layouts.push(layout);
        object.is_written |= layout.is_written;
    }
    let objects: Vec<_> = objects.into_values().collect();
    let pairs = pairs(memory, &objects, uses);
    let mut is_compared: Vec<_> = objects.iter().map(|object| object.is_written && object.is_table()).collect();
    pairs.iter().for_each(|&(one, other)| (is_compared[one], is_compared[other]) = (true, true));
    let compared: Vec<_> =
        objects.iter().zip(is_compared).filter_map(|(object, is_compared)| is_compared.then_some(object)).collect();
    let mut intervals = Intervals { layouts, setup: Vec::new(), scans: Vec::new(), count: 0 };
    let mut guards = match pairs.len() > MOST_PAIRS || compared.iter().any(|object| object.is_table()) {
        true => vec![sorted(memory, &compared, &mut intervals)?],
        false => pair_by_pair(memory, &objects, pairs, &mut intervals)?,
    };
    let prefix = format!("{}g_", memory.parameters.names.prefix);
    for text in guards.iter_mut().flat_map(|guard| guard.setup.iter_mut().chain([&mut guard.condition])) {
        *text = text.replace("'@'", "64").replace('@', &prefix);
    }
    Ok(guards)
}

fn pair_by_pair(
    memory: &mut Memory,
    objects: &[Object],
    pairs: Vec<(usize, usize)>,
    intervals: &mut Intervals,
) -> Result<Vec<Guard>, Diagnostic> {
    let (mut guards, mut is_declared) = (Vec::new(), vec![false; objects.len()]);
    for (one, other) in pairs {
        let (mut setup, mut tests) = (Vec::new(), Vec::new());
        for place in [one, other].into_iter().filter(|&place| !std::mem::replace(&mut is_declared[place], true)) {
            let ((start, end), is_doubtful) = objects[place].range(memory, intervals)?;

            setup.append(&mut intervals.setup);
            setup.push(format!("const {ADDRESS} @start{place} = {start};"));
            setup.push(format!("const {ADDRESS} @end{place} = {end};"));
            tests.extend(is_doubtful.then(|| format!("@start{place} <= @end{place}")));
        }
        tests.push(format!("(@end{one} <= @start{other} || @end{other} <= @start{one})"));
        let description = format!("{} and {} do not overlap", objects[one].name(memory), objects[other].name(memory));
        guards.push(Guard {
            description,
            setup,
            condition: tests.join(" && "),
            scans: std::mem::take(&mut intervals.scans),
        });
    }
    Ok(guards)
}

/// The pairs of objects that might overlap, and of which one is written.
fn pairs(memory: &mut Memory, objects: &[Object], uses: &Uses) -> Vec<(usize, usize)> {
    // An undeclared array may be a pointer. Where its bounds are not known, it is trusted not to be.
    let may_point =
        |object: &Object| !object.is_named() || (object.root.storage == Storage::Trusted && object.root.ty.is_array());
    let is_trusted: Vec<_> = objects
        .iter()
        .map(|object| {
            object.root.storage == Storage::Trusted
                && (!may_point(object) || object.layouts.iter().any(|layout| memory.footprint(layout).is_err()))
        })
        .collect();
    let mut pairs = Vec::new();
    for (first, one) in objects.iter().enumerate().filter(|(_, object)| may_point(object)) {
        for (second, other) in objects.iter().enumerate().filter(|(second, other)| *second > first || !may_point(other))
        {
            let is_open = !(one.is_named()
                && other.is_named()
                && (is_trusted[first] || is_trusted[second] || !other.root.ty.is_array()));
            if (one.is_written || other.is_written)
                && is_open
                && !one.excludes(other, uses)
                && !other.excludes(one, uses)
            {
                pairs.push((first.min(second), first.max(second)));
            }
        }
    }
    pairs
}

/// Lists the ranges of all the objects, sorts them, and checks that none that is written meets another.
fn sorted(memory: &mut Memory, objects: &[&Object], intervals: &mut Intervals) -> Result<Guard, Diagnostic> {
    let (mut counts, mut fill) = (Vec::new(), Vec::new());
    for object in objects {
        let add = |(start, end): (String, String)| {
            format!(
                "{{ @next->@start = {start}; @next->@end = {end}; @next++->@is_written = {}; }}",
                u8::from(object.is_written)
            )
        };
        if object.is_table() {
            let rows = tables::rows(memory, object)?;
            counts.push(rows.count);
            fill.push(rows.loops + &add(rows.range));
        } else {
            fill.push(add(object.range(memory, intervals)?.0));
        }
    }
    counts.push((objects.len() - counts.len() + 1).to_string());
    let text =
        SORT.replace("ADDRESS", ADDRESS).replace("@COUNT", &counts.join(" + ")).replace("@FILL", &fill.join("\n    "));
    let names: indexmap::IndexSet<_, rustc_hash::FxBuildHasher> = objects
        .iter()
        .map(|object| format!("{}{}", if object.is_table() { "the rows of " } else { "" }, object.name(memory)))
        .collect();
    Ok(Guard {
        description: format!("{} do not overlap", listed(&Vec::from_iter(names))),
        setup: intervals.setup.drain(..).chain(text.lines().map(String::from)).collect(),
        condition: "@apart".to_string(),
        scans: intervals.scans.drain(..).chain([format!("{SORT_CYCLES} * ({})", counts.join(" + "))]).collect(),
    })
}

/// A heap sort and a sweep.
const SORT: &str = "\
int @apart = 0;
{
  struct @range { ADDRESS @start, @end; int @is_written; };
  const double @most = @COUNT;
  struct @range *const @all = @most < 1e8 ? (struct @range *)__builtin_malloc((ADDRESS)@most * sizeof *@all) : 0;
  if (@all) {
    struct @range *@next = @all;
    ADDRESS @touched = 0, @written = 0;
    @FILL
    for (long long @size = @next - @all, @top = @size / 2; @size > 1;) {
      const struct @range @moved = @all[@top > 0 ? --@top : --@size];
      long long @at = @top;
      if (@size < @next - @all) @all[@size] = @all[0];
      for (long long @child; (@child = 2 * @at + 1) < @size; @at = @child) {
        @child += @child + 1 < @size && @all[@child + 1].@start > @all[@child].@start;
        if (@all[@child].@start <= @moved.@start) break;
        @all[@at] = @all[@child];
      }
      @all[@at] = @moved;
    }
    @apart = 1;
    for (const struct @range *@one = @all; @one < @next; @one++) {
      if (@one->@end < @one->@start || @one->@start < (@one->@is_written ? @touched : @written)) @apart = 0;
      if (@one->@end > @touched) @touched = @one->@end;
      if (@one->@is_written && @one->@end > @written) @written = @one->@end;
    }
    __builtin_free(@all);
  }
}";
