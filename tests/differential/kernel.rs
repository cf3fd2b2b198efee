//! One generated program: a tree, the way it is spelled in C, the sizes it runs at, and the options it gets.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::grammar::{Additions, DATA, Dresser, Feature};
use crate::mutate::mutate;
use crate::random::{one_in, pick};
use crate::ranges::{Ranges, Size};
use crate::shapes::{Family, Shape, Shapes};
use crate::tree::{self, Node};
use crate::variables::{Layout, Variable, variables};

/// The most iterations of one run.
const MOST_WORK: i64 = 400_000;

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub enum Bounds {
    #[default]
    Arguments,
    /// Macros, so there is one size.
    Macros,
    /// Fields of a struct that a parameter points to.
    Fields,
}

/// The threads that call a kernel.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub enum Caller {
    #[default]
    Main,
    /// Threads that the program starts.
    Threads,
    /// Some threads of the program's own OpenMP team.
    Team,
}

/// The C compilers, which differ in the C that they take.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Dialect {
    Gcc,
    Clang,
    Tcc,
}

/// The default is the plainest.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Style {
    pub unmarked: bool,
    pub restrict: bool,
    /// Iterators are declared before the loops and read after them.
    pub shared_iterators: bool,
    /// The type of iterators and sizes, if not `int`. An unsigned one is used only if nothing would wrap.
    pub index_type: Option<&'static str>,
    pub bounds: Bounds,
    /// Chooses between `<`, `<=` and `!=`, `i++` and `i += 1`, braces and none.
    pub spelling: u64,
    /// Also `while`, `continue`, `goto`, `switch`, `#if`, row pointers, bumped pointers, running indices, variable
    /// steps, local structs, macros, typedefs and calls.
    pub idioms: bool,
    /// Some loops are in functions of their own, and those that clear or copy a row are calls of the C library.
    pub helpers: bool,
    /// The statement that the loops stand under.
    pub context: Option<[&'static str; 2]>,
    /// The kernel's helpers are in a header, and without markers so is the kernel.
    pub header: bool,
    /// Two arrays that overlap in one more run, and where in the first the second starts. −1 is just past the first's
    /// end, so that they only touch, and −2 is its last element.
    pub overlap: Option<(char, char, i64)>,
    pub caller: Caller,
    /// Each run calls the kernel again on its own results, when many conditional stores no longer happen.
    pub twice: bool,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Kernel {
    pub shape: &'static str,
    pub nodes: Vec<Node>,
    pub variables: BTreeMap<char, Variable>,
    pub style: Style,
    pub sizes: Vec<Size>,
    pub options: Vec<String>,
    pub features: Vec<Feature>,
    pub dialect: Dialect,
}

impl Kernel {
    pub fn random(rng: &mut Rng, dialect: Dialect) -> Kernel {
        use Family::{Float, Signed, Unsigned};
        let family = pick(
            rng,
            &[
                Float, Float, Float, Float, Unsigned, Unsigned, Unsigned, Signed, Signed,
            ],
        );
        let Shape {
            name: shape,
            text,
            needs,
        } = Shapes { rng, family }.any();
        let mut nodes = tree::parse(&text);
        (0..pick(rng, &[0, 0, 0, 1, 1, 1, 2, 3])).for_each(|_| mutate(&mut nodes, family, rng));
        let (mut variables, mut options) = (variables(&nodes, family, rng), options(rng));
        for need in needs.into_iter().filter(|_| !one_in(rng, 10)) {
            meet(need, &mut variables, &mut options);
        }
        // Sums of small whole numbers are exact in any order.
        if family == Signed && !text.contains(['^', '|', '&']) && rng.bool() {
            variables
                .values_mut()
                .for_each(|variable| variable.ty = "double");
            options.push("reassociate".into());
        }
        let mut style = style(rng);
        // A second call could make a signed sum overflow.
        style.twice = family != Family::Signed && rng.bool();
        let arrays: Vec<char> = variables
            .keys()
            .copied()
            .filter(|name| name.is_uppercase())
            .collect();
        if family != Signed && !arrays.is_empty() {
            style.overlap = Some((
                pick(rng, &arrays),
                pick(rng, &arrays),
                pick(rng, &[0, 0, 1, 5, 40, -1, -2]),
            ));
        }
        let mut sizes: Vec<Size> = (0..if style.bounds == Bounds::Macros { 1 } else { 6 })
            .map(|run| size(&nodes, run, rng))
            .collect();
        if style.bounds == Bounds::Macros && rng.bool() {
            sizes[0][2] = sizes[0][2].min(rng.i64(1..6));
        }
        let features = (0..pick(rng, &[0, 0, 1, 1, 1, 2, 2, 3]))
            .map(|_| Feature::random(rng))
            .collect();
        let mut kernel = Kernel {
            shape,
            nodes,
            variables,
            style,
            sizes,
            options,
            features,
            dialect,
        };
        let swaps = kernel.swaps_pointers();
        kernel.style.restrict &= !swaps;
        if dialect == Dialect::Tcc {
            // tcc has no parameters of variably modified type.
            let lacking = kernel
                .variables
                .values_mut()
                .filter(|own| own.layout == Layout::VariableLength);
            lacking.for_each(|variable| {
                variable.layout = if swaps { Layout::Flat } else { Layout::Global }
            });
        }
        kernel
    }

    pub fn swaps_pointers(&self) -> bool {
        tree::all_nodes(&self.nodes)
            .iter()
            .any(|node| !node.swapped().is_empty())
    }

    /// The kernel with its features in its tree, and the C that they need around it. `file_names` holds what the
    /// kernels before it have declared.
    pub fn dressed(&self, number: usize, file_names: &mut BTreeSet<String>) -> (Kernel, Additions) {
        let mut dressed = self.clone();
        let all_global = self
            .variables
            .values()
            .all(|own| own.rank == 0 || own.layout == Layout::Global);
        let layout = if all_global {
            Layout::Global
        } else {
            Layout::Flat
        };
        dressed.variables.insert(
            DATA,
            Variable {
                ty: "int",
                rank: 2,
                layout,
            },
        );
        let mut ruled_out = match self.dialect {
            Dialect::Gcc => vec![],
            Dialect::Clang => vec!["gcc"],
            Dialect::Tcc => vec!["gcc", "gnu"],
        };
        if self
            .variables
            .values()
            .any(|own| matches!(own.ty, "float" | "double"))
        {
            ruled_out.push("integer");
        }
        let additions = Dresser::new(number, &dressed.variables, &ruled_out, file_names)
            .dress(&mut dressed.nodes, &self.features);
        if additions.tags.contains("independent") {
            // Iterations stay independent only if no memory has two names, and no iterator is shared.
            (dressed.style.overlap, dressed.style.shared_iterators) = (None, false);
            let strided = dressed
                .variables
                .values_mut()
                .filter(|own| own.layout == Layout::Strided);
            strided.for_each(|variable| variable.layout = Layout::Flat);
        }
        if additions.tags.contains("device") {
            // clang's runtime can deadlock on `target teams` within a team.
            dressed.style.caller = Caller::Main;
        }
        // A helper cannot see the kernel's locals.
        dressed.style.helpers &=
            !additions.tags.contains("local") && !dressed.style.shared_iterators;
        (dressed, additions)
    }
}

/// Gives a kernel one of the [needs](Shape::needs) of its shape.
fn meet(need: &'static str, variables: &mut BTreeMap<char, Variable>, options: &mut Vec<String>) {
    let [name @ b'A'..=b'z', b'=', ..] = need.as_bytes() else {
        return options.push(need.into());
    };
    let Some(variable) = variables.get_mut(&char::from(*name)) else {
        return;
    };
    match &need[2..] {
        "dead" => variable.layout = Layout::Dead,
        "flat" => variable.layout = Layout::Flat,
        "global" => variable.layout = Layout::Global,
        "inner" => variable.layout = Layout::Inner,
        "structs" => variable.layout = Layout::Structs,
        ty => variable.ty = ty,
    }
}

fn style(rng: &mut Rng) -> Style {
    let contexts = [
        ["if (pick[0] >= 0) {", "}"],
        ["if (pick[0] < 0) {} else {", "}"],
        [
            "switch (pick[0] / 8) { case 0:;",
            "break; default: break; }",
        ],
        ["int again = 1; while (again-- > 0) {", "}"],
    ];
    Style {
        unmarked: false,
        restrict: rng.usize(..5) == 0,
        shared_iterators: rng.usize(..3) == 0,
        index_type: (rng.usize(..3) == 0)
            .then(|| pick(rng, &["long", "size_t", "size_t", "unsigned", "short"])),
        bounds: pick(
            rng,
            &[
                Bounds::Arguments,
                Bounds::Arguments,
                Bounds::Arguments,
                Bounds::Macros,
                Bounds::Fields,
            ],
        ),
        spelling: rng.u64(..),
        idioms: one_in(rng, 4),
        helpers: one_in(rng, 5),
        context: (rng.usize(..6) == 0).then(|| pick(rng, &contexts)),
        header: one_in(rng, 8),
        overlap: None,
        caller: if one_in(rng, 6) {
            pick(rng, &[Caller::Threads, Caller::Team])
        } else {
            Caller::Main
        },
        twice: false,
    }
}

/// The first run is large, the last is tiny, and the others are near the edges of tiles.
fn size(nodes: &[Node], run: usize, rng: &mut Rng) -> Size {
    let mut size = [(); 3].map(|()| match run {
        0 => pick(rng, &[37, 50, 67, 100, 131, 200, 520, 1100]),
        5 => rng.i64(0..3),
        _ => pick(rng, &[1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96]) + rng.i64(-1..=2),
    });
    loop {
        let ranges = Ranges::of(nodes, size);
        if ranges.divides_by_zero {
            size = size.map(|value| value.max(1));
            continue;
        }
        let mut elements: BTreeMap<char, i64> = BTreeMap::new();
        for (&(name, _), &(low, high)) in &ranges.subscripts {
            *elements.entry(name).or_insert(1) *= high - low.min(0) + 1;
        }
        if ranges.work <= MOST_WORK && elements.values().all(|&count| count <= MOST_WORK / 4) {
            return size;
        }
        let smaller = &mut size[rng.usize(..3)];
        *smaller -= *smaller / 4;
    }
}

fn options(rng: &mut Rng) -> Vec<String> {
    let sizes: Vec<&str> = (0..rng.usize(1..4))
        .map(|_| pick(rng, &["1", "2", "3", "4", "5", "7", "8", "16", "32"]))
        .collect();
    let in_hundred = [
        (25, pick(rng, &["lp", "ilp", "dfp ilp"]).to_string()),
        (
            35,
            pick(
                rng,
                &[
                    "maxfuse",
                    "maxfuse",
                    "nofuse",
                    "smartfuse",
                    "typedfuse",
                    "hybridfuse",
                ],
            )
            .to_string(),
        ),
        (55, format!("tile-size={}", sizes.join(","))),
        (
            35,
            format!("register-tile={}x{}", rng.usize(1..6), rng.usize(1..3)),
        ),
        (
            70,
            format!("vector-bytes={}", pick(rng, &[8, 16, 16, 32, 64])),
        ),
        (20, format!("vector-registers={}", pick(rng, &[16, 32]))),
        (15, format!("cache-sizes=1K,{}K", pick(rng, &[4, 64]))),
    ];
    let steps = [
        "rar",
        "notile",
        "noparallel",
        "nodiamond-tile",
        "nounrolljam",
        "noprevector",
    ]
    .map(|own| (7, own.into()));
    in_hundred
        .into_iter()
        .chain(steps)
        .filter(|own| rng.usize(..100) < own.0)
        .map(|own| own.1)
        .collect()
}
