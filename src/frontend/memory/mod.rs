//! Sorts what the statements touch into arrays, and finds their dimensions and the bytes that they cover.
//!
//! Accesses that take the same path from the same variable, subscripts apart, are one array. Arrays whose paths agree
//! up to the last pointer are parts of one *object*, and cannot overlap. Different objects may: see `guards`.

mod accesses;
mod axes;
mod footprint;
mod layout;
mod place;
mod rows;
mod strides;

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::index::{Parameters, Ranges};
use super::syntax::{Storage, Symbol, SymbolId};
use crate::ir::{self, Array, Diagnostic, Home, LoopId, Span};
use crate::poly::Set;
pub use footprint::{Footprint, any_of};
pub use layout::{Axis, Layout};
pub use place::{Offset, Place, SWEEP, Shape, Step, View, spell_cases};

/// One occurrence of an lvalue.
#[derive(Clone)]
pub struct Touch {
    pub place: Place,
    pub role: Role,
    /// Holds every instance that makes it. Iterators at `depth` or deeper are those of an opaque statement's loops.
    pub domain: Rc<Set>,
    pub depth: usize,
    /// Whether all the points of `domain` make it.
    pub sure: bool,
    /// Whether all the instances of its statement make it.
    pub certain: bool,
    /// Whether all the points of `domain` make it in each pass of the [sweep](SWEEP) around it.
    pub is_swept: bool,
    pub reads: bool,
    pub writes: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The statement's body has an `Op::Access` for it.
    Spelled,
    /// A call makes it.
    Unspelled,
    /// It is read once, before the loops, as a parameter.
    Parameter,
    /// It holds a pointer that the region follows.
    Pointer,
    /// It is a tracked variable, which only the epilogue writes.
    Tracked,
}

/// A statement whose `Op::Access` nodes still hold places in the list of touches.
pub struct Draft {
    pub span: Span,
    pub line: usize,
    pub loops: Vec<LoopId>,
    pub domain: Rc<Set>,
    pub touches: Range<usize>,
    pub body: ir::Expr,
}

/// Why the touches do not make a region.
pub enum Conflict {
    /// What was taken for a parameter is written.
    Changes(Shape, Diagnostic),
    /// A call reads a tracked variable.
    Untrackable(SymbolId, Diagnostic),
    Refused(Diagnostic),
}

pub struct Memory<'a> {
    pub touches: &'a [Touch],
    pub parameters: &'a mut Parameters,
    pub ranges: &'a mut Ranges,
    /// The first `visible` are the region's arrays. No statement has an access to the rest.
    pub layouts: Vec<Layout>,
    visible: usize,
    /// For each touch, its layout and its place among that layout's touches.
    pub homes: Vec<(usize, usize)>,
}

impl Touch {
    /// Whether it writes anything but a number.
    pub fn may_store_address(&self) -> bool {
        self.writes && !self.place.ty.lowered().is_arithmetic()
    }

    pub fn is_access(&self) -> bool {
        matches!(self.role, Role::Spelled | Role::Unspelled)
    }
}

impl<'a> Memory<'a> {
    pub fn new(
        touches: &'a [Touch],
        parameters: &'a mut Parameters,
        ranges: &'a mut Ranges,
    ) -> Result<Memory<'a>, Conflict> {
        let shapes: Vec<_> = touches.iter().map(|touch| touch.place.shape()).collect();
        let shared = shared_prefixes(touches, &shapes);
        let mut groups = IndexMap::<Shape, Vec<usize>, FxBuildHasher>::default();
        for (place, shape) in shapes.iter().enumerate() {
            let cut = (shape.object_length()..shape.keys.len())
                .find(|&length| !shared.is_empty() && shared.contains(&shape.prefix(length)));
            groups
                .entry(cut.map_or_else(|| shape.clone(), |length| shape.prefix(length)))
                .or_default()
                .push(place);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.iter().try_for_each(|(_, members)| {
            check_roles(members.iter().map(|&place| &touches[place]))
        })?;
        groups.sort_by_key(|(_, members)| !members.iter().any(|&place| touches[place].is_access()));
        let visible = groups.partition_point(|(_, members)| {
            members.iter().any(|&place| touches[place].is_access())
        });
        let mut memory = Memory {
            touches,
            parameters,
            ranges,
            layouts: Vec::new(),
            visible,
            homes: vec![(0, 0); touches.len()],
        };
        for (shape, members) in groups {
            members
                .iter()
                .enumerate()
                .for_each(|(rank, &place)| memory.homes[place] = (memory.layouts.len(), rank));
            let layout = memory.lay_out(shape, members, true);
            memory.layouts.push(layout);
        }
        Ok(memory)
    }

    /// The region's arrays.
    pub fn arrays(
        &mut self,
        is_live_after: &dyn Fn(&Symbol) -> bool,
        is_scratch: &dyn Fn(&Symbol) -> bool,
    ) -> Vec<Array> {
        let (layouts, visible) = (std::mem::take(&mut self.layouts), self.visible);
        let array = |layout: &Layout| {
            let place = &layout.place;
            let home = match place.is_temporary {
                true => Home::Temporary,
                false => Home::Program {
                    element: layout.element(),
                    live_after: layout.shape.object_length() > 0 || is_live_after(&place.root),
                    is_scratch: layout.shape.object_length()
                        == usize::from(!place.root.ty.is_array())
                        && layout.is_written
                        && is_scratch(&place.root),
                    on_stack: matches!(place.root.storage, Storage::Local | Storage::Parameter)
                        && !place
                            .steps
                            .iter()
                            .any(|step| matches!(step, Step::Follow(_))),
                    footprint: self
                        .footprint(layout)
                        .ok()
                        .map(|footprint| Box::new(footprint.as_range())),
                },
            };
            let contiguous = !matches!(place.steps.last(), Some(Step::Field(_)));
            Array {
                name: layout.name(self.parameters),
                element: place.ty.lowered(),
                extents: layout.extents(self.parameters),
                contiguous,
                home,
            }
        };
        let arrays = layouts[..visible].iter().map(array).collect();
        self.layouts = layouts;
        arrays
    }
}

/// The paths that end in a struct that is also touched whole, or in a union of which two members are touched.
fn shared_prefixes(touches: &[Touch], shapes: &[Shape]) -> rustc_hash::FxHashSet<Shape> {
    let mut shared: rustc_hash::FxHashSet<_> = touches
        .iter()
        .zip(shapes)
        .filter(|(touch, _)| touch.place.ty.is_record())
        .map(|(_, shape)| shape.clone())
        .collect();
    let mut members = FxHashMap::default();
    for (touch, shape) in touches.iter().zip(shapes) {
        for (length, step) in touch.place.steps.iter().enumerate() {
            if let Step::Field(field) = step
                && field.in_union
                && *members.entry(shape.prefix(length)).or_insert(&field.name) != &field.name
            {
                shared.insert(shape.prefix(length));
            }
        }
    }
    shared
}

fn check_roles<'t>(members: impl Iterator<Item = &'t Touch> + Clone) -> Result<(), Conflict> {
    let find = |role| members.clone().find(|touch| touch.role == role);
    let fault = |touch: &Touch, what: &str| {
        Diagnostic::new(format!("`{}` {what}", touch.place.root.name)).at(touch.span.clone())
    };
    if let Some((tracked, reader)) =
        find(Role::Tracked).zip(members.clone().find(|touch| touch.is_access()))
    {
        return Err(Conflict::Untrackable(
            tracked.place.root.id,
            fault(reader, "controls the loops, and this call reads it"),
        ));
    }
    let Some(writer) = members
        .clone()
        .find(|touch| touch.writes && touch.is_access())
    else {
        return Ok(());
    };
    if writer.place.is_temporary
        && members
            .clone()
            .any(|touch| touch.place.shape() != writer.place.shape())
    {
        Err(Conflict::Refused(fault(
            writer,
            "is a union that is declared inside the loops",
        )))
    } else if let Some(parameter) = find(Role::Parameter) {
        Err(Conflict::Changes(
            parameter.place.shape(),
            fault(writer, "holds a bound, and changes here"),
        ))
    } else if find(Role::Pointer).is_some() {
        Err(Conflict::Refused(fault(
            writer,
            "holds a pointer that the loops follow, and changes here",
        )))
    } else {
        Ok(())
    }
}
