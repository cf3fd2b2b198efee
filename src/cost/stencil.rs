//! Tile sizes for sweeps over grids, from the sizes of the caches.

use std::collections::BTreeMap;

use super::statement::Costs;
use crate::ir::{Machine, Region, StatementId};
use crate::poly::Affine;

/// A row of fewer vectors than this does not repay working out its bounds.
const FEWEST_VECTORS: i64 = 64;
/// A core has about this many times its second-level cache in the third.
const SHARE_OF_THIRD_LEVEL: i64 = 8;

/// The data that some sweeps go over together.
pub struct Stencil {
    /// The bytes of all grids at one point.
    point_bytes: i64,
    lanes: i64,
    machine: Machine,
}

impl Stencil {
    /// The rows of one plane in a tile of a volume. Whole rows follow each other in memory, so this many make a stream.
    pub const ROWS: i64 = 32;

    pub fn of(
        region: &Region,
        costs: &Costs,
        statements: impl Iterator<Item = StatementId>,
        machine: Machine,
    ) -> Self {
        let (mut grids, mut lanes) = (BTreeMap::new(), i64::MAX);
        for id in statements {
            lanes = lanes.min(costs.lanes(id));
            for access in region[id]
                .accesses
                .iter()
                .filter(|access| !region[access.array].is_temporary())
            {
                let moving = access
                    .subscripts
                    .iter()
                    .flatten()
                    .filter(|own| own.as_constant().is_none());
                // A subscript such as `t % 2` holds two grids in one array.
                let (turns, dimensions): (Vec<&Affine>, Vec<&Affine>) =
                    moving.partition(|own| own.has_division());
                let bytes = region[access.array].element.bytes as i64
                    * if turns.is_empty() { 1 } else { 2 };
                grids.insert(access.array, (dimensions.len(), bytes));
            }
        }
        let most = grids.values().map(|grid| grid.0).max();
        let point_bytes = grids
            .values()
            .filter(|grid| Some(grid.0) == most)
            .map(|grid| grid.1)
            .sum::<i64>()
            .max(1);
        Stencil {
            point_bytes,
            lanes,
            machine,
        }
    }

    /// The points of a tile of a line: half of the first-level cache.
    pub fn line(&self) -> i64 {
        self.whole_vectors(self.machine.l1_bytes / 2 / self.point_bytes)
    }

    /// The points of a row in a tile of a plane or a volume. Four such rows take half of the first-level cache.
    pub fn row(&self) -> i64 {
        self.whole_vectors(self.machine.l1_bytes / 8 / self.point_bytes)
    }

    /// The rows of a diamond in a plane. They take half of the second-level cache, with the stretch over which they
    /// slide while the diamond lasts.
    pub fn plane_width(&self) -> i64 {
        let fits = |width: &i64| {
            width * (self.row() + width) * self.point_bytes <= self.machine.l2_bytes / 2
        };
        (2..=32)
            .rev()
            .map(|eights| 8 * eights)
            .find(fits)
            .unwrap_or(16)
    }

    /// The planes of a diamond in a volume. One step of it fills a core's share of the third-level cache.
    pub fn volume_width(&self) -> i64 {
        let share = SHARE_OF_THIRD_LEVEL * self.machine.l2_bytes;
        (share / (Self::ROWS * self.row() * self.point_bytes) / 8 * 8).clamp(24, 64)
    }

    fn whole_vectors(&self, points: i64) -> i64 {
        (points / self.lanes / 8 * 8).max(FEWEST_VECTORS) * self.lanes
    }
}
