//! One generated program: a tree, the way it is spelled in C, the sizes it runs at, and the options it gets.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::mutate::mutate;
use crate::ranges::{Ranges, Size};
use crate::shapes::{Family, Shapes, pick};
use crate::tree::{self, Node, all_nodes};

/// The most iterations of one run.
const MOST_WORK: i64 = 400_000;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Layout {
    /// `A[i * m + j]`, or for a scalar a local that is read after the loops.
    Flat,
    /// `A[i * stride + j]`. In one run the stride is too short, and rows overlap.
    Strided,
    /// `A[][m + 1]` as a parameter.
    VariableLength,
    /// `A[i][j]` through a table of row pointers.
    Rows,
    /// `A->data[i * m + j]`, or for a scalar `*s`.
    Indirect,
    /// `A[i * m + j].value`.
    Structs,
    /// The same in a union, under either of two names.
    Unions,
    /// `*at(A, i * m + j)`, with a function that gives the address.
    Accessor,
    Global,
    /// A local that nothing reads after the loops.
    Dead,
    /// Declared in the innermost block that holds its uses.
    Inner,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Variable {
    pub ty: &'static str,
    pub rank: usize,
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub enum Bounds {
    #[default]
    Arguments,
    /// Macros, so there is one size.
    Macros,
    /// Fields of a struct that a parameter points to.
    Fields,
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
    /// The statement that the loops stand under.
    pub context: Option<[&'static str; 2]>,
    /// Two arrays that overlap in one more run, and by what offset.
    pub overlap: Option<(char, char, usize)>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Kernel {
    pub shape: &'static str,
    pub nodes: Vec<Node>,
    pub variables: BTreeMap<char, Variable>,
    pub style: Style,
    pub sizes: Vec<Size>,
    pub options: Vec<String>,
}

impl Kernel {
    pub fn random(rng: &mut Rng) -> Kernel {
        use Family::{Float, Signed, Unsigned};
        let family = pick(rng, &[Float, Float, Float, Float, Unsigned, Unsigned, Unsigned, Signed, Signed]);
        let (shape, text) = Shapes { rng, family }.any();
        let mut nodes = tree::parse(&text);
        (0..pick(rng, &[0, 0, 0, 1, 1, 1, 2, 3])).for_each(|_| mutate(&mut nodes, family, rng));
        let (mut variables, mut options) = (variables(&nodes, family, rng), options(rng));
        // Sums of small whole numbers are exact in any order.
        if family == Signed && !text.contains(['^', '|', '&']) && rng.bool() {
            variables.values_mut().for_each(|variable| variable.ty = "double");
            options.push("reassociate".into());
        }
        let mut style = style(rng);
        let arrays: Vec<char> = variables.keys().copied().filter(|name| name.is_uppercase()).collect();
        if family != Signed && !arrays.is_empty() {
            style.overlap = Some((pick(rng, &arrays), pick(rng, &arrays), pick(rng, &[0, 0, 1, 5, 40])));
        }
        let mut sizes: Vec<Size> =
            (0..if style.bounds == Bounds::Macros { 1 } else { 6 }).map(|run| size(&nodes, run, rng)).collect();
        if style.bounds == Bounds::Macros && rng.bool() {
            sizes[0][2] = sizes[0][2].min(rng.i64(1..6));
        }
        Kernel { shape, nodes, variables, style, sizes, options }
    }
}

fn variables(nodes: &[Node], family: Family, rng: &mut Rng) -> BTreeMap<char, Variable> {
    use Layout::*;
    let all = all_nodes(nodes);
    let statements = all.iter().filter(|node| matches!(node, Node::Statement(_)));
    let written: Vec<char> = statements.filter_map(|node| Some(node.accesses().next()?.name)).collect();
    let (own, narrow): (&[&str], &[&str]) = match family {
        Family::Float => (&["double", "double", "float"], &["float", "double", "int", "unsigned char"]),
        Family::Unsigned => {
            (&["unsigned", "unsigned", "unsigned long", "unsigned char"], &["unsigned char", "unsigned"])
        }
        Family::Signed => (&["int", "int", "long"], &["short", "signed char", "int"]),
    };
    let layouts =
        [Flat, Flat, Flat, Strided, VariableLength, VariableLength, Rows, Indirect, Structs, Unions, Accessor, Global];
    let (usual_type, usual_layout, mixed) = (pick(rng, own), pick(rng, &layouts), rng.usize(..3) == 0);
    let mut variables = BTreeMap::new();
    for access in all.iter().flat_map(|node| node.accesses()) {
        let (rank, is_written) = (access.subscripts.len(), written.contains(&access.name));
        let ty = if mixed { pick(rng, if is_written { own } else { narrow }) } else { usual_type };
        let layout = match if rng.usize(..5) == 0 { pick(rng, &layouts) } else { usual_layout } {
            _ if rank == 0 => pick(rng, &[Flat, Flat, Dead, Dead, Inner, Inner, Inner, Global, Indirect]),
            _ if rng.usize(..if access.name == 'T' { 2 } else { 30 }) == 0 && rank < 3 => Dead,
            _ if access.name == 'T' && rng.bool() => Inner,
            Rows if rank != 2 => Flat,
            layout => layout,
        };
        variables.entry(access.name).or_insert(Variable { ty, rank, layout });
    }
    variables
}

fn style(rng: &mut Rng) -> Style {
    let contexts = [
        ["if (pick[0] >= 0) {", "}"],
        ["if (pick[0] < 0) {} else {", "}"],
        ["switch (pick[0] / 8) { case 0:;", "break; default: break; }"],
        ["int again = 1; while (again-- > 0) {", "}"],
    ];
    Style {
        unmarked: false,
        restrict: rng.usize(..5) == 0,
        shared_iterators: rng.usize(..3) == 0,
        index_type: (rng.usize(..3) == 0).then(|| pick(rng, &["long", "size_t", "size_t", "unsigned", "short"])),
        bounds: pick(rng, &[Bounds::Arguments, Bounds::Arguments, Bounds::Arguments, Bounds::Macros, Bounds::Fields]),
        spelling: rng.u64(..),
        idioms: rng.usize(..3) == 0,
        context: (rng.usize(..6) == 0).then(|| pick(rng, &contexts)),
        overlap: None,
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
    let sizes: Vec<&str> =
        (0..rng.usize(1..4)).map(|_| pick(rng, &["1", "2", "3", "4", "5", "7", "8", "16", "32"])).collect();
    let in_hundred = [
        (25, pick(rng, &["lp", "ilp", "dfp ilp"]).to_string()),
        (35, pick(rng, &["maxfuse", "maxfuse", "nofuse", "smartfuse", "typedfuse", "hybridfuse"]).to_string()),
        (55, format!("tile-size={}", sizes.join(","))),
        (35, format!("register-tile={}x{}", rng.usize(1..6), rng.usize(1..3))),
        (70, format!("vector-bytes={}", pick(rng, &[8, 16, 16, 32, 64]))),
        (20, format!("vector-registers={}", pick(rng, &[16, 32]))),
        (15, format!("cache-sizes=1K,{}K", pick(rng, &[4, 64]))),
    ];
    let steps =
        ["rar", "notile", "noparallel", "nodiamond-tile", "nounrolljam", "noprevector"].map(|own| (7, own.into()));
    in_hundred.into_iter().chain(steps).filter(|own| rng.usize(..100) < own.0).map(|own| own.1).collect()
}
