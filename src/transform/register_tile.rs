//! Whether a register tile can run a statement, and the sizes of that tile and of the cache tiles around it.

use super::group::{Group, Member};
use super::shape::{Accumulation, Product, target};
use super::{Planner, nest};
use crate::cost::LONG_ENOUGH;
use crate::ir::{Kernel, Loop, Mark, Plan, Statement, Writes, distance};
use crate::poly::Polyhedron;

/// The terms that one pass of a register tile takes, between loading its block and storing it.
const TERMS: i64 = 320;
/// The rows of a tile whose elements wait for nothing outside it.
const TALL: i64 = 480;

impl Planner<'_> {
    /// The shape of a group that a register tile can run: one member, whose only dependences are its accumulation.
    pub(super) fn kernel_shape(&self, group: &Group) -> Option<Product> {
        let [member] = &group.members[..] else {
            return None;
        };
        let shape = self.product_shape(member)?;
        self.suits_a_block(group, &shape.accumulation, &[shape.row, shape.lane])
            .then_some(shape)
    }

    /// Whether the elements of the group's one member along the depths `block` can be held at once, while all take the
    /// same terms.
    pub(super) fn suits_a_block(&self, group: &Group, sum: &Accumulation, block: &[usize]) -> bool {
        let member = &group.members[0];
        let statement = &self.region[member.statement];
        let independent = sum
            .elements
            .iter()
            .all(|&depth| group.is_parallel(&member.row(depth)));
        let ([domain], Some(target)) = (statement.domain.pieces(), target(statement)) else {
            return false;
        };
        let instances = domain.intersect(&member.filter);
        let tiles = member.tiles.iter().map(|(row, size)| row.floor_div(*size));
        let same_run = member
            .fixed
            .iter()
            .cloned()
            .chain(tiles)
            .map(|row| distance(&row, &row));
        let same_run = same_run.fold(
            instances.intersect(&instances.at_target()),
            Polyhedron::and_zero,
        );
        let mut operands = statement
            .accesses
            .iter()
            .filter(|access| access.array == target.array && !access.may_write());
        let untouched = operands.all(|operand| {
            let subscripts = operand
                .subscripts
                .iter()
                .flatten()
                .zip(target.subscripts.iter().flatten());
            subscripts
                .map(|(read, written)| distance(read, written))
                .fold(same_run.clone(), Polyhedron::and_zero)
                .is_empty()
        });
        let boxed = self
            .coupled_faces(member, sum, |depth| block.contains(&depth))
            .is_empty()
            || self
                .core(member)
                .is_some_and(|core| instances.is_subset(&core));
        independent && untouched && boxed && self.can_hold(statement)
    }

    /// Whether copies can stand for the statement's elements, and its target be written back just where it would be.
    fn can_hold(&self, statement: &Statement) -> bool {
        statement.access_ids().all(|id| {
            let is_optional = statement[id].writes == Writes::Maybe
                && !self.region[statement[id].array].is_temporary();
            !statement.takes_address(id) && (!is_optional || statement.change_test(id).is_some())
        })
    }

    /// A register tile, inside whatever loops and tiles it still needs.
    pub(super) fn kernel(&mut self, group: &Group, shape: Product) -> Plan {
        let member = &group.members[0];
        let id = member.statement;
        let square = member
            .tile_of(shape.row)
            .zip(member.tile_of(shape.lane))
            .is_some_and(|(rows, lanes)| rows.1 == lanes.1);
        let (rows, lanes) = self.block(member, &shape, square && !member.filter.is_universe());
        // A block that is larger than the user's tile would be mostly padding.
        let tile = |depth: usize| {
            member
                .tile_of(depth)
                .map(|tile| tile.1)
                .or(self.settings.tile_sizes.last().copied())
        };
        let rows = tile(shape.row).map_or(rows, |size| rows.min(size));
        let lanes = tile(shape.lane).map_or(lanes, |size| {
            lanes.min((size.min(lanes) as u64).next_power_of_two() as i64)
        });
        let Accumulation { elements, terms } = &shape.accumulation;
        let outer = elements
            .iter()
            .filter(|&&depth| depth != shape.row && depth != shape.lane);
        let mut heads: Vec<Loop> = outer
            .map(|&depth| self.head(group, &member.row(depth), Mark::Serial))
            .collect();
        if member.tile_of(shape.lane).is_none() {
            heads.push(self.tile_head(
                group,
                &member.row(shape.lane),
                self.tile_size(1, self.breadth(member, &shape, lanes)),
                Mark::Serial,
            ));
        }
        // Short inner terms, like a filter's taps, go along with a tile of the first long one. Longer ones get it.
        let span = |terms: &[usize]| {
            terms.iter().fold(1i64, |count, &depth| {
                let is_window = self.costs.is_window(id, depth);
                count.saturating_mul(if is_window {
                    3
                } else {
                    self.costs.length(id, depth)
                })
            })
        };
        let first = (0..terms.len())
            .find(|&first| span(&terms[first + 1..]) <= TERMS / 2)
            .unwrap_or(0);
        heads.extend(
            terms[..first]
                .iter()
                .map(|&depth| self.head(group, &member.row(depth), Mark::Serial)),
        );
        let depth = even_share(
            self.costs.extent(id, terms[first]),
            TERMS / span(&terms[first + 1..]),
            1,
        );
        heads.push(self.tile_head(
            group,
            &member.row(terms[first]),
            self.tile_size(2, depth).max(2),
            Mark::Serial,
        ));
        let (what, line) = (
            if member.filter.is_universe() {
                "Line"
            } else {
                "The core of line"
            },
            self.region[id].line,
        );
        heads[0].note = Some(format!(
            "{what} {line} in register tiles of {rows} x {lanes}, with packed operands."
        ));
        let cost = &mut self.statement_costs[id.0];
        (cost.after, cost.long) = (
            self.costs.kernel_cycles(id),
            vec![
                (shape.row, LONG_ENOUGH / 2),
                (shape.lane, LONG_ENOUGH.max(lanes / 2)),
            ],
        );
        cost.long.extend(
            terms
                .first()
                .filter(|_| terms.len() == 1)
                .map(|&only| (only, LONG_ENOUGH / 2)),
        );
        let kernel = Kernel {
            statement: id,
            row: shape.row,
            lane: shape.lane,
            terms: terms[first..].to_vec(),
            rows,
            lanes,
        };
        nest(heads, Plan::Kernel(kernel))
    }

    /// The rows and the lanes of a register tile. One that has to divide a square tile is narrower.
    pub(super) fn block(&self, member: &Member, shape: &Product, square: bool) -> (i64, i64) {
        let (machine, statement) = (self.settings.machine, &self.region[member.statement]);
        let bytes = target(statement).map_or(8, |target| self.region[target.array].element.bytes);
        let width = (machine.vector_bytes / bytes as i64).max(1);
        if let Some((rows, vectors)) = self.settings.register_tile {
            return (rows.max(1), vectors.max(1) * width);
        }
        let streams = statement
            .accesses
            .iter()
            .filter(|access| !access.may_write() && access.varies_with(shape.lane))
            .count()
            .max(1) as i64;
        let heavy = statement.body.nodes().count() > 9 || streams > 1;
        let choices: &[(i64, i64)] = match machine.vector_registers {
            32.. if square || heavy => &[(8, 2), (8, 1)],
            32.. => &[(6, 4), (8, 3), (8, 2), (12, 1)],
            _ if streams > 1 => &[(4, 2), (8, 1)],
            _ => &[(6, 2), (8, 1)],
        };
        // Loads for each multiply-add, and lanes that stick out of a known extent, both waste time.
        let waste = |&(rows, vectors): &(i64, i64)| {
            let padded = |depth: usize, block: i64| {
                self.costs
                    .extent(member.statement, depth)
                    .map_or(1.0, |extent| {
                        ((extent + block - 1) / block * block) as f64 / extent as f64
                    })
            };
            padded(shape.row, rows)
                * padded(shape.lane, vectors * width)
                * (1.0 + 0.5 * (rows + vectors) as f64 / (rows * vectors) as f64)
        };
        let (rows, vectors) = choices
            .iter()
            .copied()
            .min_by(|a, b| waste(a).total_cmp(&waste(b)))
            .unwrap_or((4, 1));
        let extent = |depth: usize| self.costs.length(member.statement, depth);
        (
            rows.min(extent(shape.row)),
            (vectors * width).min((extent(shape.lane) as u64).next_power_of_two() as i64),
        )
    }

    pub(super) fn height(&self, member: &Member, shape: &Product, rows: i64) -> i64 {
        let tall = if self.is_slanted(member) {
            TALL / 2
        } else {
            TALL
        };
        even_share(self.costs.extent(member.statement, shape.row), tall, rows)
    }

    /// As many lanes as keep the packed operands in half of the second-level cache.
    pub(super) fn breadth(&self, member: &Member, shape: &Product, lanes: i64) -> i64 {
        let accesses = self.region[member.statement].accesses.iter();
        let packed =
            accesses.filter(|access| !access.may_write() && access.varies_with(shape.lane));
        let bytes: i64 = packed
            .map(|access| self.region[access.array].element.bytes as i64)
            .sum();
        let most = self.settings.machine.l2_bytes * 3 / 8 / (TERMS * bytes.max(4));
        even_share(self.costs.extent(member.statement, shape.lane), most, lanes)
    }
}

/// A multiple of `unit`, about `most` at most, that cuts a known `extent` into equal tiles.
fn even_share(extent: Option<i64>, most: i64, unit: i64) -> i64 {
    let units = (most / unit).max(1);
    let Some(needed) = extent.map(|extent| (extent + unit - 1) / unit) else {
        return units * unit;
    };
    let tiles = (needed + units - 1) / units;
    (needed + tiles - 1) / tiles * unit
}
