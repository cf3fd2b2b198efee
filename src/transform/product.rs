//! Tiles for nests whose work is mostly one accumulation: products, factorizations, triangular solves.
//!
//! Only the loops that choose the element are tiled outside; all the terms of a tile's elements run within it.
//! Where the terms' bounds depend on the element, as `k < j` does in LU, those that every element of the tile has
//! are its *core*. The core reads only finished tiles, so it runs as a plain product before or after the rest.

use super::bands::Level;
use super::cost::LONG_ENOUGH;
use super::group::{Group, Link, Member, iterators, sequence};
use super::shape::{Accumulation, Product, target};
use super::{Planner, nest};
use crate::ir::{Kernel, Loop, Mark, Plan, Row, Schedule, distance};
use crate::poly::{Affine, Polyhedron, Set, Var};

/// The terms that one pass of a register tile takes, between loading its block and storing it.
const TERMS: i64 = 320;
/// The rows of a tile whose elements wait for nothing outside it.
const TALL: i64 = 480;
/// The rows that share one pass over a vector, in a triangular solve.
const ROW_BLOCK: i64 = 16;

impl Planner<'_> {
    /// The plan for a band whose `main` statement suits a register tile.
    pub(super) fn product(&mut self, group: &Group, main: &Member, rows: &[Row], body: &Schedule) -> Option<Plan> {
        let shape = self.product_shape(main)?;
        let id = main.statement;
        let depth_of = |row: usize| match main.open_iterators(&rows[row][&id])[..] {
            [depth] if shape.accumulation.elements.contains(&depth) => Some(depth),
            _ => None,
        };
        let mut tiled: Vec<(usize, usize)> = (0..rows.len()).filter_map(|row| Some((row, depth_of(row)?))).collect();
        tiled.sort_by_key(|&(row, depth)| (!group.is_parallel(&rows[row]), depth == shape.row || depth == shape.lane));
        let parallel = tiled.iter().take_while(|&&(row, _)| group.is_parallel(&rows[row])).count();
        let bounding = |depth: usize| !self.coupled_faces(main, &shape.accumulation, |other| other == depth).is_empty();
        let (block_rows, lanes) = self.block(main, &shape, parallel == 0);
        let size = |level: usize, depth: usize| match depth {
            _ if depth != shape.row && depth != shape.lane => 1,
            _ if parallel == 0 => self.tile_size(level, self.square(main, lanes)),
            _ if level >= parallel || bounding(depth) => {
                self.tile_size(level, if depth == shape.row { 8 * block_rows } else { 2 * lanes })
            }
            _ if depth == shape.row => self.tile_size(level, self.height(main, &shape, block_rows)),
            _ => self.tile_size(level, self.breadth(main, &shape, lanes)),
        };
        let mut levels: Vec<Level> = tiled
            .iter()
            .enumerate()
            .map(|(level, &(row, depth))| Level { row, size: size(level, depth), mark: Mark::Serial })
            .collect();
        if levels.is_empty() || (parallel == 0 && levels.len() < 2) {
            return None;
        }
        let mark = if parallel > 0 { self.threads(group, true) } else { Mark::Serial };
        levels.iter_mut().take(parallel.min(2)).for_each(|level| level.mark = mark);
        let what = if parallel == 0 { "A wavefront of tiles" } else { "Tiles" };
        let (mut heads, mut group, left) = self.tile(group.clone(), rows, &levels, true, what);
        if parallel == 0 {
            (heads, group) = self.in_waves(heads, group);
        }
        let sides = match &levels[..] {
            [a, b] if parallel == 0 && a.size == b.size => Some(([&rows[a.row], &rows[b.row]], a.size)),
            _ => None,
        };
        let parts = self.split_cores(&group, body);
        if parallel == 0 && !parts.iter().any(|(part, _)| self.kernel_shape(part).is_some()) {
            return None;
        }
        let inside = sequence(parts, |part, is_core| {
            match sides.filter(|_| !is_core).and_then(|sides| self.by_side(&part, sides)) {
                Some(cases) => {
                    sequence(cases.into_iter().map(|case| (case, ())), |case, ()| self.points(case, &left, body))
                }
                None => self.points(part, &left, body),
            }
        });
        Some(nest(heads, inside))
    }

    /// The plan for a serial loop over the rows of a triangular solve: blocks of rows share the work of their core.
    pub(super) fn row_blocks(&mut self, group: &Group, main: &Member, rows: &[Row], body: &Schedule) -> Option<Plan> {
        let [depth] = self.accumulation(main)?.elements[..] else { return None };
        let row = (0..rows.len()).find(|&row| main.open_iterators(&rows[row][&main.statement]) == [depth])?;
        let levels = [Level { row, size: self.tile_size(0, ROW_BLOCK), mark: Mark::Serial }];
        let (heads, group, left) = self.tile(group.clone(), rows, &levels, true, "Blocks");
        let parts = self.split_cores(&group, body);
        parts.iter().any(|part| part.1).then(|| nest(heads, sequence(parts, |part, _| self.points(part, &left, body))))
    }

    /// The rows and the lanes of a register tile. One that has to divide a square tile is narrower.
    fn block(&self, member: &Member, shape: &Product, square: bool) -> (i64, i64) {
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
        let choices: &[(i64, i64)] = match (machine.vector_registers >= 32, square, heavy) {
            (true, false, false) => &[(6, 4), (8, 3), (8, 2), (12, 1)],
            (true, _, _) => &[(8, 2), (8, 1)],
            (false, false, false) => &[(6, 2), (8, 1)],
            (false, _, _) => &[(4, 2), (8, 1)],
        };
        // Loads for each multiply-add, and lanes that stick out of a known extent, both waste time.
        let waste = |&(rows, vectors): &(i64, i64)| {
            let padded = |depth: usize, block: i64| {
                self.costs
                    .extent(member.statement, depth)
                    .map_or(1.0, |extent| ((extent + block - 1) / block * block) as f64 / extent as f64)
            };
            padded(shape.row, rows)
                * padded(shape.lane, vectors * width)
                * (1.0 + 0.5 * (rows + vectors) as f64 / (rows * vectors) as f64)
        };
        let (rows, vectors) = choices.iter().copied().min_by(|a, b| waste(a).total_cmp(&waste(b))).unwrap_or((4, 1));
        (rows, vectors * width)
    }

    /// The side of a tile that depends on its neighbours. Its ragged part is slow, so it stays small.
    fn square(&self, member: &Member, lanes: i64) -> i64 {
        let folds = self.region[member.statement].reduction.is_some();
        if folds { lanes.max(32) } else { (64 + lanes - 1) / lanes * lanes }
    }

    fn height(&self, member: &Member, shape: &Product, rows: i64) -> i64 {
        let tall = if self.is_slanted(member) { TALL / 2 } else { TALL };
        even_share(self.costs.extent(member.statement, shape.row), tall, rows)
    }

    /// As many lanes as keep the packed operands in half of the second-level cache.
    fn breadth(&self, member: &Member, shape: &Product, lanes: i64) -> i64 {
        let accesses = self.region[member.statement].accesses.iter();
        let packed = accesses.filter(|access| !access.may_write() && access.varies_with(shape.lane));
        let bytes: i64 = packed.map(|access| self.region[access.array].element.bytes as i64).sum();
        let most = self.settings.machine.l2_bytes * 3 / 8 / (TERMS * bytes.max(4));
        even_share(self.costs.extent(member.statement, shape.lane), most, lanes)
    }

    /// The faces of the member's domain that tie a term to an element's iterator which passes `test`.
    fn coupled_faces(&self, member: &Member, sum: &Accumulation, test: impl Fn(usize) -> bool) -> Vec<Affine> {
        let faces = self.region[member.statement].domain.pieces().iter().flat_map(|piece| piece.faces());
        let couples = |face: &Affine| {
            iterators(face).any(|depth| sum.terms.contains(&depth))
                && iterators(face).any(|depth| sum.elements.contains(&depth) && test(depth))
        };
        faces.filter(couples).collect()
    }

    /// The member's terms that every element of its tile has, if that is not all of them.
    fn core(&self, member: &Member) -> Option<Polyhedron> {
        let sum = self.accumulation(member)?;
        let tightened = self.coupled_faces(member, &sum, |_| true).into_iter().map(|face| {
            iterators(&face).filter(|depth| sum.elements.contains(depth)).try_fold(face.clone(), |tight, depth| {
                let ((first, size), factor) = (member.tile_of(depth)?, face.coefficient(Var::Iter(depth)));
                Some(tight.without(Var::Iter(depth)) + (first + if factor < 0 { size - 1 } else { 0 }) * factor)
            })
        });
        let core = Polyhedron::from_inequalities(tightened.collect::<Option<Vec<_>>>()?);
        (!core.is_universe() && self.region[member.statement].domain.pieces().len() == 1).then_some(core)
    }

    /// The tile's instances in parts, in order. A flagged part is a core; the others hold all that is between cores.
    fn split_cores(&self, group: &Group, body: &Schedule) -> Vec<(Group, bool)> {
        let cores: Vec<Option<Polyhedron>> = group.members.iter().map(|member| self.core(member)).collect();
        let (refined, places) = group.refine(self.region, |member| match &cores[member] {
            Some(core) => [core.clone()]
                .into_iter()
                .chain(Set::universe().subtract(&core.clone().into()).pieces().iter().cloned())
                .collect(),
            None => vec![Polyhedron::empty(), Polyhedron::default()],
        });
        let order = body.statements();
        let rank = |member: &Member| order.iter().position(|&id| id == member.statement).unwrap_or(0);
        let alone = |labels: &[usize], member: usize| {
            places[member] == 0 && labels.iter().filter(|&&label| label == labels[member]).count() == 1
        };
        let swaps = |link: &Link| {
            let statement = &self.region[refined.members[link.from].statement];
            let fold =
                statement.reduction.filter(|_| link.commutes && (places[link.from] == 0 || places[link.to] == 0));
            fold.is_some_and(|fold| !fold.operator.may_overflow(self.region[statement[fold.target].array].element))
        };
        let found = |labels: &Vec<usize>| (0..labels.len()).filter(|&member| alone(labels, member)).count();
        let (strict, relaxed) = (refined.components(|_| true, rank), refined.components(|link| !swaps(link), rank));
        let labels = if found(&relaxed) > found(&strict) { relaxed } else { strict };
        let mut core_labels: Vec<usize> =
            (0..labels.len()).filter(|&member| alone(&labels, member)).map(|member| labels[member]).collect();
        if core_labels.is_empty() {
            let labels = group.components(|_| true, rank);
            let has_kernel = group.partition(&labels).iter().any(|part| self.kernel_shape(part).is_some());
            return if has_kernel && group.members.len() == 1 {
                vec![(group.clone(), true)]
            } else {
                vec![(group.clone(), false)]
            };
        }
        core_labels.sort_unstable();
        let stretch =
            |label: &usize| core_labels.binary_search(label).map_or_else(|before| 2 * before, |core| 2 * core + 1);
        let mut stretches: Vec<usize> = labels.iter().map(stretch).collect();
        let parts = refined.partition(&stretches);
        stretches.sort_unstable();
        stretches.dedup();
        parts.into_iter().zip(stretches).map(|(part, stretch)| (part, stretch % 2 == 1)).collect()
    }

    /// The ragged part of a square tile as three cases: below the diagonal, on it and above it. Off the diagonal one
    /// of its loops is parallel.
    fn by_side(&self, group: &Group, ([a, b], size): ([&Row; 2], i64)) -> Option<Vec<Group>> {
        if group.is_parallel(a) || group.is_parallel(b) {
            return None;
        }
        let (refined, labels) = group.refine(self.region, |member| {
            let id = group.members[member].statement;
            let past = a[&id].floor_div(size) - b[&id].floor_div(size);
            [vec![&past - 1], vec![past.clone(), -&past], vec![-&past - 1]].map(Polyhedron::from_inequalities).to_vec()
        });
        let cases = refined.partition(&labels);
        let apart = refined.links.iter().all(|link| labels[link.from] == labels[link.to]);
        (apart && cases.iter().any(|case| case.is_parallel(a) || case.is_parallel(b))).then_some(cases)
    }

    /// The shape of a group that a register tile can run: one member, whose only dependences are its accumulation.
    pub(super) fn kernel_shape(&self, group: &Group) -> Option<Product> {
        let [member] = &group.members[..] else { return None };
        let (shape, statement) = (self.product_shape(member)?, &self.region[member.statement]);
        let own_row = |depth: usize| Row::from([(member.statement, Var::Iter(depth).into())]);
        let independent = shape.accumulation.elements.iter().all(|&depth| group.is_parallel(&own_row(depth)));
        let [domain] = statement.domain.pieces() else { return None };
        let instances = domain.intersect(&member.filter);
        let tiles = member.tiles.iter().map(|(row, size)| row.floor_div(*size));
        let same_run = member.fixed.iter().cloned().chain(tiles).map(|row| distance(&row, &row));
        let same_run = same_run.fold(instances.intersect(&instances.at_target()), Polyhedron::and_zero);
        let target = target(statement)?;
        let mut operands =
            statement.accesses.iter().filter(|access| access.array == target.array && !access.may_write());
        let untouched = operands.all(|operand| {
            let subscripts = operand.subscripts.iter().flatten().zip(target.subscripts.iter().flatten());
            subscripts
                .map(|(read, written)| distance(read, written))
                .fold(same_run.clone(), Polyhedron::and_zero)
                .is_empty()
        });
        let in_block = |depth: usize| depth == shape.row || depth == shape.lane;
        let boxed = self.coupled_faces(member, &shape.accumulation, in_block).is_empty()
            || self.core(member).is_some_and(|core| instances.is_subset(&core));
        (independent && untouched && boxed).then_some(shape)
    }

    /// A register tile, inside whatever loops and tiles it still needs.
    pub(super) fn kernel(&mut self, group: &Group, shape: Product) -> Plan {
        let member = &group.members[0];
        let id = member.statement;
        let square =
            member.tile_of(shape.row).zip(member.tile_of(shape.lane)).is_some_and(|(rows, lanes)| rows.1 == lanes.1);
        let (rows, lanes) = self.block(member, &shape, square && !member.filter.is_universe());
        let own_row = |depth: usize| Row::from([(id, Var::Iter(depth).into())]);
        let Accumulation { elements, terms } = &shape.accumulation;
        let outer = elements.iter().filter(|&&depth| depth != shape.row && depth != shape.lane);
        let mut heads: Vec<Loop> = outer.map(|&depth| self.head(group, &own_row(depth), Mark::Serial)).collect();
        if member.tile_of(shape.lane).is_none() {
            heads.push(self.tile_head(
                group,
                &own_row(shape.lane),
                self.tile_size(1, self.breadth(member, &shape, lanes)),
                Mark::Serial,
            ));
        }
        // Short inner terms, like a filter's taps, go along with a tile of the first long one. Longer ones get it.
        let span = |terms: &[usize]| {
            terms.iter().fold(1i64, |count, &depth| self.costs.extent(id, depth).unwrap_or(3).saturating_mul(count))
        };
        let first = (0..terms.len()).find(|&first| span(&terms[first + 1..]) <= TERMS / 2).unwrap_or(0);
        heads.extend(terms[..first].iter().map(|&depth| self.head(group, &own_row(depth), Mark::Serial)));
        let depth = even_share(self.costs.extent(id, terms[first]), TERMS / span(&terms[first + 1..]), 1);
        heads.push(self.tile_head(group, &own_row(terms[first]), self.tile_size(2, depth).max(2), Mark::Serial));
        heads[0].note =
            Some(format!("Line {} in register tiles of {rows} x {lanes}, with packed operands.", self.region[id].line));
        let pace = &mut self.paces[id.0];
        (pace.after, pace.long) = (
            self.costs.kernel_cycles(id),
            vec![(shape.row, LONG_ENOUGH / 2), (shape.lane, LONG_ENOUGH.max(lanes / 2))],
        );
        pace.long.extend(terms.first().filter(|_| terms.len() == 1).map(|&only| (only, LONG_ENOUGH / 2)));
        let kernel =
            Kernel { statement: id, row: shape.row, lane: shape.lane, terms: terms[first..].to_vec(), rows, lanes };
        nest(heads, Plan::Kernel(kernel))
    }
}

/// A multiple of `unit`, about `most` at most, that cuts a known `extent` into equal tiles.
fn even_share(extent: Option<i64>, most: i64, unit: i64) -> i64 {
    let units = (most / unit).max(1);
    let Some(needed) = extent.map(|extent| (extent + unit - 1) / unit) else { return units * unit };
    let tiles = (needed + units - 1) / units;
    (needed + tiles - 1) / tiles * unit
}
