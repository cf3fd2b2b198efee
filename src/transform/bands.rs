//! The outer loops: which rows of a band are tiled, by how much, and which one takes the threads.

use std::collections::BTreeSet;

use super::group::{Group, Member, iterators, sequence};
use super::mirror::mirror;
use super::strips::PANEL;
use super::{Planner, nest};
use crate::cost::{Execution, Stride};
use crate::ir::{Access, Loop, Mark, Plan, Row, Schedule, StatementId};
use crate::poly::Var;

/// One level of a band's tiling. A size of 1 is the row's own loop.
pub struct Level {
    pub row: usize,
    pub size: i64,
    pub mark: Mark,
}

impl Planner<'_> {
    /// The plan for a part of the schedule that is not yet inside a tile.
    pub(super) fn outer(&mut self, group: Group, schedule: &Schedule) -> Plan {
        match schedule {
            Schedule::Band(rows, body) => self.band(group, rows, body),
            Schedule::Sequence(parts) => {
                sequence(group.by_parts(parts), |group, part| self.outer(group, part))
            }
            Schedule::Leaf(_) => Plan::Leaf,
        }
    }

    pub(super) fn band(&mut self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        if self.is_spent() {
            return self.plain(group, rows, body);
        }
        let Some((first, rest)) = rows.split_first() else {
            return self.outer(group, body);
        };
        let main = self.heaviest(&group).clone();
        if self.is_kept(&main, first) {
            if !group.is_parallel(first)
                && let Some(plan) = self.around_chains(&group, rows, body)
            {
                return plan;
            }
            let mark = if group.is_parallel(first) {
                self.threads(&group, false)
            } else {
                Mark::Serial
            };
            let (head, threaded) = (
                self.head(&group, first, mark),
                group.threaded || mark != Mark::Serial,
            );
            return nest(
                vec![head],
                self.band(
                    Group {
                        threaded,
                        ..group.inside(first)
                    },
                    rest,
                    body,
                ),
            );
        }
        if let Some(row) = self.row_of_stored_terms(&group, &main, rows) {
            let levels = [Level {
                row: 0,
                size: PANEL,
                mark: Mark::Serial,
            }];
            let (heads, group, _) = self.tile(group, &[row], &levels, true, "Panels");
            return nest(heads, self.band(group, rows, body));
        }
        if let Some(plan) = self.product(&group, &main, rows, body) {
            return plan;
        }
        let long = |row: &Row| {
            main.open_iterators(&row[&main.statement])
                .iter()
                .any(|&depth| !self.costs.is_tiny(main.statement, depth))
        };
        let long: Vec<bool> = rows.iter().map(long).collect();
        let parallel: Vec<usize> = (0..rows.len())
            .filter(|&row| long[row] && group.is_parallel(&rows[row]))
            .collect();
        // Strips of columns stream badly, so a pipeline whose only parallel loop is its fastest is split by rows.
        let fastest = self.fastest_depth(&group, &main);
        let is_strip = |row: usize| iterators(&rows[row][&main.statement]).last() == fastest;
        let splits = |row: &Row| {
            self.settings.tile && self.settings.diamond && mirror(&group, None, row).is_some()
        };
        if let ([0], [second, ..]) = (&parallel[..], rest)
            && is_strip(0)
            && self.is_fused(&group)
            && splits(second)
        {
            return self.band(group, &[rest, &rows[..1]].concat(), body);
        }
        let by_rows = matches!(parallel[..], [only] if only > 0 && is_strip(only)) && splits(first);
        if !parallel.is_empty() && !by_rows {
            return self.parallel_band(group, &main, &parallel, rows, body);
        }
        if let Some(parts) = self.split_at_pivot(&group, first) {
            return sequence(parts, |part, is_pivot| match is_pivot {
                true => {
                    let note = Some(
                        "The pivot, which the iterations before and after it depend on.".into(),
                    );
                    let head = Loop {
                        note,
                        ..self.head(&part, first, Mark::Serial)
                    };
                    nest(vec![head], self.points(part.inside(first), rest, body))
                }
                false => self.band(part, rows, body),
            });
        }
        if long[0] && self.only_folds(&group, first) {
            return self.fold_band(group, rows, body);
        }
        if long[0]
            && let Some(plan) = self.around_chains(&group, rows, body)
        {
            return plan;
        }
        if let Some(plan) = self.row_blocks(&group, &main, rows, body) {
            return plan;
        }
        if self.settings.tile && rows.len() >= 2 && long[0] && long[1] {
            return self.skewed_band(group, &main, rows, body);
        }
        if self.open_depths(&main).len() <= 1 {
            return self.points(group, rows, body);
        }
        nest(
            vec![self.head(&group, first, Mark::Serial)],
            self.band(group.inside(first), rest, body),
        )
    }

    /// Whether `row` is a loop that `storage` has arranged, and that needs no tiles.
    fn is_kept(&self, member: &Member, row: &Row) -> bool {
        let loops = &self.region[member.statement].loops;
        iterators(&row[&member.statement]).any(|depth| self.region[loops[depth]].is_kept)
    }

    pub(super) fn heaviest<'g>(&self, group: &'g Group) -> &'g Member {
        let heavier = |best: &'g Member, next: &'g Member| {
            if self.costs.weight(next.statement) > self.costs.weight(best.statement) {
                next
            } else {
                best
            }
        };
        group.members.iter().fold(&group.members[0], heavier)
    }

    /// The member's iterators that no loop above has fixed.
    pub(super) fn open_depths(&self, member: &Member) -> Vec<usize> {
        (0..self.region[member.statement].depth())
            .filter(|&depth| !member.is_fixed(depth))
            .collect()
    }

    /// The group's statements that are in the same loops of the source as the member, which is among them.
    fn beside(&self, group: &Group, member: &Member) -> impl Iterator<Item = StatementId> + Clone {
        let ids = group.members.iter().map(|other| other.statement);
        ids.filter(|&id| self.region[id].loops == self.region[member.statement].loops)
    }

    pub(super) fn accesses_beside(
        &self,
        group: &Group,
        member: &Member,
    ) -> impl Iterator<Item = &Access> + Clone {
        self.beside(group, member)
            .flat_map(|id| &self.region[id].accesses)
    }

    /// The iterator that is likely to be innermost for the member and for the statements beside it in the source.
    pub(super) fn fastest_depth(&self, group: &Group, member: &Member) -> Option<usize> {
        let (beside, accesses) = (
            self.beside(group, member),
            self.accesses_beside(group, member),
        );
        let cycles = |depth: usize| -> f64 {
            let stays = |id: StatementId| {
                self.region[id]
                    .accesses
                    .iter()
                    .any(|access| access.may_write() && !access.varies_with(depth))
            };
            let sums = beside
                .clone()
                .any(|id| stays(id) && self.region[id].reduction.is_none());
            beside
                .clone()
                .map(|id| {
                    self.costs.cycles(
                        id,
                        Some(depth),
                        if sums {
                            Execution::Overlapped
                        } else {
                            Execution::Vector
                        },
                    )
                })
                .sum()
        };
        let moves = |&depth: &usize| accesses.clone().any(|access| access.varies_with(depth));
        self.open_depths(member)
            .into_iter()
            .rev()
            .filter(moves)
            .min_by(|&a, &b| cycles(a).total_cmp(&cycles(b)))
    }

    /// Whether the group's next loop joins nests that the source runs one after another.
    pub(super) fn is_fused(&self, group: &Group) -> bool {
        let next = |member: &Member| {
            Some(self.region[member.statement].loops[*self.open_depths(member).first()?])
        };
        group
            .members
            .iter()
            .filter_map(next)
            .collect::<BTreeSet<_>>()
            .len()
            > 1
    }

    /// Whether the member's loops bound each other, so that equal ranges hold unequal work.
    pub(super) fn is_slanted(&self, member: &Member) -> bool {
        let mut faces = self.region[member.statement]
            .domain
            .pieces()
            .iter()
            .flat_map(|piece| piece.faces());
        faces.any(|face| member.open_iterators(&face).len() > 1)
    }

    fn parallel_band(
        &mut self,
        group: Group,
        main: &Member,
        parallel: &[usize],
        rows: &[Row],
        body: &Schedule,
    ) -> Plan {
        let (id, fastest) = (main.statement, self.fastest_depth(&group, main));
        let is_fastest = |row: usize| iterators(&rows[row][&id]).last() == fastest;
        let chosen = parallel
            .iter()
            .copied()
            .find(|&row| !is_fastest(row))
            .unwrap_or(parallel[0]);
        let mark = self.threads(&group, self.is_slanted(main));
        let others: Vec<Row> = (0..rows.len())
            .filter(|&row| row != chosen)
            .map(|row| rows[row].clone())
            .collect();
        if !is_fastest(chosen)
            && others.len() >= 2
            && self.is_time_loop(main, &others[0])
            && !group.is_parallel(&others[0])
        {
            let head = Loop {
                note: Some("Independent problems, on threads.".into()),
                ..self.head(&group, &rows[chosen], mark)
            };
            return nest(
                vec![head],
                self.band(
                    Group {
                        threaded: true,
                        ..group.inside(&rows[chosen])
                    },
                    &others,
                    body,
                ),
            );
        }

        let long_loops = self
            .open_depths(main)
            .into_iter()
            .filter(|&depth| !self.costs.is_tiny(id, depth))
            .count();
        let is_far = |depth| {
            self.accesses_beside(&group, main)
                .any(|access| self.costs.stride(access, depth) == Stride::Far)
        };
        let transposed = fastest.is_some_and(is_far);
        let passes = group
            .members
            .iter()
            .filter(|member| self.open_depths(member).len() >= long_loops)
            .count();
        let lanes = self.costs.lanes(id);
        if transposed || self.is_fused(&group) {
            self.note_cached(&group, None);
        }
        let size = match (is_fastest(chosen), long_loops) {
            (_, 2) if transposed => 64,
            (true, 1) => 128 * lanes,
            (true, _) if passes > 1 && long_loops > rows.len() => 8 * lanes,
            (true, _) => 32 * lanes,
            (false, ..=2) => self.row_sums_height(main).unwrap_or(8),
            (false, _) => 1,
        };
        let mut levels = vec![Level {
            row: chosen,
            size: self.tile_size(0, size),
            mark,
        }];
        // A batch may have one member, so the threads share out the next parallel row as well.
        let next = parallel
            .iter()
            .copied()
            .find(|&row| row != chosen && !is_fastest(row));
        let second = next.filter(|_| {
            size == 1
                && self.settings.tile
                && !transposed
                && self.may_be_short(&group, &rows[chosen])
        });
        levels.extend(second.map(|row| Level {
            row,
            size: self.tile_size(1, if parallel.len() > 2 { 1 } else { 16 * lanes }),
            mark,
        }));
        let scratch = group
            .members
            .iter()
            .flat_map(|member| &self.region[member.statement].accesses)
            .any(|access| self.region[access.array].is_temporary());
        for row in (0..rows.len()).filter(|&row| row != chosen && Some(row) != second) {
            // Tiles of the other rows serve to bound scratch space, and to keep the lines of a transposed operand.
            let model = if transposed && (is_fastest(row) || long_loops > 2) {
                Some(64)
            } else if scratch && self.window(&group, rows, body).is_none() {
                // Only one row of copies is needed at a time, and with no row that is fastest it is the last.
                match (0..rows.len()).find(|&row| is_fastest(row)) {
                    Some(fastest) => (row == fastest).then_some(64 * lanes),
                    None => Some(if row + 1 == rows.len() { 64 * lanes } else { 1 }),
                }
            } else {
                None
            };
            if let Some(model) = model
                .or(self.settings.tile_sizes.first().copied())
                .filter(|_| self.settings.tile)
            {
                levels.push(Level {
                    row,
                    size: self.tile_size(levels.len(), model),
                    mark: Mark::Serial,
                });
            }
        }
        let (heads, group, rows) = self.tile(group, rows, &levels, false, "Independent tiles");
        nest(heads, self.points(group, &rows, body))
    }

    /// Whether all that `row` carries are folds, and each fold of the group has one element for the whole loop.
    pub(super) fn only_folds(&self, group: &Group, row: &Row) -> bool {
        let one_element = |member: &Member| {
            let statement = &self.region[member.statement];
            statement.reduction.is_none_or(|fold| {
                self.open_depths(member)
                    .into_iter()
                    .all(|depth| !statement[fold.target].varies_with(depth))
            })
        };
        group.members.iter().all(one_element) && group.carried(row).all(|link| link.commutes)
    }

    fn fold_band(&mut self, group: Group, rows: &[Row], body: &Schedule) -> Plan {
        let size = if self.open_depths(self.heaviest(&group)).len() == 1 {
            self.tile_size(0, 4096)
        } else {
            1
        };
        let levels = [Level {
            row: 0,
            size,
            mark: self.threads(&group, false),
        }];
        let (mut heads, group, rows) = self.tile(group, rows, &levels, false, "Partial results");
        heads[0].folds = true;
        nest(heads, self.points(group, &rows, body))
    }

    /// Whether the member overwrites its elements as `row` advances.
    pub(super) fn is_time_loop(&self, member: &Member, row: &Row) -> bool {
        let [depth] = member.open_iterators(&row[&member.statement])[..] else {
            return false;
        };
        // A private scalar has a copy for each step, so its statement is judged by what those beside it keep.
        let own = &self.region[member.statement];
        let is_kept =
            |access: &&Access| access.may_write() && !self.region[access.array].is_temporary();
        let keeps = own.accesses.iter().any(|access| is_kept(&access));
        let beside = self
            .region
            .statements
            .iter()
            .filter(|other| !keeps && other.loops == own.loops);
        let mut written: Vec<&Access> = beside
            .flat_map(|other| &other.accesses)
            .filter(is_kept)
            .collect();
        if written.is_empty() {
            written.extend(own.accesses.iter().filter(|access| access.may_write()));
        }
        let mut subscripts = written.into_iter().flat_map(|access| &access.subscripts);
        subscripts.all(|subscript| {
            subscript
                .as_ref()
                .is_none_or(|own| own.has_division() || !own.mentions(Var::Iter(depth)))
        })
    }

    /// The loops for `levels`, the group inside them, and the rows that are left for the point loops.
    pub(super) fn tile(
        &self,
        mut group: Group,
        rows: &[Row],
        levels: &[Level],
        exact: bool,
        what: &str,
    ) -> (Vec<Loop>, Group, Vec<Row>) {
        let mut heads = Vec::new();
        for &Level { row, size, mark } in levels {
            let row = &rows[row];
            heads.push(if size == 1 {
                self.head(&group, row, mark)
            } else {
                self.tile_head(&group, row, size, mark)
            });
            group = if size == 1 {
                group.inside(row)
            } else {
                group.inside_tile(row, size, exact)
            };
            group.threaded |= mark != Mark::Serial;
        }
        let sizes: Vec<String> = levels.iter().map(|level| level.size.to_string()).collect();
        heads[0].note = Some(format!(
            "{what} of {}{}.",
            sizes.join(" x "),
            if group.threaded { ", on threads" } else { "" }
        ));
        let left = (0..rows.len()).filter(|&row| {
            !levels
                .iter()
                .any(|level| level.row == row && level.size == 1)
        });
        (heads, group, left.map(|row| rows[row].clone()).collect())
    }
}
