//! A whole C file: each kernel as a function, a caller that gives it memory, and `main`.

use std::collections::BTreeSet;

use crate::grammar::{Additions, INDEX_TYPE, Section};
use crate::headers;
use crate::kernel::{Bounds, Caller, Kernel};
use crate::memory::Memory;
use crate::render::{self, Rendered};
use crate::tree::{Node, PARAMETERS, all_nodes};
use crate::variables::{Layout, Variable};

/// The C that one kernel needs around its loops.
#[derive(Default)]
struct Parts {
    globals: String,
    parameters: Vec<String>,
    before: String,
    after: String,
    /// After the function.
    undefine: String,
    /// In the caller, before the call and after it.
    setup: String,
    teardown: String,
    arguments: Vec<String>,
}

/// Markers are all or nothing in a file, so the first kernel decides. With `traps`, each call enables the traps of
/// those floating-point exceptions that it does not raise in the source.
pub fn program(kernels: &[Kernel], traps: bool) -> String {
    let mut text = if traps {
        "#define _GNU_SOURCE\n#include <fenv.h>\n"
    } else {
        ""
    }
    .to_string();
    text += "#include \"driver.h\"\n";
    let (mut calls, mut file_names) = (String::new(), BTreeSet::new());
    for (number, kernel) in kernels.iter().enumerate() {
        let (kernel, additions) = kernel.dressed(number, &mut file_names);
        let memory = Memory::new(&kernel, number);
        let mut parts = parts(&memory);
        let rendered = render::loops(&memory, &additions.sizes);
        let mut used: Vec<&str> = additions.used.union(&rendered.used).copied().collect();
        used.extend(kernel.style.header.then_some("header"));
        text += &format!(
            "\n/* Kernel {number}, {}: {} */\n",
            kernel.shape,
            used.join(", ")
        );
        // New functions go after the last declaration before the kernel, and so stay under this heading.
        text += &format!("static void runs{number}(void);\n");
        text += &function(
            &memory,
            &rendered,
            &additions,
            &mut parts,
            !kernels[0].style.unmarked,
        );
        text += &caller(&memory, &parts, traps);
        text += &format!("static void runs{number}(void) {{\n{}}}\n", runs(&memory));
        let is_shared = additions.tags.contains("shared")
            || memory
                .variables
                .values()
                .any(|own| own.layout == Layout::Global);
        let threads = if is_shared { 1 } else { 2 };
        calls += &match kernel.style.caller {
            Caller::Main => format!("  runs{number}();\n"),
            Caller::Threads => format!("  on_threads({number}, runs{number}, {threads});\n"),
            Caller::Team => format!("  in_team({number}, runs{number}, {threads});\n"),
        };
    }
    format!("{text}\nint main(void) {{\n{calls}  return 0;\n}}\n")
}

/// The two arrays that overlap in the last run, if their types and layouts allow it.
fn overlap(memory: &Memory) -> Option<(char, char, i64)> {
    let (host, guest, offset) = memory.kernel.style.overlap?;
    let (first, second) = (memory.variables.get(&host)?, memory.variables.get(&guest)?);
    let pointed = |own: &Variable| {
        !matches!(
            own.layout,
            Layout::Global | Layout::Dead | Layout::Inner | Layout::Structs | Layout::Unions
        )
    };
    let possible = host < guest && first.ty == second.ty && pointed(first) && pointed(second);
    let end = memory.elements(host, 0, memory.kernel.sizes.len() / 2);
    let offset = if offset < 0 {
        (end + 1 + offset).max(0)
    } else {
        offset
    };
    (possible && !memory.kernel.style.restrict).then_some((host, guest, offset))
}

fn runs(memory: &Memory) -> String {
    let call = |run: usize, odd: bool| {
        let ([n, m, p], leading) = (memory.kernel.sizes[run], memory.leading(run));
        let stride = if odd && run > 0 {
            leading * 2 / 3
        } else {
            leading
        };
        let spare = overlap(memory)
            .filter(|_| odd)
            .map_or(0, |own| memory.elements(own.1, 0, run) + own.2 + 1);
        let sizes = memory
            .variables
            .keys()
            .flat_map(|&name| [0, 1].map(|first| memory.elements(name, first, run)));
        let sizes: String = sizes.map(|count| format!("{count}, ")).collect();
        format!(
            "  run{}({n}, {m}, {p}, {leading}, {stride}, {spare}, (long[]){{{sizes}0}});\n",
            memory.number
        )
    };
    let count = memory.kernel.sizes.len();
    let strided = memory
        .variables
        .values()
        .any(|own| own.layout == Layout::Strided);
    let odd = (overlap(memory).is_some() || strided).then(|| call(count / 2, true));
    (0..count).map(|run| call(run, false)).chain(odd).collect()
}

fn parts(memory: &Memory) -> Parts {
    let mut parts = Parts::default();
    sizes(memory, &mut parts);
    memory
        .variables
        .keys()
        .enumerate()
        .for_each(|(place, &name)| variable(memory, name, place, &mut parts));
    if memory.kernel.style.shared_iterators {
        let nodes = all_nodes(&memory.kernel.nodes).into_iter();
        let heads = nodes.filter_map(|node| {
            if let Node::Loop(head) = node {
                Some(head.iterator)
            } else {
                None
            }
        });
        parts.parameters.push("long *last".into());
        parts.arguments.push("array(8, sizeof(long), 's')".into());
        for (place, iterator) in heads.collect::<BTreeSet<_>>().into_iter().enumerate() {
            parts.before += &format!("  {} {iterator} = 77;\n", memory.index_type());
            parts.after += &format!("  last[{place}] = {iterator};\n");
        }
    }
    parts
}

/// The kernel's function, and what it needs in the file.
fn function(
    memory: &Memory,
    rendered: &Rendered,
    additions: &Additions,
    parts: &mut Parts,
    marked: bool,
) -> String {
    use Section::{After, Ahead, Before, Behind, End, File, Macro};
    let Memory { kernel, number, .. } = memory;
    let [file, macros, first, ahead, behind, last, end] =
        [File, Macro, Before, Ahead, Behind, After, End].map(|section| additions.section(section));
    let pragma = if kernel.options.is_empty() {
        ""
    } else {
        &format!("#pragma plutolp {}\n", kernel.options.join(" "))
    };
    let Rendered { helpers, loops, .. } = rendered;
    let mut loops = format!("{pragma}{ahead}{loops}");
    if marked {
        loops = format!("#pragma scop\n{loops}#pragma endscop\n");
    }
    if loops
        .split(|next: char| !next.is_alphanumeric())
        .any(|word| word == "q")
    {
        parts.parameters.push("int *count".into());
        parts.arguments.push("array(1, sizeof(int), 's')".into());
        parts.before += "  int q = 0;\n";
        parts.after += "  *count = q;\n";
    }
    if loops.contains("unit") {
        parts.before += "  const int unit = pick[0] / 8 + 1;\n";
    }
    let [open, close] = kernel.style.context.unwrap_or(["{", "}"]);
    let (
        Parts {
            globals,
            before,
            after,
            undefine,
            ..
        },
        parameters,
    ) = (&*parts, parts.parameters.join(", "));
    let body = format!("{before}{first}  {open}\n{loops}{behind}  {close}\n{last}{after}");
    let own = format!("void kernel{number}({parameters}) {{\n{body}}}\n");
    let (included, direct) = match (kernel.style.header, marked) {
        (false, _) => (String::new(), format!("{helpers}{own}")),
        (true, true) => (helpers.clone(), own),
        (true, false) => (format!("{helpers}{own}"), String::new()),
    };
    let mut function =
        (headers::included(*number, &included) + &direct).replace(INDEX_TYPE, memory.index_type());
    if kernel.style.idioms {
        function = function
            .replace("double ", "real ")
            .replace("float ", "SINGLE ");
    }
    let prefix = match kernel.style.bounds {
        Bounds::Arguments => "",
        Bounds::Fields => "size->",
        Bounds::Macros => "SIZE_",
    };
    let function = render::rename(&function, |name| {
        PARAMETERS
            .contains(&name)
            .then(|| format!("{prefix}{name}"))
    });
    format!("{globals}{file}{macros}{function}{end}{undefine}")
}

/// The function that gives the kernel its memory, and calls it.
fn caller(Memory { kernel, number, .. }: &Memory, parts: &Parts, traps: bool) -> String {
    let Parts {
        setup,
        teardown,
        arguments,
        ..
    } = parts;
    let enable = if traps {
        " feenableexcept(unraised());"
    } else {
        ""
    };
    let call = format!(
        "  enter();{enable}\n  kernel{number}({});\n  leave();\n",
        arguments.join(", ")
    );
    let calls = call.repeat(if kernel.style.twice { 2 } else { 1 });
    let heading = format!(
        "static void run{number}(int n, int m, int p, int z, int w, long spare, const long *counts)"
    );
    format!("{heading} {{\n  start({number});\n{setup}{calls}{teardown}  finish();\n}}\n")
}

/// Passes `n`, `m` and `p`.
fn sizes(memory: &Memory, parts: &mut Parts) {
    let (ty, number) = (memory.index_type(), memory.number);
    parts
        .parameters
        .push(format!("const int *pick, {ty} z, {ty} w"));
    parts.arguments.push("picks(), z, w".into());
    match memory.kernel.style.bounds {
        Bounds::Arguments => {
            parts.parameters.push(format!("{ty} n, {ty} m, {ty} p"));
            parts.arguments.push("n, m, p".into());
        }
        Bounds::Fields => {
            parts.globals += &format!("struct size{number} {{ {ty} n, m, p; }};\n");
            parts
                .parameters
                .push(format!("const struct size{number} *size"));
            parts
                .arguments
                .push(format!("&(struct size{number}){{n, m, p}}"));
        }
        Bounds::Macros => {
            let values = PARAMETERS.iter().zip(memory.kernel.sizes[0]);
            parts
                .globals
                .extend(values.map(|(name, value)| format!("#define SIZE_{name} {value}\n")));
            parts.undefine = PARAMETERS
                .map(|name| format!("#undef SIZE_{name}\n"))
                .concat();
        }
    }
}

fn variable(memory: &Memory, name: char, place: usize, parts: &mut Parts) {
    let Variable { ty, layout, .. } = memory.variables[&name];
    let kind = match ty {
        "double"
            if memory
                .kernel
                .options
                .iter()
                .any(|option| option == "reassociate") =>
        {
            'w'
        }
        "float" | "double" => 'f',
        _ if ty.starts_with('u') || ty == "size_t" => 'u',
        _ => 's',
    };
    let (count, row) = (
        format!("counts[{}]", 2 * place),
        format!("counts[{}]", 2 * place + 1),
    );
    let fields = if layout == Layout::Structs {
        "2 * "
    } else {
        ""
    };
    let mut fresh = format!("array({fields}{count} + spare, sizeof({ty}), '{kind}')");
    if let Some((host, _, offset)) = overlap(memory).filter(|own| own.1 == name) {
        fresh = format!("spare ? (char *){host} + {offset} * sizeof({ty}) : {fresh}");
    }
    parts.setup += &format!("  void *{name} = {fresh};\n");
    pass(memory, name, [&count, &row], parts);
}

/// Hands the kernel a variable, which has `count` elements in rows of `row`.
fn pass(memory: &Memory, name: char, [count, row]: [&str; 2], parts: &mut Parts) {
    let (Variable { ty, rank, layout }, global) = (memory.variables[&name], memory.global(name));
    let (mut parameter, mut argument) = (memory.parameter(name), name.to_string());
    match (layout, rank) {
        (Layout::Inner, _) => return,
        (Layout::Global, _) => {
            parts.globals += &format!("{ty} {global}{};\n", memory.brackets(name, 0));
            parts.setup += &format!("  memcpy(&{global}, {name}, sizeof {global});\n");
            return parts.teardown += &format!("  memcpy({name}, &{global}, sizeof {global});\n");
        }
        (Layout::Dead, 1..) => {
            let brackets = memory.brackets(name, 0);
            parts.before += &format!(
                "  {ty} {name}{brackets};\n  memcpy({name}, first_{name}, sizeof {name});\n"
            );
            parameter = format!("{ty} *first_{name}");
        }
        (Layout::Flat | Layout::Dead, 0) => {
            parts.before += &format!("  {ty} {name} = *at_{name};\n");
            parts
                .after
                .extend((layout == Layout::Flat).then(|| format!("  *at_{name} = {name};\n")));
            parameter = format!("{ty} *at_{name}");
        }
        (Layout::Rows, _) => {
            argument = format!("rows({name}, {count} / MAX({row}, 1), {row} * sizeof({ty}))")
        }
        (Layout::Indirect, 1..) => {
            parts.globals += &format!("struct {global} {{ int tag; {ty} *data; }};\n");
            argument = format!("&(struct {global}){{0, {name}}}");
        }
        (Layout::Structs, _) => {
            parts.globals += &format!("struct {global} {{ {ty} other, value; }};\n")
        }
        (Layout::Unions, _) => {
            parts.globals += &format!("union {global} {{ {ty} value, same; }};\n")
        }
        (Layout::Accessor, _) => {
            parts.globals += &format!(
                "static inline {ty} *at_{global}({ty} *first, long at) {{ return &first[at]; }}\n"
            );
        }
        _ => {}
    }
    parts.parameters.push(parameter);
    parts.arguments.push(argument);
}
