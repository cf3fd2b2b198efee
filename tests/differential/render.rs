//! A kernel's tree as C statements.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::kernel::Layout;
use crate::memory::Memory;
use crate::shapes::pick;
use crate::tree::{Loop, Node, Piece, all_nodes};

pub struct Printer<'a> {
    memory: &'a Memory<'a>,
    /// `None` spells everything in the plainest way.
    spelling: Option<Rng>,
    declared: BTreeSet<char>,
    text: String,
}

pub fn index_type(memory: &Memory) -> &'static str {
    match memory.kernel.style.index_type {
        Some("size_t" | "unsigned") if memory.ranges.iter().any(|ranges| ranges.negative) => "long",
        other => other.unwrap_or("int"),
    }
}

pub fn loops(memory: &Memory) -> String {
    let seed = memory.kernel.style.spelling;
    let spelling = (seed != 0).then(|| Rng::with_seed(seed));
    let mut printer = Printer { memory, spelling, declared: BTreeSet::new(), text: String::new() };
    printer.block(&memory.kernel.nodes, 1);
    printer.text
}

fn uses(node: &Node, name: char) -> bool {
    all_nodes(std::slice::from_ref(node)).into_iter().flat_map(Node::accesses).any(|access| access.name == name)
}

impl Printer<'_> {
    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        self.spelling.as_mut().map_or(choices[0], |rng| pick(rng, choices))
    }

    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(depth));
    }

    fn pieces(&self, pieces: &[Piece]) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Access(access) => self.memory.spell(access),
        };
        pieces.iter().map(spell).collect()
    }

    /// The scalars whose declaration belongs just before `nodes[place]`.
    fn due(&self, nodes: &[Node], place: usize) -> Vec<char> {
        let inner = self.memory.variables.iter().filter(|own| own.1.layout == Layout::Inner).map(|own| *own.0);
        let here = |&name: &char| {
            let elsewhere = nodes[place + 1..].iter().any(|node| uses(node, name));
            let deeper = matches!(nodes[place], Node::Loop(_)) && !elsewhere;
            !self.declared.contains(&name) && uses(&nodes[place], name) && !deeper
        };
        inner.filter(here).collect()
    }

    fn block(&mut self, nodes: &[Node], depth: usize) {
        for (place, node) in nodes.iter().enumerate() {
            let mut declares = String::new();
            for name in self.due(nodes, place) {
                self.declared.insert(name);
                let ty = self.memory.variables[&name].ty;
                let own: Vec<bool> = node.accesses().map(|access| access.name == name).collect();
                let assigns =
                    matches!(node, Node::Statement(all) if self.pieces(all).starts_with(&format!("{name} = ")));
                if assigns && !own[1..].contains(&true) {
                    declares = format!("{ty} ");
                } else {
                    self.line(depth, &format!("{ty} {name} = 1;"));
                }
            }
            match node {
                Node::Statement(pieces) => self.line(depth, &format!("{declares}{};", self.pieces(pieces))),
                Node::Loop(head) => self.for_loop(head, depth),
                Node::If(condition, [then, otherwise]) => {
                    self.line(depth, &format!("if ({}) {{", self.pieces(condition)));
                    self.block(then, depth + 1);
                    if !otherwise.is_empty() {
                        self.line(depth, "} else {");
                        self.block(otherwise, depth + 1);
                    }
                    self.line(depth, "}");
                }
            }
        }
    }

    fn for_loop(&mut self, head: &Loop, depth: usize) {
        let (Loop { iterator: i, start, end, step, body }, ty) = (head, index_type(self.memory));
        let signed = !matches!(ty, "size_t" | "unsigned");
        let exact = step.abs() == 1 && self.memory.ranges.iter().all(|ranges| !ranges.inverted);
        let test = match (*step > 0, self.choose(&[0, 0, 0, 1, 2, 3])) {
            (true, 1) if signed => format!("{i} <= {}", end.plus(-1)),
            (true, 2) if exact => format!("{i} != {end}"),
            (true, 3) => format!("{end} > {i}"),
            (true, _) => format!("{i} < {end}"),
            (false, 1) => format!("{i} > {}", start.plus(-1)),
            (false, _) => format!("{i} >= {start}"),
        };
        let (sign, first) = if *step > 0 { ('+', start.clone()) } else { ('-', end.plus(-1)) };
        let advance = match (step.abs(), self.choose(&[0, 0, 1, 2, 3])) {
            (1, 0) => format!("{i}{sign}{sign}"),
            (1, 1) => format!("{sign}{sign}{i}"),
            (by, 2) => format!("{i} = {i} {sign} {by}"),
            (by, _) => format!("{i} {sign}= {by}"),
        };
        let declaration = if self.memory.kernel.style.shared_iterators { String::new() } else { format!("{ty} ") };
        let bare = body.len() == 1 && self.due(body, 0).is_empty() && self.choose(&[true, true, false]);
        self.line(
            depth,
            &format!("for ({declaration}{i} = {first}; {test}; {advance}){}", if bare { "" } else { " {" }),
        );
        self.block(body, depth + 1);
        if !bare {
            self.line(depth, "}");
        }
    }
}
