//! Blocks, declarations, statements and conditions.

use super::printer::Printer;
use crate::tree::{Node, Piece, all_nodes};
use crate::variables::{Layout, Variable};

/// Whether the statement is `TARGET OPERATOR= VALUE`, as those of the shapes are, and all on one line.
fn is_assignment(pieces: &[Piece]) -> bool {
    let text = |piece: &Piece| {
        if let Piece::Text(text) = piece {
            text.clone()
        } else {
            "x".into()
        }
    };
    let text: String = pieces.iter().map(text).collect();
    text.split(' ').nth(1).is_some_and(|operator| {
        operator.ends_with('=') && !["==", "!=", "<=", ">="].contains(&operator)
    }) && !text.contains('\n')
}

fn uses(node: &Node, name: char) -> bool {
    all_nodes(std::slice::from_ref(node))
        .into_iter()
        .flat_map(Node::accesses)
        .any(|access| access.name == name)
}

impl Printer<'_> {
    /// The variables whose declaration belongs just before `nodes[place]`.
    pub fn due(&self, nodes: &[Node], place: usize) -> Vec<char> {
        let inner = self
            .memory
            .variables
            .iter()
            .filter(|own| own.1.layout == Layout::Inner)
            .map(|own| *own.0);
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
        let (ty, brackets) = (
            self.memory.variables[&name].ty,
            self.memory.brackets(name, 0),
        );
        let assigns = matches!(node, Node::Statement(all) if self.pieces(all).starts_with(&format!("{name} = ")));
        if assigns && node.accesses().skip(1).all(|access| access.name != name) {
            return Some(ty);
        } else if brackets.is_empty() {
            self.line(&format!("{ty} {name} = 1;"));
        } else if self.memory.variables[&name].rank > 1 || self.choose(&[true, false]) {
            self.line(&format!("{ty} {name}{brackets} = {{1}};"));
        } else {
            self.line(&format!("{ty} {name}{brackets};"));
            self.line(&format!(
                "for (int x = 0; x < {}; x++) {name}[x] = 1;",
                self.memory.extent(name, 0).0
            ));
        }
        None
    }

    /// `may_continue` says that `continue` would skip just the rest of this block.
    pub fn block(&mut self, nodes: &[Node], may_continue: bool) {
        self.depth += 1;
        for (place, node) in nodes.iter().enumerate() {
            let types: Vec<_> = self
                .due(nodes, place)
                .into_iter()
                .filter_map(|own| self.declare(own, node))
                .collect();
            match (node, &types[..]) {
                (Node::Statement(pieces), [ty]) => {
                    self.line(&format!("{ty} {};", self.pieces(pieces)))
                }
                (Node::Statement(_), _) if !node.swapped().is_empty() => self.swap(&node.swapped()),
                (Node::Statement(pieces), _) => self.statement(pieces),
                (Node::Loop(head), _) => self.loop_or_call(node, head),
                (Node::If(test, branches), _) => {
                    self.branch(test, branches, may_continue && place + 1 == nodes.len())
                }
            }
        }
        self.depth -= 1;
    }

    fn statement(&mut self, pieces: &[Piece]) {
        let plain = self.pieces(pieces);
        let (Piece::Access(target), true) = (&pieces[0], is_assignment(pieces)) else {
            return self.line(&format!(
                "{plain}{}",
                if plain.ends_with(';') { "" } else { ";" }
            ));
        };
        let (ty, place, rest) = (
            self.memory.variables[&target.name].ty,
            self.pieces(&pieces[..1]),
            &pieces[1..],
        );
        let rest = self.pieces(rest);
        match (self.idiom(7), rest.strip_prefix(" += ")) {
            (Some(0), _) => self.line(&format!("{{ {ty} *cell = &{place}; *cell{rest}; }}")),
            (Some(1), Some(term)) if ty == "double" => {
                self.line(&format!("add_to(&{place}, {term});"))
            }
            (Some(2), Some(term)) => self.line(&format!("ADD_TO({place}, {term});")),
            (Some(3), Some(term)) if ty == "double" => {
                self.line(&format!("{place} += same({term});"))
            }
            (Some(4), _) => self.line(&format!(
                "#if ENABLED\n{plain};\n#else\n{place} = 0;\n#endif"
            )),
            (Some(5), _) => self.line(&format!("if (ENABLED) {plain}; else {place} = 0;")),
            (Some(6), _) if ty == "double" => self.line(&format!(
                "{{ struct box own; own.all = {place}; own.all{rest}; {place} = own.all; }}"
            )),
            _ => self.line(&format!("{plain};")),
        }
    }

    fn swap(&mut self, names: &[char]) {
        self.rendered.used.insert("swapped pointers");
        let (first, Variable { ty, layout, .. }) = (names[0], self.memory.variables[&names[0]]);
        let field = if layout == Layout::Indirect {
            "->data"
        } else {
            ""
        };
        let pointers: Vec<String> = names.iter().map(|name| format!("{name}{field}")).collect();
        let is_plain = matches!(layout, Layout::Flat | Layout::Strided | Layout::Indirect);
        if is_plain && self.choose(&[false, false, true]) {
            return self.swap_by_helper(ty, &pointers);
        }
        let held = match self.choose(&[true, true, false]) {
            true if is_plain => format!("{ty} *held"),
            true => self
                .memory
                .parameter(first)
                .replace(&format!("{first}[]"), "(*held)")
                .replace(first, "held"),
            false => "void *held".into(),
        };
        let moves: String = pointers
            .windows(2)
            .map(|pair| format!(" {} = {};", pair[0], pair[1]))
            .collect();
        self.line(&format!(
            "{{ {held} = {};{moves} {} = held; }}",
            pointers[0],
            pointers[pointers.len() - 1]
        ));
    }

    fn swap_by_helper(&mut self, ty: &str, pointers: &[String]) {
        self.rendered.used.insert("pointers that a helper swaps");
        let name = format!(
            "exchange{}_{}",
            self.memory.number,
            self.rendered.helpers.len()
        );
        self.rendered.helpers += &format!(
            "static void {name}({ty} **one, {ty} **other) {{ {ty} *held = *one; *one = *other; *other = held; }}\n"
        );
        let calls = pointers
            .windows(2)
            .map(|pair| format!(" {name}(&{}, &{});", pair[0], pair[1]));
        self.line(&format!("{{{} }}", calls.collect::<String>()));
    }

    fn branch(&mut self, test: &[Piece], [then, otherwise]: &[Vec<Node>; 2], may_continue: bool) {
        let test = self.pieces(test);
        let label = format!("past{}", self.rendered.loops.len());
        let labelled = format!("}} {label}:;");
        let (open, between, close) = match self.idiom(3) {
            Some(0) if may_continue && otherwise.is_empty() => {
                (format!("if (!({test})) continue; {{"), "", "}")
            }
            Some(1) => (
                format!("switch (({test}) + 1) {{ case 2: {{"),
                "} break; default: {",
                "} }",
            ),
            Some(2) if otherwise.is_empty() => {
                (format!("if (!({test})) goto {label}; {{"), "", &*labelled)
            }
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
}
