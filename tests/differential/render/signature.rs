//! The parameters and the result of a helper that holds a loop of a kernel.

use std::collections::BTreeSet;

use crate::kernel::Bounds;
use crate::memory::Memory;
use crate::tree::{Node, all_nodes};
use crate::variables::Layout;

/// What a function needs to run one loop in the kernel's place.
pub struct Signature {
    pub parameters: Vec<String>,
    pub arguments: Vec<String>,
    /// The scalar of the kernel that the loop changes, and its type.
    pub result: Option<(char, &'static str)>,
}

impl Signature {
    /// `declared` holds the variables of [`Layout::Inner`] that are declared outside of `node`. `None` if the loop uses
    /// the running index or changes two of the kernel's scalars.
    pub fn of(
        memory: &Memory,
        node: &Node,
        around: &[char],
        declared: &BTreeSet<char>,
    ) -> Option<Signature> {
        let nodes = all_nodes(std::slice::from_ref(node));
        let mut signature = Signature {
            parameters: Vec::new(),
            arguments: Vec::new(),
            result: None,
        };
        let sizes = if memory.kernel.style.bounds == Bounds::Arguments {
            "nmp"
        } else {
            ""
        };
        signature.add("const int *pick".into(), "pick");
        for name in "zw"
            .chars()
            .chain(sizes.chars())
            .chain(around.iter().copied())
        {
            signature.add(format!("{} {name}", memory.index_type()), name);
        }
        if memory.kernel.style.bounds == Bounds::Fields {
            signature.add(format!("const struct size{} *size", memory.number), "size");
        }
        let used: BTreeSet<char> = nodes
            .iter()
            .flat_map(|node| node.accesses())
            .map(|access| access.name)
            .collect();
        let written: BTreeSet<char> = nodes
            .iter()
            .filter_map(|node| Some(node.target()?.name))
            .collect();
        for name in used {
            let variable = memory.variables[&name];
            if variable.layout == Layout::Global
                || (variable.layout == Layout::Inner && !declared.contains(&name))
            {
                continue;
            }
            let mut parameter = memory.parameter(name);
            if variable.layout == Layout::VariableLength
                && variable.rank == 2
                && around.len() % 2 == 1
            {
                // The same length under another name.
                let length = memory.extent(name, 1).0;
                signature.add(format!("long {name}_length"), &length);
                parameter = parameter.replace(&format!("[{length}]"), &format!("[{name}_length]"));
            }
            signature.add(parameter, name);
            let is_copy = variable.rank == 0 && variable.layout != Layout::Indirect;
            if is_copy
                && written.contains(&name)
                && signature.result.replace((name, variable.ty)).is_some()
            {
                return None;
            }
        }
        Some(signature).filter(|_| !nodes.iter().any(|node| node.uses_running_index()))
    }

    pub fn add(&mut self, parameter: String, argument: impl ToString) {
        self.parameters.push(parameter);
        self.arguments.push(argument.to_string());
    }
}
