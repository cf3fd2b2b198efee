//! A whole C file: each kernel as a function, a caller that gives it memory, and `main`.

use std::collections::BTreeSet;

use crate::kernel::{Bounds, Kernel, Layout, Variable};
use crate::memory::Memory;
use crate::render;
use crate::tree::{Node, PARAMETERS, all_nodes};

/// The C that one kernel needs around its loops.
#[derive(Default)]
struct Parts {
    globals: String,
    parameters: Vec<String>,
    before: String,
    after: String,
    /// In the caller, before the call and after it.
    setup: String,
    teardown: String,
    arguments: Vec<String>,
}

/// Markers are all or nothing in a file, so the first kernel decides.
pub fn program(kernels: &[Kernel]) -> String {
    let mut text = "#include \"driver.h\"\n".to_string();
    let mut calls = String::new();
    for (number, kernel) in kernels.iter().enumerate() {
        let memory = Memory::new(kernel, number);
        text += &functions(&memory, !kernels[0].style.unmarked);
        calls += &runs(&memory);
    }
    format!("{text}\nint main(void) {{\n{calls}  return 0;\n}}\n")
}

/// The two arrays that overlap in the last run, if their types and layouts allow it.
fn overlap(memory: &Memory) -> Option<(char, char, usize)> {
    let (host, guest, offset) = memory.kernel.style.overlap?;
    let (first, second) = (memory.variables.get(&host)?, memory.variables.get(&guest)?);
    let pointed = |own: &Variable| {
        !matches!(own.layout, Layout::Global | Layout::Dead | Layout::Inner | Layout::Structs | Layout::Unions)
    };
    let possible = host < guest && first.ty == second.ty && pointed(first) && pointed(second);
    (possible && !memory.kernel.style.restrict).then_some((host, guest, offset))
}

fn runs(memory: &Memory) -> String {
    let call = |run: usize, odd: bool| {
        let ([n, m, p], leading) = (memory.kernel.sizes[run], memory.leading(run));
        let stride = if odd && run > 0 { leading * 2 / 3 } else { leading };
        let spare = overlap(memory).filter(|_| odd).map_or(0, |own| memory.elements(own.1, 0, run) + own.2 as i64 + 1);
        let sizes = memory.variables.keys().flat_map(|&name| [0, 1].map(|first| memory.elements(name, first, run)));
        let sizes: String = sizes.map(|count| format!("{count}, ")).collect();
        format!("  run{}({n}, {m}, {p}, {leading}, {stride}, {spare}, (long[]){{{sizes}0}});\n", memory.number)
    };
    let count = memory.kernel.sizes.len();
    let strided = memory.variables.values().any(|own| own.layout == Layout::Strided);
    let odd = (overlap(memory).is_some() || strided).then(|| call(count / 2, true));
    (0..count).map(|run| call(run, false)).chain(odd).collect()
}

fn functions(memory: &Memory, marked: bool) -> String {
    let (Memory { kernel, number, .. }, mut parts) = (memory, Parts::default());
    let undefine = sizes(memory, &mut parts);
    memory.variables.keys().enumerate().for_each(|(place, &name)| variable(memory, name, place, &mut parts));
    if kernel.style.shared_iterators {
        let nodes = all_nodes(&kernel.nodes).into_iter();
        let heads = nodes.filter_map(|node| if let Node::Loop(head) = node { Some(head.iterator) } else { None });
        parts.parameters.push("long *last".into());
        parts.arguments.push("array(8, sizeof(long), 's')".into());
        for (place, iterator) in heads.collect::<BTreeSet<_>>().into_iter().enumerate() {
            parts.before += &format!("  {} {iterator} = 77;\n", render::index_type(memory));
            parts.after += &format!("  last[{place}] = {iterator};\n");
        }
    }
    let pragma =
        if kernel.options.is_empty() { "" } else { &format!("#pragma plutolp {}\n", kernel.options.join(" ")) };
    let mut loops = render::loops(memory);
    loops = if marked { format!("#pragma scop\n{pragma}{loops}#pragma endscop\n") } else { format!("{pragma}{loops}") };
    if loops.split(|next: char| !next.is_alphanumeric()).any(|word| word == "q") {
        parts.parameters.push("int *count".into());
        parts.arguments.push("array(1, sizeof(int), 's')".into());
        (parts.before, parts.after) = (parts.before + "  int q = 0;\n", parts.after + "  *count = q;\n");
    }
    if loops.contains("unit") {
        parts.before += "  const int unit = pick[0] / 8 + 1;\n";
    }
    let [open, close] = kernel.style.context.unwrap_or(["{", "}"]);
    let Parts { globals, parameters, before, after, setup, teardown, arguments } = parts;
    let (parameters, arguments) = (parameters.join(", "), arguments.join(", "));
    let mut function = format!("void kernel{number}({parameters}) {{\n{before}  {open}\n{loops}  {close}\n{after}}}\n");
    if kernel.style.idioms {
        function = function.replace("double ", "real ").replace("float ", "SINGLE ");
    }
    if kernel.style.bounds == Bounds::Fields {
        function = rename(&function, |name| format!("size->{name}"));
    } else if kernel.style.bounds == Bounds::Macros {
        function = rename(&function, |name| format!("SIZE_{name}"));
    }
    let caller = format!("static void run{number}(int n, int m, int p, int z, int w, long spare, const long *counts)");
    let call = format!("  start({number});\n{setup}  kernel{number}({arguments});\n{teardown}  finish();\n");
    format!("\n/* {} */\n{globals}{function}{undefine}{caller} {{\n{call}}}\n", kernel.shape)
}

/// `text` with each size under another name.
fn rename(text: &str, new: impl Fn(char) -> String) -> String {
    let words = text.split_inclusive(|next: char| !next.is_alphanumeric() && next != '_');
    let renamed = words.map(|word| match word.chars().collect::<Vec<_>>()[..] {
        [name, after] if PARAMETERS.contains(&name) => format!("{}{after}", new(name)),
        _ => word.into(),
    });
    renamed.collect()
}

/// Passes `n`, `m` and `p`, and returns the lines that undefine them.
fn sizes(memory: &Memory, parts: &mut Parts) -> String {
    let (ty, number) = (render::index_type(memory), memory.number);
    parts.parameters.push(format!("const int *pick, {ty} z, {ty} w"));
    parts.arguments.push("picks(), z, w".into());
    match memory.kernel.style.bounds {
        Bounds::Arguments => {
            parts.parameters.push(format!("{ty} n, {ty} m, {ty} p"));
            parts.arguments.push("n, m, p".into());
        }
        Bounds::Fields => {
            parts.globals += &format!("struct size{number} {{ {ty} n, m, p; }};\n");
            parts.parameters.push(format!("const struct size{number} *size"));
            parts.arguments.push(format!("&(struct size{number}){{n, m, p}}"));
        }
        Bounds::Macros => {
            let values = PARAMETERS.iter().zip(memory.kernel.sizes[0]);
            parts.globals.extend(values.map(|(name, value)| format!("#define SIZE_{name} {value}\n")));
            return PARAMETERS.map(|name| format!("#undef SIZE_{name}\n")).concat();
        }
    }
    String::new()
}

fn variable(memory: &Memory, name: char, place: usize, parts: &mut Parts) {
    let (Variable { ty, rank, layout }, global) = (memory.variables[&name], memory.global(name));
    let kind = match ty {
        "double" if memory.kernel.options.iter().any(|option| option == "reassociate") => 'w',
        "float" | "double" => 'f',
        _ if ty.starts_with("unsigned") => 'u',
        _ => 's',
    };
    let (count, row) = (format!("counts[{}]", 2 * place), format!("counts[{}]", 2 * place + 1));
    let fields = if layout == Layout::Structs { "2 * " } else { "" };
    let mut fresh = format!("array({fields}{count} + spare, sizeof({ty}), '{kind}')");
    if let Some((host, _, offset)) = overlap(memory).filter(|own| own.1 == name) {
        fresh = format!("spare ? (char *){host} + {offset} * sizeof({ty}) : {fresh}");
    }
    parts.setup += &format!("  void *{name} = {fresh};\n");
    let restrict = if memory.kernel.style.restrict { "restrict " } else { "" };
    let (parameter, argument) = match (layout, rank) {
        (Layout::Inner, _) => return,
        (Layout::Global, _) => {
            parts.globals += &format!("{ty} {global}{};\n", memory.brackets(name, 0));
            parts.setup += &format!("  memcpy(&{global}, {name}, sizeof {global});\n");
            return parts.teardown += &format!("  memcpy({name}, &{global}, sizeof {global});\n");
        }
        (Layout::Dead, 1..) => {
            let brackets = memory.brackets(name, 0);
            parts.before += &format!("  {ty} {name}{brackets};\n  memcpy({name}, first_{name}, sizeof {name});\n");
            (format!("{ty} *first_{name}"), name.to_string())
        }
        (Layout::Flat | Layout::Dead, 0) => {
            parts.before += &format!("  {ty} {name} = *at_{name};\n");
            parts.after.extend((layout == Layout::Flat).then(|| format!("  *at_{name} = {name};\n")));
            (format!("{ty} *at_{name}"), name.to_string())
        }
        (Layout::VariableLength, _) => {
            (format!("{ty} {name}[{restrict}]{}", memory.brackets(name, 1)), name.to_string())
        }
        (Layout::Rows, _) => {
            (format!("{ty} **{name}"), format!("rows({name}, {count} / MAX({row}, 1), {row} * sizeof({ty}))"))
        }
        (Layout::Indirect, 1..) => {
            parts.globals += &format!("struct {global} {{ int tag; {ty} *data; }};\n");
            (format!("struct {global} *{name}"), format!("&(struct {global}){{0, {name}}}"))
        }
        (Layout::Structs, _) => {
            parts.globals += &format!("struct {global} {{ {ty} other, value; }};\n");
            (format!("struct {global} *{restrict}{name}"), name.to_string())
        }
        (Layout::Unions, _) => {
            parts.globals += &format!("union {global} {{ {ty} value, same; }};\n");
            (format!("union {global} *{restrict}{name}"), name.to_string())
        }
        (Layout::Accessor, _) => {
            parts.globals +=
                &format!("static inline {ty} *at_{global}({ty} *first, long at) {{ return &first[at]; }}\n");
            (format!("{ty} *{restrict}{name}"), name.to_string())
        }
        _ => (format!("{ty} *{restrict}{name}"), name.to_string()),
    };
    parts.parameters.push(parameter);
    parts.arguments.push(argument);
}
