//! The range of addresses that an array's accesses cover, as C.
//!
//! Addresses are computed on unsigned integers, and a pointer in memory is read only where the source reads it.

use indexmap::IndexMap;

use super::{Layout, Memory, Role, Step, Touch};
use crate::frontend::index::Bounds;
use crate::ir::{Diagnostic, Names};
use crate::poly::{Affine, Polyhedron, Set};

/// The unsigned type that holds an address.
pub const ADDRESS: &str = "__UINTPTR_TYPE__";

/// Ranges of addresses, each with the test of the parameters under which it is touched at all.
#[derive(Clone, Default)]
pub struct Footprint {
    parts: Vec<(Option<String>, String, String)>,
}

impl Footprint {
    pub fn between((start, end): (String, String)) -> Footprint {
        Footprint { parts: vec![(None, start, end)] }
    }

    pub fn include(&mut self, other: Footprint) {
        self.parts.extend(other.parts);
    }

    /// The first address and the one after the last. Where nothing is touched, both are 0.
    pub fn as_range(&self, names: &Names) -> (String, String) {
        let chosen = |test: &Option<String>, value: &str, otherwise: &str| match test {
            Some(test) => format!("({test} ? {value} : {otherwise})"),
            None => value.to_string(),
        };
        match &self.parts[..] {
            [] => (format!("({ADDRESS})0"), format!("({ADDRESS})0")),
            [(test, start, end)] => (chosen(test, start, "0"), chosen(test, end, "0")),
            parts => {
                let starts: Vec<_> =
                    parts.iter().map(|(test, start, _)| chosen(test, start, &format!("~({ADDRESS})0"))).collect();
                let ends: Vec<_> = parts.iter().map(|(test, _, end)| chosen(test, end, "0")).collect();
                let any =
                    parts.iter().map(|part| part.0.clone()).collect::<Option<Vec<_>>>().map(|tests| tests.join(" || "));
                (chosen(&any, &names.extreme("min", &starts), "0"), names.extreme("max", &ends))
            }
        }
    }
}

impl Memory<'_> {
    /// Fails where a subscript has no bounds, or the array is a table of rows.
    pub fn footprint(&mut self, layout: &Layout) -> Result<Footprint, Diagnostic> {
        let unbounded = |touch: &Touch, why: &str| Diagnostic::new(why).at(touch.span.clone());
        let first = &self.touches[layout.members[0]];
        if layout.shape.object_length() > layout.fixed + 1 {
            return Err(unbounded(first, "this goes through a table of pointers"));
        }
        let mut groups = IndexMap::<Vec<Polyhedron>, Vec<usize>, rustc_hash::FxBuildHasher>::default();
        for (rank, &member) in layout.members.iter().enumerate() {
            let shadows = self.touches[member].domain.pieces().iter().map(|piece| self.ranges.shadow(piece).0.clone());
            groups.entry(shadows.collect()).or_default().push(rank);
        }
        let reached: Vec<_> = groups.keys().flatten().cloned().collect();
        if !self.may_load_base(layout, &reached) {
            return Err(unbounded(first, "the pointer to this is read only under a condition"));
        }
        let mut ranges = IndexMap::<(String, String), Vec<Polyhedron>, rustc_hash::FxBuildHasher>::default();
        for (shadows, ranks) in groups.into_iter().filter(|(shadows, _)| !shadows.is_empty()) {
            let base = layout.prefix(layout.fixed, self.parameters);
            let range = self.range(layout, 0, &base, &ranks, &|_| Polyhedron::default(), &|memory, bound| {
                memory.parameters.c(bound)
            });
            let culprit = ranks.iter().find(|&&rank| layout.axes.iter().any(|axis| axis.subscripts[rank].is_none()));
            let culprit = &self.touches[layout.members[*culprit.unwrap_or(&ranks[0])]];
            ranges
                .entry(range.ok_or_else(|| unbounded(culprit, "this subscript has no known bounds"))?)
                .or_default()
                .extend(shadows);
        }
        let is_plain = layout.axes.is_empty() && layout.shape.object_length() == 0;
        let part = |((start, end), shadows): (_, Vec<_>)| {
            (self.any_of(shadows, &|piece| self.parameters.test(piece)).filter(|_| !is_plain), start, end)
        };
        Ok(Footprint { parts: ranges.into_iter().map(part).collect() })
    }

    /// C that tests for the union of `pieces`. `None` if that is everything.
    pub fn any_of(&self, pieces: Vec<Polyhedron>, test: &dyn Fn(&Polyhedron) -> String) -> Option<String> {
        let mut kept: Vec<Polyhedron> = Vec::new();
        for piece in pieces {
            if !kept.iter().any(|old| *old == piece || piece.is_subset(old)) {
                kept.retain(|old| !old.is_subset(&piece));
                kept.push(piece);
            }
        }
        let tests: Vec<_> = kept.iter().map(|piece| format!("({})", test(piece))).collect();
        (!kept.iter().any(Polyhedron::is_universe))
            .then(|| if tests.is_empty() { "0".to_string() } else { tests.join(" || ") })
    }

    /// Whether the source surely reads the pointer in the array's fixed steps for all parameters in `reached`.
    pub fn may_load_base(&mut self, layout: &Layout, reached: &[Polyhedron]) -> bool {
        let steps = &layout.place.steps;
        let mut follows = (0..steps.len().min(layout.fixed + 1)).filter(|&step| matches!(steps[step], Step::Follow(_)));
        let Some(holder) =
            follows.next_back().and_then(|follow| steps[..follow].iter().rposition(|step| step.offset().is_some()))
        else {
            return true;
        };
        // To read any part of a struct shows that the struct is there.
        let (shape, mut readable) = (layout.shape.prefix(holder + 1), Set::default());
        for touch in self
            .touches
            .iter()
            .filter(|touch| touch.sure && touch.role != Role::Tracked && touch.place.root.id == shape.root)
        {
            if touch.place.shape().keys.starts_with(&shape.keys) && touch.place.starts_like(&layout.place, holder + 1) {
                let shadows = touch.domain.pieces().iter().map(|piece| self.ranges.shadow(piece));
                readable =
                    shadows.filter(|shadow| shadow.1).fold(readable, |all, shadow| all.union(&shadow.0.clone().into()));
                if reached.iter().all(|piece| Set::from(piece.clone()).is_subset(&readable)) {
                    return true;
                }
            }
        }
        false
    }

    /// The addresses that the members at `ranks` cover, from the axis at `first` on. `base` is what that subscripts.
    pub fn range(
        &mut self,
        layout: &Layout,
        first: usize,
        base: &str,
        ranks: &[usize],
        extra: &dyn Fn(usize) -> Polyhedron,
        c: &dyn Fn(&Memory, &Affine) -> String,
    ) -> Option<(String, String)> {
        let axes = &layout.axes[first..];
        let mut start = format!("({ADDRESS}){}{base}", if axes.is_empty() { "&" } else { "" });
        let (mut end, mut length) = (start.clone(), axes.first().map_or(layout.fixed, |axis| axis.step));
        for axis in axes {
            if axis.step != length {
                break;
            }
            let Some(bounds) = self.bounds(layout, axis, ranks.iter().copied(), extra) else {
                let is_field = matches!(layout.place.steps[..length].last(), Some(Step::Field(_)));
                match layout.place.steps[length] {
                    // An array at the end of a struct may run past its declared length.
                    Step::Index(_, extent) if is_field && extent.likely.is_some_and(|likely| likely > 1) => break,
                    Step::Index(_, extent) if !is_field && (extent.is_given || length > 0) => break,
                    _ => return None,
                }
            };
            length += 1;
            let size = format!("sizeof {}", layout.prefix(length, self.parameters));
            let (least, most) = self.flat(&bounds, &axis.lengths, c)?;
            start += &least.map(|least| format!(" + {least} * {size}")).unwrap_or_default();
            end += &most.map(|most| format!(" + {most} * {size}")).unwrap_or_default();
        }
        Some((start, format!("{end} + sizeof {}", layout.prefix(length, self.parameters))))
    }

    /// The least and the greatest offset along one axis, unsigned. `None` stands for 0.
    fn flat(
        &self,
        bounds: &[Bounds],
        lengths: &[Affine],
        c: &dyn Fn(&Memory, &Affine) -> String,
    ) -> Option<(Option<String>, Option<String>)> {
        let unsigned = |text: String| (text != "0").then(|| format!("({ADDRESS})({text})"));
        let (mut least, mut most) = (None::<String>, None::<String>);
        for (place, bounds) in bounds.iter().enumerate() {
            bounds.lower.first()?;
            let (low, high) = bounds.spell(&self.parameters.names, &|bound| c(self, bound));
            for (sum, next) in [(&mut least, low), (&mut most, high)] {
                let rows =
                    sum.take().map(|rows| format!("{rows} * ({ADDRESS})({})", self.parameters.c(&lengths[place - 1])));
                *sum = match (rows, unsigned(next)) {
                    (Some(rows), Some(column)) => Some(format!("({rows} + {column})")),
                    (rows, column) => rows.or(column),
                };
            }
        }
        Some((least, most))
    }
}
