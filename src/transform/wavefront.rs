//! Tiles for a band with no parallel row: diamonds where the first wave can span the whole space, else a wavefront.

use super::bands::Level;
use super::group::{Group, Member, iterators};
use super::mirror::mirror;
use super::{Planner, nest};
use crate::cost::Stencil;
use crate::ir::{Loop, Mark, Plan, Row, Schedule};

/// The rows of a pipeline's tile, or its planes. Only neighbours share data, so this just has to make the seams rare.
const PIPELINE: [i64; 2] = [128, 16];

/// What tile sizes depend on.
struct Band {
    /// One for each row.
    sides: Vec<Side>,
    /// Whether the first row comes back to the same data, as a loop over time does.
    timed: bool,
    stencil: Stencil,
}

#[derive(Clone, Copy)]
struct Side {
    /// Whether the row will be the innermost loop.
    is_fastest: bool,
    extent: Option<i64>,
}

impl Planner<'_> {
    pub(super) fn skewed_band(
        &mut self,
        group: Group,
        main: &Member,
        rows: &[Row],
        body: &Schedule,
    ) -> Plan {
        let timed = self.is_time_loop(main, &rows[0]);
        let (time, space) = if timed {
            (Some(&rows[0]), 1)
        } else {
            (None, 0)
        };
        if timed || self.is_fused(&group) {
            self.note_cached(&group, time);
        }
        let fastest = self.fastest_depth(&group, main);
        let last_iterator = |row: &Row| iterators(&row[&main.statement]).last();
        let sides = rows.iter().map(|row| Side {
            is_fastest: last_iterator(row) == fastest,
            extent: last_iterator(row).and_then(|depth| self.costs.extent(main.statement, depth)),
        });
        let statements = group.members.iter().map(|member| member.statement);
        let band = Band {
            sides: sides.collect(),
            timed,
            stencil: Stencil::of(self.region, self.costs, statements, self.settings.machine),
        };
        let mirror = self
            .settings
            .diamond
            .then(|| mirror(&group, time, &rows[space]))
            .flatten();
        let (heads, group, rows) = match mirror.filter(|_| timed || !band.sides[0].is_fastest) {
            Some(mirror) => self.diamonds(group, rows, &band, mirror),
            None => self.wavefront(group, main, rows, &band),
        };
        nest(heads, self.points(group, &rows, body))
    }

    /// The loops over a wavefront of tiles, the group inside them, and the rows that are left.
    fn wavefront(
        &mut self,
        group: Group,
        main: &Member,
        rows: &[Row],
        band: &Band,
    ) -> (Vec<Loop>, Group, Vec<Row>) {
        let (timed, lanes) = (band.timed, self.costs.lanes(main.statement));
        let columns = self.open_depths(main).len() > rows.len();
        let streams = !timed
            && !columns
            && rows.len() == 2
            && group.clone().inside(&rows[0]).is_parallel(&rows[1]);
        let model = |row: usize| match band.sides[row] {
            Side {
                is_fastest: false, ..
            } => {
                if timed && row == 0 && !columns {
                    16
                } else {
                    32
                }
            }
            _ if row > 1 => 1024,
            // Rows that run in vectors are bound by memory, which short pieces of them read badly.
            _ if streams => 256 * lanes,
            // A block of columns stays in the cache through the loops below the band. A narrower one would not
            // repay the change of page for each row.
            _ if columns => 32 * lanes,
            Side { extent, .. } => extent.map_or(256, |extent| (extent / 64 * 8).clamp(64, 1024)),
        };
        let level = |row: usize| Level {
            row,
            size: self.tile_size(row, model(row)),
            mark: Mark::Serial,
        };
        let levels: Vec<Level> = (0..rows.len()).map(level).collect();
        let (heads, group, rows) = self.tile(group, rows, &levels, false, "A wavefront of tiles");
        // Neighbouring blocks of columns share cache lines all the way down, so each thread takes a stretch of them.
        let (heads, group) = self.in_waves(heads, group, !columns);
        (heads, group, rows)
    }

    /// The same for tiles between the first row of space and its `mirror`.
    fn diamonds(
        &mut self,
        group: Group,
        rows: &[Row],
        band: &Band,
        mirror: Row,
    ) -> (Vec<Loop>, Group, Vec<Row>) {
        let (space, stencil) = (usize::from(band.timed), &band.stencil);
        let width = match rows.len() - space {
            _ if band.sides[space].is_fastest => stencil.line(),
            _ if !band.timed => PIPELINE[usize::from(rows.len() > 2)],
            ..=2 => stencil.plane_width(),
            _ => stencil.volume_width(),
        };
        // Each wave should have a few tiles for the threads.
        let width = band.sides[space]
            .extent
            .map_or(width, |extent| width.min((extent / 8 * 2).max(width / 4)));
        let face = |row: usize| Level {
            row,
            size: self.tile_size(0, width).max(2),
            mark: Mark::Serial,
        };
        let mut levels = vec![face(space), face(rows.len())];
        for (row, side) in band
            .sides
            .iter()
            .enumerate()
            .skip(space + 1)
            .filter(|_| band.timed)
        {
            // A short row stays whole: a tile would only cut it in two, at a place that moves with time.
            let (size, short) = if side.is_fastest {
                (stencil.row(), stencil.row() * 3 / 2)
            } else {
                (Stencil::ROWS, 64)
            };
            if !self.settings.tile_sizes.is_empty()
                || side.extent.is_none_or(|extent| extent > short)
            {
                levels.push(Level {
                    row,
                    size: self.tile_size(row, size).max(2),
                    mark: Mark::Serial,
                });
            }
        }
        let what = if band.timed {
            "Diamond tiles"
        } else {
            "Fused, split tiles"
        };
        let (heads, group, _) = self.tile(group, &[rows, &[mirror]].concat(), &levels, false, what);
        let (heads, group) = self.in_waves(heads, group, true);
        (heads, group, rows.to_vec())
    }

    /// Replaces the first two of a band's loops by their sum and the first, which is then parallel.
    pub(super) fn in_waves(
        &mut self,
        mut heads: Vec<Loop>,
        group: Group,
        uneven: bool,
    ) -> (Vec<Loop>, Group) {
        let mark = self.threads(&group, uneven);
        if mark == Mark::Serial {
            return (heads, group);
        }
        let row = heads[0]
            .row
            .iter()
            .map(|(id, first)| (*id, first + &heads[1].row[id]))
            .collect();
        let note = heads[0]
            .note
            .take()
            .map(|note| note.replace('.', ", on threads."));
        let wave = Loop {
            note,
            ..Loop::new(row, Mark::Serial, "wave")
        };
        heads[1] = Loop {
            mark,
            ..std::mem::replace(&mut heads[0], wave)
        };
        (
            heads,
            Group {
                threaded: true,
                ..group
            },
        )
    }
}
