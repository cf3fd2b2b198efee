//! The code for each kind of node. The files for loops, scopes and kernels come back here for their bodies.

use super::failure::Generated;
use super::generator::{Generator, Position, guarded};
use super::item::{Item, select};
use crate::ir::{Code, Plan};
use crate::math::Budget;

impl Generator<'_> {
    /// The code for `items`, which are sorted by statement.
    pub(super) fn scan(&mut self, plan: &Plan, items: &[Item], at: &Position) -> Generated {
        Budget::charge(20 + 10 * items.len());
        if items.is_empty() {
            return Ok(Vec::new());
        }
        let mut code = Vec::new();
        match plan {
            Plan::Loop(head, body) => code = self.scan_loop(head, body, items, at)?,
            Plan::Scope(array, body) => code = self.scan_scope(*array, body, items, at)?,
            Plan::Pack(pack, body) => {
                let fill = self.pack_field(pack, items, at)?;
                code.push(Code::Block([fill, self.scan(body, items, at)?].concat()));
                self.packed.retain(|read, _| !pack.reads.contains(read));
            }
            Plan::Sequence(branches) => {
                for branch in branches {
                    code.extend(self.scan(&branch.body, &select(branch, items), at)?);
                }
            }
            Plan::Kernel(kernel) => code = self.scan_kernel(kernel, items, at)?,
            Plan::RowSums(sums) => code = self.scan_row_sums(sums, items, at)?,
            Plan::Leaf => {
                for item in items {
                    let item = match item.determined(self.region[item.statement].depth()) {
                        // Writing out a strided loop leaves items without instances, and so without equalities.
                        Err(_) if item.domain.intersect(&at.context).is_empty() => continue,
                        determined => determined?,
                    };
                    let points = item.domain.intersect(&at.context);
                    if !points.is_empty() {
                        let mut body = self.settled(&item, &points);
                        // gcc keeps a private vector in memory if it is stored to under a condition.
                        if at.in_lanes && self.updates_a_temporary(&item) {
                            body = body.with_selects();
                        }
                        let run = self.run_of(&item, &body);
                        code.extend(guarded(item.domain.gist(&at.context), vec![Code::Run(run)]));
                    }
                }
            }
        }
        Ok(code)
    }

    /// Whether all that the item's statement writes are private copies that it always reads as well.
    fn updates_a_temporary(&self, item: &Item) -> bool {
        let accesses = self.region[item.statement].accesses.iter();
        accesses.filter(|access| access.may_write()).all(|access| {
            access.reads
                && access.certain
                && access.spelled
                && self.region[access.array].is_temporary()
        })
    }
}
