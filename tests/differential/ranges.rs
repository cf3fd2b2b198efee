//! Interval arithmetic over a tree, which is how arrays are made large enough for every access.

use std::collections::BTreeMap;

use crate::tree::{Index, Node, PARAMETERS, all_nodes};

/// The values of `n`, `m` and `p`.
pub type Size = [i64; 3];
/// The least and the greatest value.
pub type Range = (i64, i64);

#[derive(Default)]
pub struct Ranges {
    /// For each array and dimension that is reached.
    pub subscripts: BTreeMap<(char, usize), Range>,
    /// A bound on the number of loop iterations and statements that run.
    pub work: i64,
    /// Some part of a bound or a subscript may be negative, so unsigned iterators would wrap.
    pub negative: bool,
    /// Some loop may start past its end, so `!=` would not stop it.
    pub inverted: bool,
    pub divides_by_zero: bool,
    names: BTreeMap<char, Range>,
}

impl Ranges {
    pub fn of(nodes: &[Node], size: Size) -> Ranges {
        let with_counter = |most: i64| {
            let names = PARAMETERS
                .into_iter()
                .zip(size.map(|value| (value, value)))
                .chain([('q', (0, most))]);
            let mut ranges = Ranges {
                names: names.collect(),
                ..Ranges::default()
            };
            ranges.visit(nodes, 1);
            ranges
        };
        let mut ranges = with_counter(2 * with_counter(0).work);
        ranges.make_alike(
            &all_nodes(nodes)
                .into_iter()
                .flat_map(Node::swapped)
                .collect::<Vec<_>>(),
        );
        ranges
    }

    /// Gives each of `arrays` the subscripts of all, so that they can take each other's places.
    fn make_alike(&mut self, arrays: &[char]) {
        for ((name, dimension), range) in self.subscripts.clone() {
            for &other in arrays.iter().filter(|_| arrays.contains(&name)) {
                self.reach(other, dimension, range);
            }
        }
    }

    fn reach(&mut self, name: char, dimension: usize, (low, high): Range) {
        let known = self
            .subscripts
            .entry((name, dimension))
            .or_insert((low, high));
        *known = (known.0.min(low), known.1.max(high));
    }

    fn visit(&mut self, nodes: &[Node], times: i64) {
        for node in nodes {
            self.work += times;
            for access in node.accesses() {
                for (dimension, subscript) in access.subscripts.iter().enumerate() {
                    let range = self.range(subscript);
                    self.reach(access.name, dimension, range);
                }
            }
            let Node::Loop(head) = node else {
                node.bodies()
                    .iter()
                    .for_each(|body| self.visit(body, times));
                continue;
            };
            let (start, end) = (self.range(&head.start), self.range(&head.end));
            self.inverted |= start.1 > end.0;
            self.negative |= head.step < 0;
            if start.0 < end.1 {
                self.names.insert(head.iterator, (start.0, end.1 - 1));
                self.visit(&head.body, times * (end.1 - start.0));
            }
        }
    }

    pub fn range(&mut self, index: &Index) -> Range {
        let range = match index {
            Index::Number(number) => (*number, *number),
            Index::Name(name) => self.names[name],
            Index::Pick(place) => {
                self.range(place);
                (0, 7)
            }
            Index::Binary(operator, both) => {
                let (left, right) = (self.range(&both[0]), self.range(&both[1]));
                self.divides_by_zero |= *operator == '%' && right.0 == 0;
                combine(*operator, left, right)
            }
        };
        self.negative |= range.0 < 0;
        range
    }
}

/// A divisor is a positive constant, and a modulus may also be a size.
fn combine(operator: char, (a, b): Range, (c, d): Range) -> Range {
    match operator {
        '+' => (a + c, b + d),
        '-' => (a - d, b - c),
        '*' => [a * d, b * c, b * d]
            .into_iter()
            .fold((a * c, a * c), |(low, high), x| (low.min(x), high.max(x))),
        '/' => (a / c, b / c),
        '%' => (if a < 0 { 1 - c } else { 0 }, c - 1),
        'r' => (a >> c, b >> c),
        '&' => (0, c),
        'c' => ((c - 1).min(0), (d - 1).max(0)),
        'f' => ((2 * c - 2 - b).min(0), (d - 1).max(-a).max(0)),
        'w' => ((a + c).min(0), (d - 1).max(b - c).max(0)),
        '<' => (a.min(c), b.min(d)),
        _ => (a.max(c), b.max(d)),
    }
}
