//! Guards that different objects do not overlap.
//!
//! A few pairs are compared one by one. Many objects, or the rows of a table of pointers, are sorted by address.

use indexmap::IndexMap;

use super::intervals::Intervals;
use super::lists::listed;
use super::setup::Setup;
use super::tables;
use crate::frontend::facts::{Pointee, Uses};
use crate::frontend::memory::{Footprint, Layout, Memory, Shape};
use crate::frontend::syntax::{Storage, Symbol, Tokens, Unit};
use crate::ir::{AddressRange, Diagnostic, Expr, Guard, Test};

/// With more pairs than this, sorting is the smaller test.
const MOST_PAIRS: usize = 48;

/// The function around a region.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    pub unit: &'a Unit<'a>,
    pub uses: &'a Uses,
    pub region: &'a Tokens,
}

/// Whether an object is memory that the function allocated.
#[derive(Clone, Copy, PartialEq)]
enum Novelty {
    Unknown,
    New,
    /// No other pointer leads to it either.
    Unshared,
}

impl Novelty {
    fn of(shape: &Shape, root: &Symbol, Around { unit, uses, region }: Around) -> Novelty {
        if shape.keys.len() != 1 || !uses.holds_new_memory(unit, root) {
            Novelty::Unknown
        } else if uses.is_unshared(unit, root, region) {
            Novelty::Unshared
        } else {
            Novelty::New
        }
    }
}

/// The arrays in one variable, or behind one pointer.
struct Object<'a> {
    shape: Shape,
    layouts: Vec<&'a Layout>,
    is_written: bool,
    root: &'a Symbol,
    novelty: Novelty,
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
        let is_sealed = self.is_named() && (!uses.escapes(self.root) || self.root.is_const);
        // The caller cannot have known the address of a local variable.
        let is_younger = self.is_named() && self.root.is_automatic() && other.is_argument(uses);
        let is_other_memory = other.is_named() && other.root.storage != Storage::Trusted
            || other.is_argument(uses)
            || other.novelty != Novelty::Unknown;
        let is_new = other.root.id != self.root.id
            && match self.novelty {
                Novelty::Unknown => false,
                Novelty::New => is_other_memory,
                Novelty::Unshared => true,
            };
        is_sealed
            || is_new
            || is_younger
            || (is_restricted
                && (other.is_named() || other.is_argument(uses) && other.root.id != self.root.id))
    }

    fn has_unknown_subscript(&self) -> bool {
        let mut axes = self.layouts.iter().flat_map(|layout| &layout.axes);
        axes.any(|axis| axis.subscripts.contains(&None))
    }

    /// Whether every caller of the function makes the two different objects.
    fn is_passed_apart_from(&self, other: &Object, Around { unit, uses, .. }: Around) -> bool {
        let pointee = |object: &Object| match object.shape.keys.len() {
            0 => (object.root.storage == Storage::Static
                && unit
                    .global(&object.root.name)
                    .is_some_and(|own| own.id == object.root.id))
            .then_some(Pointee::Named(object.root.id)),
            1 => uses.pointee(unit, object.root),
            _ => None,
        };
        pointee(self)
            .zip(pointee(other))
            .is_some_and(|both| uses.are_distinct(unit, both.into()))
    }

    /// How the program could say that nothing else overlaps it.
    fn way_to_exclude(&self) -> String {
        let name = &self.root.name;
        match (self.root.is_restrict, self.root.storage) {
            (true, Storage::Parameter) if self.root.varies => {
                format!(
                    "`restrict` on `{name}` does not count, as a macro or `#if` could change its declaration"
                )
            }
            (true, Storage::Parameter) => {
                format!(
                    "`restrict` on `{name}` counts only against variables and parameters that are never assigned"
                )
            }
            (true, _) => format!("`restrict` counts only on parameters, and `{name}` is none"),
            _ => "if it does not, pass the pointers as `restrict` parameters".to_string(),
        }
    }

    fn name(&self, memory: &Memory) -> String {
        match &self.layouts[..] {
            [only] => only.name(memory.parameters),
            _ => memory.parameters.text(
                &self.layouts[0]
                    .place
                    .tree(self.shape.keys.len().saturating_sub(1), |_| Expr::index(0)),
            ),
        }
    }

    /// Whether its accesses go through different pointers of a table.
    fn is_table(&self) -> bool {
        let pointer = |layout: &Layout| -> Option<Vec<_>> {
            let length = self.shape.keys.len().saturating_sub(1);
            (layout.fixed >= length).then(|| {
                layout.place.steps[..length]
                    .iter()
                    .filter_map(|step| step.offset()?.fixed().cloned())
                    .collect()
            })
        };
        self.layouts
            .iter()
            .any(|layout| pointer(layout).is_none() || pointer(layout) != pointer(self.layouts[0]))
    }

    fn range(
        &self,
        memory: &mut Memory,
        layouts: &[Layout],
        setup: &mut Setup,
    ) -> Result<AddressRange, Diagnostic> {
        let (name, is_written) = (self.name(memory), self.is_written);
        let (rows, ([start, end], may_wrap)) = match self.is_table() {
            true => tables::rows(memory, &self.shape, &self.layouts)
                .map(|(rows, ends)| (Some(rows), (ends, true)))?,
            false => (None, self.ends(memory, layouts, setup)?),
        };
        Ok(AddressRange {
            name,
            setup: setup.take_code([&start, &end]),
            scanned: std::mem::take(&mut setup.scanned),
            rows,
            start,
            end,
            is_written,
            may_wrap,
        })
    }

    /// The addresses that it covers, and whether their order must be checked before they are believed.
    fn ends(
        &self,
        memory: &mut Memory,
        layouts: &[Layout],
        setup: &mut Setup,
    ) -> Result<([Expr; 2], bool), Diagnostic> {
        let (mut whole, mut is_doubtful) = (Footprint::default(), false);
        for layout in &self.layouts {
            // An access that is never made may have any subscripts, and its range may wrap around.
            is_doubtful |= !layout.axes.is_empty()
                && layout
                    .members
                    .iter()
                    .any(|&member| !memory.touches[member].sure);
            match memory.footprint(layout) {
                Ok(own) => whole.include(own),
                Err(why) => {
                    let name = layout.name(memory.parameters);
                    let cause = format!(
                        "{}, so `{name}` may overlap other memory that the loops use",
                        why.cause
                    );
                    let ends = Intervals::new(memory, layouts, setup).range(&self.layouts);
                    let ends = ends.filter(|_| !(self.is_written && setup.trusts_memory));
                    return ends
                        .map(|ends| (ends, true))
                        .ok_or_else(|| Diagnostic { cause, ..why }.help(self.way_to_exclude()));
                }
            }
        }
        Ok((whole.as_range(), is_doubtful))
    }
}

pub fn guards(
    memory: &mut Memory,
    layouts: &[Layout],
    around: Around,
) -> Result<(Vec<Guard>, Vec<AddressRange>), Diagnostic> {
    let objects = objects(layouts, around);
    let mut pairs = pairs(memory, &objects, around.uses);
    // The callers are looked at only where that saves a scan, or the region.
    let is_unbounded: Vec<_> = objects.iter().map(Object::has_unknown_subscript).collect();
    pairs.retain(|&(one, other)| {
        !((is_unbounded[one] || is_unbounded[other])
            && objects[one].is_passed_apart_from(&objects[other], around))
    });
    let mut is_compared: Vec<_> = objects
        .iter()
        .map(|object| object.is_written && object.is_table())
        .collect();
    pairs
        .iter()
        .for_each(|&(one, other)| (is_compared[one], is_compared[other]) = (true, true));
    let compared: Vec<_> = (0..objects.len())
        .filter(|&place| is_compared[place])
        .collect();
    let mut setup = Setup::new(memory.parameters.names.prefix.clone());
    let (mut ranges, mut late) = (Vec::new(), Vec::new());
    for &place in &compared {
        ranges.push(objects[place].range(memory, layouts, &mut setup)?);
        late.extend(std::mem::take(&mut setup.trusts_memory).then_some(place));
    }
    // A scan may take its bounds from an array only once that is known not to be written.
    pairs.sort_by_key(|(one, other)| late.contains(one) || late.contains(other));
    let has_table = ranges.iter().any(|range| range.rows.is_some());
    if let Some(&place) = late.first().filter(|_| has_table) {
        let why = "this array has bounds from data, so it cannot be checked against the rows of a table of pointers";
        return Err(
            Diagnostic::new(why).at(memory.touches[objects[place].layouts[0].members[0]]
                .span
                .clone()),
        );
    } else if has_table || pairs.len() > MOST_PAIRS && late.is_empty() {
        return Ok((vec![all_apart(&ranges)], ranges));
    }
    let apart = |(one, other): (usize, usize)| {
        let [one, other] =
            [one, other].map(|object| compared.partition_point(|&place| place < object));
        Guard::new(
            format!(
                "{} and {} do not overlap",
                ranges[one].name, ranges[other].name
            ),
            Test::Apart(one, other),
        )
    };
    Ok((pairs.into_iter().map(apart).collect(), ranges))
}

/// One guard that sorts all the ranges by address.
fn all_apart(ranges: &[AddressRange]) -> Guard {
    let name = |range: &AddressRange| {
        format!(
            "{}{}",
            if range.rows.is_some() {
                "the rows of "
            } else {
                ""
            },
            range.name
        )
    };
    let names: indexmap::IndexSet<_, rustc_hash::FxBuildHasher> = ranges.iter().map(name).collect();
    let description = format!("{} do not overlap", listed(&Vec::from_iter(names)));
    Guard::new(description, Test::AllApart((0..ranges.len()).collect()))
}

fn objects<'a>(layouts: &'a [Layout], around: Around) -> Vec<Object<'a>> {
    let mut objects = IndexMap::<Shape, Object, rustc_hash::FxBuildHasher>::default();
    for layout in layouts.iter().filter(|layout| !layout.place.is_temporary) {
        let shape = layout.shape.prefix(layout.shape.object_length());
        let object = objects.entry(shape.clone()).or_insert_with(|| Object {
            shape: shape.clone(),
            layouts: Vec::new(),
            is_written: false,
            root: &layout.place.root,
            novelty: Novelty::of(&shape, &layout.place.root, around),
        });
        object.layouts.push(layout);
        object.is_written |= layout.is_written;
    }
    objects.into_values().collect()
}

/// The pairs of objects that might overlap, and of which one is written.
fn pairs(memory: &mut Memory, objects: &[Object], uses: &Uses) -> Vec<(usize, usize)> {
    // An undeclared array may be a pointer. Where its bounds are not known, it is trusted not to be.
    let may_point = |object: &Object| {
        !object.is_named() || (object.root.storage == Storage::Trusted && object.root.ty.is_array())
    };
    let is_trusted: Vec<_> = objects
        .iter()
        .map(|object| {
            object.root.storage == Storage::Trusted
                && (!may_point(object)
                    || object
                        .layouts
                        .iter()
                        .any(|layout| memory.footprint(layout).is_err()))
        })
        .collect();
    let mut pairs = Vec::new();
    for (first, one) in objects
        .iter()
        .enumerate()
        .filter(|(_, object)| may_point(object))
    {
        for (second, other) in objects
            .iter()
            .enumerate()
            .filter(|(second, other)| *second > first || !may_point(other))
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
