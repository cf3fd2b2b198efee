//! Loops that are written as calls: of the C library, or of a helper that holds the loop.

use super::printer::Printer;
use super::signature::Signature;
use crate::tree::{COLLAPSED, Loop, Node};

impl Printer<'_> {
    pub fn loop_or_call(&mut self, node: &Node, head: &Loop) {
        let may_move = self.memory.kernel.style.helpers && head.prefix != COLLAPSED;
        let wants_call = may_move && self.choose(&[true, true, false]);
        if let Some(call) = self.library_call(head).filter(|_| wants_call) {
            self.rendered.used.insert("memset or memcpy");
            return self.line(&call);
        }
        let is_inner = !self.around.is_empty() || self.choose(&[false, false, true]);
        let signature = Signature::of(self.memory, node, &self.around, &self.declared);
        match signature.filter(|_| wants_call && is_inner) {
            Some(signature) => self.outlined_loop(head, signature),
            None => self.inline_loop(head),
        }
    }

    /// The call that does what a loop does which clears or copies a row.
    fn library_call(&self, head: &Loop) -> Option<String> {
        let ([statement @ Node::Statement(pieces)], true) =
            (&head.body[..], head.prefix.is_empty())
        else {
            return None;
        };
        let (target, Loop { start, end, .. }) = (statement.target()?, head);
        let (to, ty) = (
            self.first_element(head, target)?,
            self.memory.variables[&target.name].ty,
        );
        let (value, bytes) = (
            self.pieces(&pieces[1..]),
            format!("({end} - {}) * sizeof({ty})", start.factor()),
        );
        if value == " = 0" {
            return Some(format!(
                "{{ if ({start} < {end}) memset(&{to}, 0, {bytes}); }}"
            ));
        }
        let source = pieces
            .last()?
            .access()
            .filter(|own| self.memory.variables[&own.name].ty == ty)?;
        let from = self
            .first_element(head, source)
            .filter(|_| value == format!(" = {}", self.memory.spell(source)))?;
        let may_overlap = source.name == target.name || !self.memory.kernel.style.restrict;
        let copy = if may_overlap { "memmove" } else { "memcpy" };
        Some(format!(
            "{{ if ({start} < {end}) {copy}(&{to}, &{from}, {bytes}); }}"
        ))
    }

    /// A call of a new function that runs the loop. It may get a row of an array as a pointer of its own.
    fn outlined_loop(&mut self, head: &Loop, mut signature: Signature) {
        self.rendered.used.insert("loop in a helper");
        let (outer_aliases, mut condition) = (std::mem::take(&mut self.aliases), String::new());
        let wants_row = !self.memory.kernel.style.restrict && self.choose(&[false, true]);
        if let Some((access, element)) = self.walk(head).filter(|_| wants_row) {
            signature.add(
                format!("{} *row", self.memory.variables[&access.name].ty),
                format!("&{element}"),
            );
            self.aliases.push((
                access,
                format!("row[{} - {}]", head.iterator, head.start.factor()),
            ));
            condition = format!("if ({} < {}) ", head.start, head.end);
        }
        let outer = (
            std::mem::take(&mut self.rendered.loops),
            self.depth,
            self.is_in_helper,
        );
        (self.depth, self.is_in_helper) = (1, true);
        if self.choose(&[false, false, true]) {
            let (Loop { start, end, .. }, result) = (head, signature.result);
            let result = result.map_or(String::new(), |(scalar, _)| format!(" {scalar}"));
            let fewest = self.choose(&[1, 1, 3]);
            self.line(&format!(
                "if ({end} < {}) return{result};",
                start.plus(fewest)
            ));
        }
        self.inline_loop(head);
        let body = std::mem::replace(&mut self.rendered.loops, outer.0);
        (self.depth, self.is_in_helper, self.aliases) = (outer.1, outer.2, outer_aliases);
        let name = format!("part{}_{}", self.memory.number, self.rendered.helpers.len());
        let (ty, ending, assignment) = match signature.result {
            Some((scalar, ty)) => (ty, format!("  return {scalar};\n"), format!("{scalar} = ")),
            None => ("void", String::new(), String::new()),
        };
        self.rendered.helpers += &format!(
            "static {ty} {name}({}) {{\n{body}{ending}}}\n",
            signature.parameters.join(", ")
        );
        self.line(&format!(
            "{condition}{assignment}{name}({});",
            signature.arguments.join(", ")
        ));
    }
}
