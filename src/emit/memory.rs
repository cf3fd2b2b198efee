//! Lays out a region's large buffers in one allocation, made before any loop runs.
//!
//! The allocation is a part that all threads share and then one part for each thread. In each part, buffers of
//! constant size come first, and those that are never alive together share their bytes.

use std::collections::BTreeMap;

use super::loops::Speller;
use super::text::Lines;
use crate::ir::{BufferId, Code, For, Room};

const ALIGNMENT: i64 = 64;
/// An allocation larger than this is not tried. It also keeps the sums below from overflowing.
const LARGEST: &str = "1e12";

pub struct Heap {
    prefix: String,
    /// Each buffer's part, by whether that is per thread, and a C expression for its offset there.
    places: BTreeMap<BufferId, (bool, String)>,
    /// The size of each part's buffers of constant size.
    constant: [i64; 2],
    /// The others, in order.
    variable: Vec<(BufferId, bool)>,
}

impl Heap {
    pub fn lay_out(speller: &Speller) -> Heap {
        let mut heap = Heap {
            prefix: speller.names.prefix.clone(),
            places: BTreeMap::new(),
            constant: [0; 2],
            variable: Vec::new(),
        };
        heap.place(speller, &speller.program.body, [0; 2]);
        heap
    }

    fn place(&mut self, speller: &Speller, body: &[Code], mut used: [i64; 2]) {
        for code in body {
            match code {
                Code::Declare(id) => {
                    let Room::Heap { per_thread } = speller.program[*id].room else { continue };
                    let part = usize::from(per_thread);
                    if let Some(bytes) = speller.program[*id].bytes().filter(|&bytes| bytes < 1 << 30) {
                        self.places.insert(*id, (per_thread, used[part].to_string()));
                        used[part] += (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
                        self.constant[part] = self.constant[part].max(used[part]);
                    } else if self.places.insert(*id, (per_thread, format!("{}_at", speller.buffer(*id)))).is_none() {
                        self.variable.push((*id, per_thread));
                    }
                }
                Code::For(For { body, .. }) | Code::Block(body) => self.place(speller, body, used),
                Code::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|body| self.place(speller, body, used))
                }
                _ => {}
            }
        }
    }

    pub fn is_used(&self) -> bool {
        !self.places.is_empty()
    }

    fn is_per_thread(&self) -> bool {
        self.places.values().any(|place| place.0)
    }

    /// A `void *` expression for the running thread's copy of a buffer.
    pub fn address(&self, id: BufferId) -> String {
        let (p, (per_thread, offset)) = (&self.prefix, &self.places[&id]);
        let part = if *per_thread { format!(" + {p}shared + {p}thread() * {p}each") } else { String::new() };
        format!("(void *)({p}heap{part} + {offset})")
    }

    /// Declares `memory`, which is null if there is no room, and `heap`, its aligned start.
    pub fn allocate(&self, speller: &Speller, lines: &mut Lines) {
        let p = &self.prefix;
        lines.line(format!("long long {p}shared = {}, {p}each = {};", self.constant[0], self.constant[1]));
        for &(id, per_thread) in &self.variable {
            let (buffer, part) = (&speller.program[id], if per_thread { "each" } else { "shared" });
            let extents: String =
                buffer.extents.iter().map(|extent| format!(" * (double)({})", speller.bound(extent))).collect();
            lines.line(format!("const long long {}_at = {p}{part};", speller.buffer(id)));
            let bytes = format!("(long long){p}min({}.0{extents}, {LARGEST})", buffer.element.bytes);
            lines.line(format!("{p}{part} += ({bytes} / {ALIGNMENT} + 1) * {ALIGNMENT};"));
        }
        let threads = if self.is_per_thread() { format!("{p}threads() * ") } else { String::new() };
        lines.line(format!("const long long {p}bytes = {p}shared + {threads}{p}each + {ALIGNMENT};"));
        lines.line(format!("char *const {p}memory = (double){p}bytes < {LARGEST} ? (char *){p}malloc({p}bytes) : 0;"));
        lines.line(format!("char *const {p}heap = {p}memory ? {p}memory + {p}padding({p}memory) : 0;"));
    }
}
