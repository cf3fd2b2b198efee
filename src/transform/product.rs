//! Tiles for nests whose work is mostly one accumulation: products, factorizations, triangular solves.
//!
//! Only the loops that choose the element are tiled outside; all the terms of a tile's elements run within it.

use super::bands::Level;
use super::group::{Group, Member, sequence};
use super::{Planner, nest};
use crate::ir::{Mark, Plan, Row, Schedule};

/// The rows that share one pass over a vector, in a triangular solve.
const ROW_BLOCK: i64 = 16;
/// The blocks of rows in a tile of a triangle, which packs its lanes once, and in a strip of its ragged part.
const TILE_BLOCKS: i64 = 16;
const STRIP_BLOCKS: i64 = 4;
/// The least side of a tile that depends on its neighbours.
const SQUARE: i64 = 64;
/// The tiles along each side of a triangular fold from which it gains.
const FOLD_TILES: i64 = 7;

impl Planner<'_> {
    /// The plan for a band whose `main` statement suits a register tile.
    pub(super) fn product(
        &mut self,
        group: &Group,
        main: &Member,
        rows: &[Row],
        body: &Schedule,
    ) -> Option<Plan> {
        let shape = self.product_shape(main)?;
        let id = main.statement;
        let depth_of = |row: usize| match main.open_iterators(&rows[row][&id])[..] {
            [depth] if shape.accumulation.elements.contains(&depth) => Some(depth),
            _ => None,
        };
        let mut tiled: Vec<(usize, usize)> = (0..rows.len())
            .filter_map(|row| Some((row, depth_of(row)?)))
            .collect();
        tiled.sort_by_key(|&(row, depth)| {
            (
                !group.is_parallel(&rows[row]),
                depth == shape.row || depth == shape.lane,
            )
        });
        let parallel = tiled
            .iter()
            .take_while(|&&(row, _)| group.is_parallel(&rows[row]))
            .count();
        let bounding = |depth: usize| {
            !self
                .coupled_faces(main, &shape.accumulation, |other| other == depth)
                .is_empty()
        };
        let (block_rows, lanes) = self.block(main, &shape, parallel == 0);
        let size = |level: usize, depth: usize| match depth {
            _ if depth != shape.row && depth != shape.lane => 1,
            _ if parallel == 0 => self.tile_size(level, self.square(main, block_rows, lanes)),
            _ if level >= parallel || bounding(depth) => self.tile_size(
                level,
                if depth == shape.row {
                    TILE_BLOCKS * block_rows
                } else {
                    2 * lanes
                },
            ),
            _ if depth == shape.row => self.tile_size(level, self.height(main, &shape, block_rows)),
            _ => self.tile_size(level, self.breadth(main, &shape, lanes)),
        };
        let mut levels: Vec<Level> = tiled
            .iter()
            .enumerate()
            .map(|(level, &(row, depth))| Level {
                row,
                size: size(level, depth),
                mark: Mark::Serial,
            })
            .collect();
        if levels.is_empty() || (parallel == 0 && levels.len() < 2) {
            return None;
        }
        let mark = if parallel > 0 {
            self.threads(group, true)
        } else {
            Mark::Serial
        };
        levels
            .iter_mut()
            .take(parallel.min(2))
            .for_each(|level| level.mark = mark);
        let what = if parallel == 0 {
            "A wavefront of tiles"
        } else {
            "Tiles"
        };
        let (mut heads, mut group, left) = self.tile(group.clone(), rows, &levels, true, what);
        if parallel == 0 {
            (heads, group) = self.in_waves(heads, group, true);
        }
        let sides = match &levels[..] {
            [a, b] if parallel == 0 && a.size == b.size => {
                Some(([&rows[a.row], &rows[b.row]], a.size))
            }
            _ => None,
        };
        let parts = self.split_cores(&group, body);
        if parallel == 0
            && !parts
                .iter()
                .any(|(part, _)| self.kernel_shape(part).is_some())
        {
            return None;
        }
        let axes = [shape.row, shape.lane]
            .map(|axis| Some(&rows[tiled.iter().find(|own| own.1 == axis)?.0]));
        let widths = [STRIP_BLOCKS * block_rows, lanes];
        let inside = sequence(parts, |part, is_core| {
            if is_core {
                return self.points(part, &left, body);
            }
            let cases = sides.and_then(|sides| self.by_side(&part, sides));
            let cases = cases.unwrap_or_else(|| vec![part]);
            sequence(cases.into_iter().map(|case| (case, ())), |case, ()| {
                self.in_strips(&case, axes, widths, &left, body)
                    .unwrap_or_else(|| self.points(case, &left, body))
            })
        });
        // Compilers vectorize the source's fold, so the ragged parts lose to it, and the cores must outweigh them.
        if parallel == 0 && self.region[id].reduction.is_some() {
            let least = tiled
                .iter()
                .zip(&levels)
                .map(|(&(_, depth), level)| (depth, FOLD_TILES * level.size));
            self.statement_costs[id.0].long.extend(least);
        }
        Some(nest(heads, inside))
    }

    /// The plan for a ragged tile in which either the rows or the lanes wait for each other, as off the diagonal of a
    /// factorization. Strips along that one of the `axes` have cores of their own, which leave few terms over.
    fn in_strips(
        &mut self,
        group: &Group,
        axes: [Option<&Row>; 2],
        widths: [i64; 2],
        rows: &[Row],
        body: &Schedule,
    ) -> Option<Plan> {
        let (row, lane, main) = (axes[0]?, axes[1]?, self.heaviest(group));
        let (axis, width) = match [row, lane].map(|axis| group.is_parallel(axis)) {
            [true, false] => (lane, widths[1]),
            [_, true] => (row, widths[0]),
            [false, false] => return None,
        };
        let is_ordered = self.region[main.statement].reduction.is_none();
        let mut tiles = main
            .tiles
            .iter()
            .filter(|tile| tile.0 == axis[&main.statement]);
        let is_wide = tiles
            .next_back()
            .is_some_and(|&(_, size)| size >= 3 * width && size % width == 0);
        if !(is_ordered && is_wide && self.core(main).is_some()) {
            return None;
        }
        let parts = self.split_cores(&group.clone().inside_tile(axis, width, true), body);
        parts
            .iter()
            .any(|(part, _)| self.kernel_shape(part).is_some())
            .then(|| {
                let head = self.tile_head(group, axis, width, Mark::Serial);
                nest(
                    vec![head],
                    sequence(parts, |part, _| self.points(part, rows, body)),
                )
            })
    }

    /// The plan for a serial loop over the rows of a triangular solve: blocks of rows share the work of their core.
    pub(super) fn row_blocks(
        &mut self,
        group: &Group,
        main: &Member,
        rows: &[Row],
        body: &Schedule,
    ) -> Option<Plan> {
        let [depth] = self.accumulation(main)?.elements[..] else {
            return None;
        };
        let row = (0..rows.len())
            .find(|&row| main.open_iterators(&rows[row][&main.statement]) == [depth])?;
        let levels = [Level {
            row,
            size: self.tile_size(0, ROW_BLOCK),
            mark: Mark::Serial,
        }];
        let (heads, group, left) = self.tile(group.clone(), rows, &levels, true, "Blocks");
        let parts = self.split_cores(&group, body);
        parts.iter().any(|part| part.1).then(|| {
            nest(
                heads,
                sequence(parts, |part, _| self.points(part, &left, body)),
            )
        })
    }

    /// The side of a tile that depends on its neighbours. Its ragged part is slow, so it stays small.
    fn square(&self, member: &Member, rows: i64, lanes: i64) -> i64 {
        if self.region[member.statement].reduction.is_some() {
            return lanes.max(32);
        }
        let [whole, plain] =
            [num_integer::lcm(rows, lanes), lanes].map(|unit| (SQUARE + unit - 1) / unit * unit);
        // It holds whole register tiles, unless that makes it much larger, or it would not divide a tile around it.
        let fits =
            whole <= SQUARE + SQUARE / 8 && member.tiles.iter().all(|tile| tile.1 % whole == 0);
        if fits { whole } else { plain }
    }
}
