//! A kernel's tree as C statements, each in one of the many ways that C has to say it.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::kernel::Layout;
use crate::memory::Memory;
use crate::shapes::pick;
use crate::tree::{Access, Index, Loop, Node, Piece, all_nodes};

struct Printer<'a> {
    memory: &'a Memory<'a>,
    /// `None` spells everything in the plainest way.
    spelling: Option<Rng>,
    declared: BTreeSet<char>,
    /// Accesses that a pointer or an index in scope stands for.
    aliases: Vec<(Access, String)>,
    text: String,
    depth: usize,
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
    let mut printer =
        Printer { memory, spelling, declared: BTreeSet::new(), aliases: Vec::new(), text: String::new(), depth: 0 };
    printer.block(&memory.kernel.nodes, false);
    printer.text
}

fn uses(node: &Node, name: char) -> bool {
    all_nodes(std::slice::from_ref(node)).into_iter().flat_map(Node::accesses).any(|access| access.name == name)
}

impl Printer<'_> {
    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        self.spelling.as_mut().map_or(choices[0], |rng| pick(rng, choices))
    }

    /// One of `count` roundabout ways to say something, or more often `None`.
    fn idiom(&mut self, count: usize) -> Option<usize> {
        let rng = self.spelling.as_mut().filter(|_| self.memory.kernel.style.idioms)?;
        Some(rng.usize(..2 * count)).filter(|&choice| choice < count)
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
    }

    fn pieces(&self, pieces: &[Piece]) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Access(access) => match self.aliases.iter().find(|alias| alias.0 == *access) {
                Some((_, alias)) => alias.clone(),
                None => self.memory.spell(access),
            },
        };
        pieces.iter().map(spell).collect()
    }

    /// The variables whose declaration belongs just before `nodes[place]`.
    fn due(&self, nodes: &[Node], place: usize) -> Vec<char> {
        let inner = self.memory.variables.iter().filter(|own| own.1.layout == Layout::Inner).map(|own| *own.0);
        let here = |&name: &char| {
            let elsewhere = nodes[place + 1..].iter().any(|node| uses(node, name));
            let deeper = matches!(nodes[place], Node::Loop(_)) && !elsewhere;
            !self.declared.contains(&name) && uses(&nodes[place], name) && !deeper
        };
        inner.filter(here).collect()
    }

    /// Declares `name` before `node`, or returns the type that makes `node` its declaration.
    fn declare(&mut self, name: char, node: &Node) -> Option<&'static str> {
        self.declared.insert(name);
        let (ty, brackets) = (self.memory.variables[&name].ty, self.memory.brackets(name, 0));
        let assigns = matches!(node, Node::Statement(all) if self.pieces(all).starts_with(&format!("{name} = ")));
        if assigns && node.accesses().skip(1).all(|access| access.name != name) {
            return Some(ty);
        } else if brackets.is_empty() {
            self.line(&format!("{ty} {name} = 1;"));
        } else if self.choose(&[true, false]) {
            self.line(&format!("{ty} {name}{brackets} = {{1}};"));
        } else {
            self.line(&format!("{ty} {name}{brackets};"));
            self.line(&format!("for (int x = 0; x < {}; x++) {name}[x] = 1;", self.memory.extent(name, 0).0));
        }
        None
    }

    /// `may_continue` says that `continue` would skip just the rest of this block.
    fn block(&mut self, nodes: &[Node], may_continue: bool) {
        self.depth += 1;
        for (place, node) in nodes.iter().enumerate() {
            let types: Vec<_> = self.due(nodes, place).into_iter().filter_map(|own| self.declare(own, node)).collect();
            match (node, &types[..]) {
                (Node::Statement(pieces), [ty]) => self.line(&format!("{ty} {};", self.pieces(pieces))),
                (Node::Statement(pieces), _) => self.statement(pieces),
                (Node::Loop(head), _) => self.any_loop(head),
                (Node::If(test, branches), _) => self.branch(test, branches, may_continue && place + 1 == nodes.len()),
            }
        }
        self.depth -= 1;
    }

    fn statement(&mut self, pieces: &[Piece]) {
        let plain = self.pieces(pieces);
        let Piece::Access(target) = &pieces[0] else { return self.line(&format!("{plain};")) };
        let (ty, place, rest) = (self.memory.variables[&target.name].ty, self.pieces(&pieces[..1]), &pieces[1..]);
        let rest = self.pieces(rest);
        match (self.idiom(7), rest.strip_prefix(" += ")) {
            (Some(0), _) => self.line(&format!("{{ {ty} *cell = &{place}; *cell{rest}; }}")),
            (Some(1), Some(term)) if ty == "double" => self.line(&format!("add_to(&{place}, {term});")),
            (Some(2), Some(term)) => self.line(&format!("ADD_TO({place}, {term});")),
            (Some(3), Some(term)) if ty == "double" => self.line(&format!("{place} += same({term});")),
            (Some(4), _) => self.line(&format!("#if ENABLED\n{plain};\n#else\n{place} = 0;\n#endif")),
            (Some(5), _) => self.line(&format!("if (ENABLED) {plain}; else {place} = 0;")),
            (Some(6), _) if ty == "double" => {
                self.line(&format!("{{ struct box own; own.all = {place}; own.all{rest}; {place} = own.all; }}"))
            }
            _ => self.line(&format!("{plain};")),
        }
    }

    fn branch(&mut self, test: &[Piece], [then, otherwise]: &[Vec<Node>; 2], may_continue: bool) {
        let test = self.pieces(test);
        let label = format!("past{}", self.text.len());
        let labelled = format!("}} {label}:;");
        let (open, between, close) = match self.idiom(3) {
            Some(0) if may_continue && otherwise.is_empty() => (format!("if (!({test})) continue; {{"), "", "}"),
            Some(1) => (format!("switch (({test}) + 1) {{ case 2: {{"), "} break; default: {", "} }"),
            Some(2) if otherwise.is_empty() => (format!("if (!({test})) goto {label}; {{"), "", &*labelled),
            _ => (format!("if ({test}) {{"), "} else {", "}"),
        };
        self.line(&open);
        self.block(then, false);
        if !otherwise.is_empty() {
            self.line(between);
            self.block(otherwise, false);
        }
        self.line(close);
    }

    /// The first value, the test and the step.
    fn control(&mut self, Loop { iterator: i, start, end, step, .. }: &Loop) -> [String; 3] {
        let ty = index_type(self.memory);
        let exact = step.abs() == 1 && self.memory.ranges.iter().all(|ranges| !ranges.inverted);
        let test = match (*step > 0, self.choose(&[0, 0, 0, 1, 2, 3])) {
            (true, 1) if !matches!(ty, "size_t" | "unsigned") => format!("{i} <= {}", end.plus(-1)),
            (true, 2) if exact => format!("{i} != {end}"),
            (true, 3) => format!("{end} > {i}"),
            (true, _) if self.idiom(4) == Some(0) => format!("{i} < {end} && {i} < {}", end.plus(1)),
            (true, _) => format!("{i} < {end}"),
            (false, 1) => format!("{i} > {}", start.plus(-1)),
            (false, _) => format!("{i} >= {start}"),
        };
        let (sign, first) = if *step > 0 { ('+', start.clone()) } else { ('-', end.plus(-1)) };
        let advance = match (step.abs(), self.choose(&[0, 0, 1, 2, 3])) {
            (by, 3) if self.idiom(8) == Some(0) => format!("{i} {sign}= {by} * unit"),
            (1, 0) => format!("{i}{sign}{sign}"),
            (1, 1) => format!("{sign}{sign}{i}"),
            (by, 2) => format!("{i} = {i} {sign} {by}"),
            (by, _) => format!("{i} {sign}= {by}"),
        };
        let declaration = if self.memory.kernel.style.shared_iterators { String::new() } else { format!("{ty} ") };
        if *step == -1 && self.idiom(1).is_some() {
            return [format!("{declaration}{i} = {end}"), format!("{i}-- > {start}"), String::new()];
        }
        [format!("{declaration}{i} = {first}"), test, advance]
    }

    /// An access of the loop's own statements that moves one element an iteration, and the first element it touches.
    fn walk(&self, head: &Loop) -> Option<(Access, String)> {
        let own = Index::Name(head.iterator);
        let walks = |access: &&Access| {
            let Some((last, outer)) = access.subscripts.split_last() else { return false };
            let layout = self.memory.variables[&access.name].layout;
            let still = outer.iter().all(|subscript| !subscript.to_string().contains([head.iterator, 'q']));
            *last == own
                && still
                && !matches!(layout, Layout::Structs | Layout::Unions | Layout::Accessor | Layout::Inner)
                && head.step == 1
        };
        let access = head.body.iter().flat_map(Node::accesses).find(walks)?;
        let mut first = access.clone();
        *first.subscripts.last_mut()? = head.start.clone();
        Some((access.clone(), self.memory.spell(&first)))
    }

    fn any_loop(&mut self, head: &Loop) {
        let ([first, mut test, mut advance], i, aliases) = (self.control(head), head.iterator, self.aliases.len());
        let mut opened = 0;
        if let Some((way, (access, element))) =
            self.idiom(10).map(|way| if way == 9 { 3 } else { way % 3 }).zip(self.walk(head))
        {
            let ty = self.memory.variables[&access.name].ty;
            let index = match way {
                2 => format!(" int {i}_at = 0;"),
                3 => format!(" {ty} *{i}_end = {i}_row + ({} - {});", head.end, head.start.factor()),
                _ => String::new(),
            };
            if way == 3 {
                test = format!("{i}_row < {i}_end");
            }
            self.line(&format!("if ({} < {}) {{ {ty} *{i}_row = &{element};{index}", head.start, head.end));
            let (alias, bump) = match way {
                0 => (format!("{i}_row[{i} - {}]", head.start.factor()), String::new()),
                1 | 3 => (format!("(*{i}_row)"), format!(", {i}_row++")),
                _ => (format!("(*({i}_row + {i}_at))"), format!(", {i}_at++")),
            };
            self.aliases.push((access, alias));
            (advance, opened) = (advance + &bump, 1);
        }
        if self.idiom(2) == Some(0) {
            self.line(&format!("{{ {first}; while ({test}) {{"));
            self.block(&head.body, false);
            self.line(&format!("{advance}; }} }}"));
        } else {
            let simple = head.body.len() == 1 && self.due(&head.body, 0).is_empty() && !self.memory.kernel.style.idioms;
            let bare = simple && self.choose(&[true, true, false]);
            self.line(&format!("for ({first}; {test}; {advance}){}", if bare { "" } else { " {" }));
            self.block(&head.body, !bare);
            opened += usize::from(!bare);
        }
        (0..opened).for_each(|_| self.line("}"));
        self.aliases.truncate(aliases);
    }
}
