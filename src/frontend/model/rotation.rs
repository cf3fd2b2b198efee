//! Time loops that swap or rotate pointers.
//!
//! A *slot* is a pointer variable or field that the region's one outer loop assigns. A first pass over the loop finds
//! which slot's old value each slot ends up with. The slots of one cycle of that map become a *ring*: a table of their
//! first values, in which slot `j` holds entry `(t + j) % k` in pass `t`. The next pass reads the loop with those
//! values, and checks that the body leaves each slot with the value that the following pass starts from.

use std::rc::Rc;

use super::callees::expressions;
use super::casts::fits;
use super::variables::{Permutation, Rotation, Slot};
use super::{Builder, Result};
use crate::c::syntax::{CType, Expr, ExprKind, Extent, Stmt, Storage, Symbol, Tokens};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::memory::{Offset, Place, Role, Step};
use crate::ir::{self, Declaration, Diagnostic, INDEX, Type};
use crate::poly::{Affine, Set};

/// More slots than this make each address too costly to choose.
const LONGEST_RING: usize = 4;

/// Whether a pointer variable seems to carry its value from one pass to the next, and is only ever given a copy of
/// another pointer. It is then a slot, and is not tracked.
pub(super) fn seems_to_rotate(symbol: &Symbol, statements: &[Stmt]) -> bool {
    let is_it = |node: &Expr| node.symbol().is_some_and(|own| own.id == symbol.id);
    let mut writes = expressions(statements)
        .filter(|node| node.assigned().is_some_and(|own| own.id == symbol.id));
    let is_copy = |node: &Expr| matches!(&node.kind, ExprKind::Assign("=", _, value) if is_pointer_lvalue(value));
    let first_use = expressions(statements)
        .filter(|node| is_it(node))
        .map(|node| node.tokens.start)
        .min();
    let is_declared_outside = !statements
        .iter()
        .any(|statement| statement.tokens.contains(&symbol.declared));
    matches!(symbol.ty, CType::Pointer(_))
        && statements.len() == 1
        && is_declared_outside
        && writes.all(|write| is_copy(write) && Some(write.tokens.start) > first_use)
}

fn is_pointer_lvalue(value: &Expr) -> bool {
    matches!(value.ty, CType::Pointer(_))
        && matches!(
            value.kind,
            ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Element(..)
        )
}

fn is_constant(place: &Place) -> bool {
    let is_literal = |offset: &Offset| {
        offset
            .fixed()
            .is_some_and(|value| value.as_constant().is_some())
    };
    !place.is_temporary && place.ring.is_none() && place.offsets().all(is_literal)
}

fn is_same(one: &Place, other: &Place) -> bool {
    let same_offsets = one
        .offsets()
        .zip(other.offsets())
        .all(|(mine, theirs)| mine.value.is_some() && mine.value == theirs.value);
    one.shape() == other.shape() && same_offsets
}

/// Whether two places in one variable may be the same memory, for some values of their subscripts.
fn may_coincide(one: &Place, other: &Place) -> bool {
    let constant = |step: &Step| step.offset()?.fixed()?.as_constant();
    let first_difference = one
        .steps
        .iter()
        .zip(&other.steps)
        .find_map(|steps| match steps {
            (Step::Field(mine), Step::Field(theirs)) => {
                (mine.name != theirs.name).then_some(mine.in_union && theirs.in_union)
            }
            (mine, theirs) => (constant(mine)? != constant(theirs)?).then_some(false),
        });
    one.root.id == other.root.id && first_difference.unwrap_or(one.steps.len() == other.steps.len())
}

/// Where the pointer in `holder` points.
fn followed(holder: &Place) -> Option<Place> {
    let target = holder.ty.target()?.clone();
    Some(holder.clone().then(Step::Follow(Offset::known(0)), &target))
}

impl Permutation {
    /// The slots that pass a value round and back to `first`, if they do.
    fn cycle(&self, first: usize) -> Option<Vec<usize>> {
        let orbit = || std::iter::successors(Some(first), |&slot| Some(self.sources[slot]));
        let length = orbit()
            .skip(1)
            .take(LONGEST_RING)
            .position(|slot| slot == first)?
            + 1;
        Some(orbit().take(length).collect())
    }
}

impl Builder<'_> {
    /// Reads one pass of a loop with `read`. `count` passes came before it, of `total` in all.
    pub(super) fn with_rotation(
        &mut self,
        (count, total): (&Cases, Option<&Affine>),
        header: &Tokens,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let is_whole_region = self.source.statements.len() == 1
            && self.source.statements[0].tokens.start == header.start;
        let (Some(total), true) = (total, is_whole_region && self.frames.is_empty()) else {
            return read(self);
        };
        match self.findings.rotation.clone() {
            Some(None) => read(self),
            None => {
                self.rotation.passes = Some(self.at.domain.clone());
                read(self)?;
                self.find_permutation(header)
            }
            Some(Some(permutation)) => {
                let count = self
                    .parameters
                    .affine(count.single().ok_or_else(|| self.uneven(header))?)?;
                // The guards read each slot, which the source does only if the loop is entered.
                self.parameters.require(
                    &Set::universe(),
                    &(total - 1),
                    "the loop that swaps pointers is entered",
                )?;
                self.rotation = Rotation {
                    passes: Some(self.at.domain.clone()),
                    slots: self.rings(&permutation, &count, header),
                    epilogue: Vec::new(),
                };
                let entries = self.rotation.slots.clone();
                read(self)?;
                let is_next = |(slot, &source): (&Slot, &usize)| {
                    slot.target
                        .as_ref()
                        .zip(entries[source].target.as_ref())
                        .is_some_and(|(now, then)| is_same(now, then))
                };
                if !self
                    .rotation
                    .slots
                    .iter()
                    .zip(&permutation.sources)
                    .all(is_next)
                {
                    return Err(self.uneven(header));
                }
                self.rotation.epilogue = self.replay(&permutation, total);
                Ok(())
            }
        }
    }

    fn uneven(&self, tokens: &Tokens) -> Diagnostic {
        self.refuse(
            tokens,
            "this loop changes its pointers in a way that is no rotation",
        )
    }

    /// Ends the first pass, if it has assigned a slot.
    fn find_permutation(&mut self, header: &Tokens) -> Result<()> {
        let slots = std::mem::take(&mut self.rotation).slots;
        if slots.is_empty() {
            return Ok(());
        }
        let source = |slot: &Slot| {
            slots.iter().position(|other| {
                followed(&other.holder)
                    .zip(slot.target.as_ref())
                    .is_some_and(|(first, now)| is_same(&first, now))
            })
        };
        let holders = slots.iter().map(|slot| slot.holder.clone()).collect();
        let found = slots
            .iter()
            .map(source)
            .collect::<Option<_>>()
            .map(|sources| Permutation { holders, sources });
        (self.findings.rotation, self.findings.probes) = (Some(found), self.findings.probes + 1);
        Err(self.uneven(header))
    }

    /// The slots as they are after `count` passes.
    fn rings(&mut self, permutation: &Permutation, count: &Affine, header: &Tokens) -> Vec<Slot> {
        let mut slots: Vec<_> = permutation
            .holders
            .iter()
            .map(|holder| Slot {
                holder: holder.clone(),
                target: None,
            })
            .collect();
        for first in 0..slots.len() {
            let Some(cycle) = permutation
                .cycle(first)
                .filter(|_| slots[first].target.is_none())
            else {
                continue;
            };
            let (table, length) = (
                self.ring(
                    cycle
                        .iter()
                        .map(|&slot| slots[slot].holder.clone())
                        .collect(),
                    header,
                ),
                cycle.len() as i64,
            );
            for (slot, place) in cycle.into_iter().zip(0..) {
                let entry = |subscript: Affine| {
                    table.clone().then(
                        Step::Index(
                            Offset::known(Polynomial::from(subscript)),
                            Extent::of(length),
                        ),
                        &slots[slot].holder.ty,
                    )
                };
                let (own, moving) = (
                    entry(place.into()),
                    entry((count + place).floor_mod(length)),
                );
                self.touch_before_loops(own, Role::Pointer, header);
                slots[slot].target = followed(&moving);
            }
        }
        permutation
            .holders
            .iter()
            .for_each(|holder| self.touch_before_loops(holder.clone(), Role::Tracked, header));
        slots
    }

    fn ring(&self, holders: Rc<[Place]>, header: &Tokens) -> Place {
        let names: Vec<_> = holders
            .iter()
            .map(|holder| self.parameters.text(&holder.spelled()))
            .collect();
        let ty = CType::Array(
            Rc::new(holders[0].ty.clone()),
            Extent::of(holders.len() as i64),
        );
        let symbol = Symbol::new(
            self.unit.new_id(),
            names.join("/").into(),
            ty,
            Storage::Local,
            header.start,
        );
        let root = Rc::new(Symbol {
            varies: holders.iter().any(Place::may_have_other_type),
            ..symbol
        });
        Place {
            ring: Some(holders),
            ..Place::of(&root)
        }
    }

    fn touch_before_loops(&mut self, place: Place, role: Role, header: &Tokens) {
        let outside = |at: &mut super::Position| {
            (at.domain, at.loops) = (Rc::new(Set::universe()), Vec::new())
        };
        self.moved(outside, |builder| {
            builder.touch(place, role, true, role == Role::Tracked, header)
        });
    }

    /// A loop that moves the pointers as often as the source does.
    fn replay(&self, permutation: &Permutation, total: &Affine) -> Vec<ir::Stmt> {
        let name =
            |what: &str, number: usize| format!("{}g_{what}{number}", self.source.names.prefix);
        let (mut body, holders) = (Vec::new(), &permutation.holders);
        for (slot, &source) in permutation.sources.iter().enumerate() {
            let (old, value) = (name("old", slot), holders[source].spelled());
            body.insert(
                slot,
                ir::Stmt::Declare(Declaration::new("__auto_type", &old), Some(value)),
            );
            body.push(ir::Stmt::Do(
                holders[slot]
                    .spelled()
                    .assign("=", ir::Expr::variable(old, Type::OTHER)),
            ));
        }
        vec![ir::Stmt::count(
            &name("pass", 0),
            [ir::Expr::integer(1).cast(INDEX), ir::Expr::index(total)],
            1,
            body,
        )]
    }

    /// Whether the region's loop may be one that rotates pointers.
    pub(super) fn may_rotate(&self) -> bool {
        self.rotation.passes.is_some()
    }

    pub(super) fn rotates(&self) -> bool {
        !self.rotation.slots.is_empty()
    }

    /// Where the pointer in `holder` points, if it is or may be a slot.
    pub(super) fn slot_target(&self, holder: &Place, tokens: &Tokens) -> Option<Result<Place>> {
        let slot = self
            .rotation
            .slots
            .iter()
            .find(|slot| may_coincide(&slot.holder, holder))?;
        // Memory keeps the slot's first value until the epilogue. A call that stays a call would read it there, and
        // so would `u[k]` where `u[0]` is a slot.
        let is_known = is_same(&slot.holder, holder) && !self.is_summarizing();
        let target = slot.target.clone().filter(|_| is_known);
        Some(target.ok_or_else(|| self.refuse(tokens, "this pointer changes from pass to pass")))
    }

    /// Carries out the statement, if it assigns one pointer to a slot in every pass.
    pub(super) fn assigns_slot(&mut self, statement: &Expr) -> Result<bool> {
        let ExprKind::Assign("=", lvalue, value) = &statement.kind else {
            return Ok(false);
        };
        let is_in_each_pass = self
            .rotation
            .passes
            .as_ref()
            .is_some_and(|passes| *passes == self.at.domain)
            && self.at.loops.len() == 1
            && self.at.sure
            && self.inline.is_none()
            && self.at.predicate.is_none()
            && !self.is_summarizing()
            && self.check_may_emit().is_ok();
        if !is_in_each_pass || !is_pointer_lvalue(value) || !fits(&lvalue.ty, &value.ty) {
            return Ok(false);
        }
        let read = |builder: &mut Self| {
            let (holder, target) = (builder.place(lvalue)?, builder.pointer(value)?);
            is_constant(&holder)
                .then_some(Slot {
                    holder,
                    target: Some(target),
                })
                .ok_or_else(|| builder.uneven(&statement.tokens))
        };
        let Some(new) = self.optionally(read)? else {
            return Ok(false);
        };
        match self
            .rotation
            .slots
            .iter_mut()
            .find(|slot| is_same(&slot.holder, &new.holder))
        {
            Some(slot) => *slot = new,
            None if self.findings.rotation.is_none() => self.rotation.slots.push(new),
            // A variable that was tracked when the permutation was found has since been demoted.
            None => {
                (self.findings.rotation, self.findings.probes) = (None, self.findings.probes + 1);
                return Err(self.uneven(&statement.tokens));
            }
        }
        Ok(true)
    }
}
