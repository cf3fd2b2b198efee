//! The type and the layout of each variable of a kernel.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::random::{one_in, pick};
use crate::shapes::Family;
use crate::tree::{Node, all_nodes};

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
    /// `((double *)A)[i * m + j]`, where `A` points to `const`.
    Constant,
    /// `((double *)((char *)A + i * m * sizeof(double)))[j]`, where `A` points to `void`.
    Bytes,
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

pub fn variables(nodes: &[Node], family: Family, rng: &mut Rng) -> BTreeMap<char, Variable> {
    use Layout::*;
    let all = all_nodes(nodes);
    let statements = all.iter().filter(|node| matches!(node, Node::Statement(_)));
    let written: Vec<char> = statements
        .filter_map(|node| Some(node.accesses().next()?.name))
        .collect();
    let (own, narrow): (&[&str], &[&str]) = match family {
        Family::Float => (
            &["double", "double", "float"],
            &["float", "double", "int", "unsigned char"],
        ),
        Family::Unsigned => (
            &[
                "unsigned",
                "unsigned",
                "unsigned long",
                "unsigned char",
                "uint64_t",
                "size_t",
            ],
            &["unsigned char", "unsigned"],
        ),
        Family::Signed => (
            &["int", "int", "long", "int64_t", "long long"],
            &["short", "signed char", "int", "int8_t"],
        ),
    };
    let layouts = [
        Flat,
        Flat,
        Flat,
        Strided,
        VariableLength,
        VariableLength,
        Rows,
        Indirect,
        Structs,
        Unions,
        Accessor,
        Bytes,
        Global,
        Global,
    ];
    let (usual_type, usual_layout, mixed) =
        (pick(rng, own), pick(rng, &layouts), rng.usize(..3) == 0);
    let mut variables = BTreeMap::new();
    for access in all.iter().flat_map(|node| node.accesses()) {
        let (rank, is_written) = (access.subscripts.len(), written.contains(&access.name));
        let ty = if mixed {
            pick(rng, if is_written { own } else { narrow })
        } else {
            usual_type
        };
        let layout = match if rng.usize(..5) == 0 {
            pick(rng, &layouts)
        } else {
            usual_layout
        } {
            _ if rank == 0 => pick(
                rng,
                &[
                    Flat, Flat, Dead, Dead, Inner, Inner, Inner, Global, Indirect,
                ],
            ),
            _ if rng.usize(..if access.name == 'T' { 2 } else { 30 }) == 0 && rank < 3 => Dead,
            _ if access.name == 'T' && rng.bool() => Inner,
            Rows if rank != 2 => Flat,
            Flat if one_in(rng, 30) => Constant,
            layout => layout,
        };
        variables
            .entry(access.name)
            .or_insert(Variable { ty, rank, layout });
    }
    make_swappable(&mut variables, nodes, usual_type, rng);
    variables
}

/// Arrays that take each other's places need one type, and a layout in which one pointer leads to all.
fn make_swappable(
    variables: &mut BTreeMap<char, Variable>,
    nodes: &[Node],
    ty: &'static str,
    rng: &mut Rng,
) {
    use Layout::{Flat, Indirect, Rows, Strided, VariableLength};
    let swapped: Vec<char> = all_nodes(nodes)
        .into_iter()
        .flat_map(Node::swapped)
        .collect();
    let layout = pick(rng, &[Flat, Flat, Strided, VariableLength, Rows, Indirect]);
    for variable in variables
        .iter_mut()
        .filter(|own| swapped.contains(own.0))
        .map(|own| own.1)
    {
        let layout = if layout == Rows && variable.rank != 2 {
            Flat
        } else {
            layout
        };
        *variable = Variable {
            ty,
            layout,
            ..*variable
        };
    }
}
