//! Where a kernel's variables live, how large they are, and how C spells them.

use std::collections::BTreeMap;

use crate::kernel::{Bounds, Kernel};
use crate::ranges::Ranges;
use crate::tree::{Access, Index, Node, PARAMETERS, all_nodes};
use crate::variables::{Layout, Variable};

pub struct Memory<'a> {
    pub kernel: &'a Kernel,
    /// Tells the kernel's globals from those of the others in its file.
    pub number: usize,
    /// One for each size.
    pub ranges: Vec<Ranges>,
    /// The variables that the tree uses.
    pub variables: BTreeMap<char, Variable>,
}

impl<'a> Memory<'a> {
    pub fn new(kernel: &'a Kernel, number: usize) -> Self {
        let ranges = kernel
            .sizes
            .iter()
            .map(|&size| Ranges::of(&kernel.nodes, size))
            .collect();
        let used = all_nodes(&kernel.nodes)
            .into_iter()
            .flat_map(Node::accesses);
        let variables = used
            .map(|access| (access.name, kernel.variables[&access.name]))
            .collect();
        Memory {
            kernel,
            number,
            ranges,
            variables,
        }
    }

    /// What is added to each subscript so that none is negative.
    fn shift(&self, name: char, dimension: usize) -> i64 {
        let known = self
            .ranges
            .iter()
            .filter_map(|ranges| ranges.subscripts.get(&(name, dimension)));
        known.map(|range| -range.0).fold(0, i64::max)
    }

    /// The least extent that will do in one run.
    pub fn needed(&self, name: char, dimension: usize, run: usize) -> i64 {
        let range = self.ranges[run].subscripts.get(&(name, dimension));
        range.map_or(0, |range| range.1 + 1 + self.shift(name, dimension))
    }

    /// The value of `z`, which is long enough for any row.
    pub fn leading(&self, run: usize) -> i64 {
        let inner = self.ranges[run].subscripts.keys().filter(|key| key.1 > 0);
        inner
            .map(|&(name, dimension)| self.needed(name, dimension, run))
            .fold(1, i64::max)
    }

    /// The extent as C spells it, and its value in each run.
    pub fn extent(&self, name: char, dimension: usize) -> (Index, Vec<i64>) {
        let (layout, runs) = (self.variables[&name].layout, 0..self.ranges.len());
        let needed: Vec<i64> = runs
            .clone()
            .map(|run| self.needed(name, dimension, run))
            .collect();
        let most = needed.iter().copied().fold(1, i64::max);
        let fixed = matches!(layout, Layout::Global | Layout::Dead | Layout::Inner);
        if fixed || (most <= 4 && dimension > 0) {
            return (Index::Number(most), vec![most; needed.len()]);
        }
        if dimension == 0 {
            return (Index::Number(most), needed);
        }
        // The extent of a variable-length array is positive, and a field is no way to give it.
        let vla = layout == Layout::VariableLength;
        let natural =
            layout != Layout::Strided && !(vla && self.kernel.style.bounds == Bounds::Fields);
        let mut candidates =
            (i64::from(vla)..3).flat_map(|more| (0..3).map(move |parameter| (parameter, more)));
        let values = |(parameter, more): (usize, i64)| {
            self.kernel
                .sizes
                .iter()
                .map(move |size| size[parameter] + more)
        };
        match candidates
            .find(|&own| natural && values(own).zip(&needed).all(|(has, &needs)| has >= needs))
        {
            Some(own) => (
                Index::Name(PARAMETERS[own.0]).plus(own.1),
                values(own).collect(),
            ),
            None => {
                let name = if layout == Layout::Strided { 'w' } else { 'z' };
                (
                    Index::Name(name),
                    runs.map(|run| self.leading(run)).collect(),
                )
            }
        }
    }

    /// The elements from one value of subscript `dimension - 1` to the next; with 0, those of the whole array.
    pub fn elements(&self, name: char, dimension: usize, run: usize) -> i64 {
        (dimension..self.variables[&name].rank)
            .map(|inner| self.extent(name, inner).1[run])
            .product()
    }

    pub fn brackets(&self, name: char, first: usize) -> String {
        (first..self.variables[&name].rank)
            .map(|dimension| format!("[{}]", self.extent(name, dimension).0))
            .collect()
    }

    pub fn index_type(&self) -> &'static str {
        match self.kernel.style.index_type {
            Some("size_t" | "unsigned") if self.ranges.iter().any(|ranges| ranges.negative) => {
                "long"
            }
            other => other.unwrap_or("int"),
        }
    }

    /// The declaration of a parameter through which a function uses the variable as [`Self::spell`] spells it.
    pub fn parameter(&self, name: char) -> String {
        let (Variable { ty, rank, layout }, global) = (self.variables[&name], self.global(name));
        let restrict = if self.kernel.style.restrict {
            "restrict "
        } else {
            ""
        };
        match (layout, rank) {
            (Layout::Indirect, 0) => format!("{ty} *{restrict}{name}"),
            (_, 0) => format!("{ty} {name}"),
            (Layout::VariableLength | Layout::Dead | Layout::Inner, _) => {
                format!("{ty} {name}[{restrict}]{}", self.brackets(name, 1))
            }
            (Layout::Constant, _) => format!("const {ty} *{name}"),
            (Layout::Bytes, _) => format!("void *{restrict}{name}"),
            (Layout::Rows, _) => format!("{ty} **{name}"),
            (Layout::Indirect, _) => format!("struct {global} *{name}"),
            (Layout::Structs, _) => format!("struct {global} *{restrict}{name}"),
            (Layout::Unions, _) => format!("union {global} *{restrict}{name}"),
            _ => format!("{ty} *{restrict}{name}"),
        }
    }

    pub fn global(&self, name: char) -> String {
        format!("{name}{}", self.number)
    }

    pub fn spell(&self, Access { name, subscripts }: &Access) -> String {
        let shifted: Vec<Index> = subscripts
            .iter()
            .enumerate()
            .map(|(at, own)| own.plus(self.shift(*name, at)))
            .collect();
        let brackets: String = shifted
            .iter()
            .map(|subscript| format!("[{subscript}]"))
            .collect();
        let flat = shifted
            .into_iter()
            .enumerate()
            .reduce(|(_, outer), (at, inner)| {
                (
                    at,
                    Index::binary(
                        '+',
                        Index::binary('*', outer, self.extent(*name, at).0),
                        inner,
                    ),
                )
            });
        match (self.variables[name].layout, flat) {
            (Layout::Global, _) => self.global(*name) + &brackets,
            (Layout::Indirect, None) => format!("(*{name})"),
            (Layout::Indirect, Some((_, flat))) => format!("{name}->data[{flat}]"),
            (Layout::Structs, Some((_, flat))) => format!("{name}[{flat}].value"),
            (Layout::Unions, Some((_, flat))) => {
                format!("{name}[{flat}].{}", ["value", "same"][brackets.len() % 2])
            }
            (Layout::Accessor, Some((_, flat))) => {
                format!("(*at_{}({name}, {flat}))", self.global(*name))
            }
            (Layout::Constant, Some((_, flat))) => {
                format!("(({} *){name})[{flat}]", self.variables[name].ty)
            }
            (Layout::Bytes, Some((last, flat))) => match (self.variables[name].ty, flat) {
                (ty, Index::Binary('+', both)) if last > 0 => {
                    let [row, column] = *both;
                    format!("(({ty} *)((char *){name} + {row} * sizeof({ty})))[{column}]")
                }
                (ty, flat) => format!("(({ty} *){name})[{flat}]"),
            },
            (Layout::Flat | Layout::Strided, Some((_, flat))) => format!("{name}[{flat}]"),
            _ => format!("{name}{brackets}"),
        }
    }
}
