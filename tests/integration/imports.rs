//! Imports point one way: each module names only modules of lower layers, its files form no circle, and only `cli` does I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::sandbox::project_path;

/// From the top down. Modules of one layer do not import each other.
const LAYERS: [&[&str]; 9] = [
    &["cli"],
    &["pipeline"],
    &[
        "frontend",
        "storage",
        "deps",
        "scheduler",
        "transform",
        "verify",
        "codegen",
        "lower",
        "emit",
    ],
    &["cost"],
    &["ir"],
    &["c"],
    &["poly"],
    &["lp"],
    &["math"],
];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

/// The Rust files below `folder` that are not tests, each with its code up to its test module.
fn product_code(folder: &Path) -> Vec<(PathBuf, String)> {
    let declarations = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let is_test = |name: &str| declarations.contains(&format!("#[cfg(test)]\nmod {name};"));
    let mut files = Vec::new();
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if is_test(&path.file_stem().unwrap().to_string_lossy()) {
            continue;
        } else if path.join("mod.rs").exists() {
            files.extend(product_code(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text
                .split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .lines();
            files.push((
                path,
                code.filter(|line| !line.trim_start().starts_with("//"))
                    .collect::<Vec<_>>()
                    .join("\n"),
            ));
        }
    }
    files
}

/// The first name of each path that starts with `crate::`, also in `crate::{a, b::c}`.
fn imported(code: &str) -> Vec<&str> {
    let heads = code
        .split("crate::")
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split(';').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
    heads
        .filter_map(|head| {
            head.trim_start()
                .split(|letter: char| !letter.is_alphanumeric())
                .next()
        })
        .collect()
}

#[test]
fn imports_point_down_and_only_the_command_line_does_io() {
    assert_eq!(
        imported("use crate::{a, b::c};\nlet x = crate::d::e();"),
        ["a", "b", "d"]
    );
    let mut faults = Vec::new();
    let folders = fs::read_dir(project_path("src"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for folder in folders.filter(|path| path.is_dir()) {
        let module = folder.file_name().unwrap().to_str().unwrap();
        let own = layer(module).unwrap_or_else(|| panic!("`{module}` is in no layer"));
        for (path, code) in product_code(&folder) {
            let upward = imported(&code)
                .into_iter()
                .filter(|&other| other != module && layer(other).is_some_and(|at| at <= own));
            let io = ["std::fs", "std::process", "std::io", "println!"]
                .into_iter()
                .filter(|name| own > 0 && code.contains(name));
            faults.extend(
                upward
                    .chain(io)
                    .map(|name| format!("{} uses {name}", path.display())),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The modules whose files are held to forming no circle. A call of a method names no file, and is not seen.
const WITHOUT_CIRCLES: &[&str] = &[
    "frontend",
    "codegen",
    "verify",
    "cli",
    "pipeline",
    "storage",
    "deps",
    "scheduler",
    "transform",
    "cost",
    "ir",
    "c",
    "poly",
    "lp",
    "math",
];

/// `["scheduler", "dfp", "skew"]`, for a module or for an item in it.
type ItemPath = Vec<String>;

/// Names, `::`, and single other characters.
fn tokens(code: &str) -> Vec<&str> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let (mut tokens, mut rest) = (Vec::new(), code.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            _ if is_letter(first) => rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len()),
            _ if rest.starts_with("::") => 2,
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

/// Reads `a::{b, c::d}` from the front of `tokens`, as the paths `a::b` and `a::c::d` from the module `base`.
fn read_paths(tokens: &mut &[&str], mut base: ItemPath) -> Vec<ItemPath> {
    match tokens.split_off_first().copied() {
        Some("{") => {
            let mut paths = Vec::new();
            while tokens.first().is_some_and(|&next| next != "}") {
                paths.extend(read_paths(tokens, base.clone()));
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            tokens.split_off_first();
            return paths;
        }
        Some("crate") => base.clear(),
        Some("super") => drop(base.pop()),
        Some("self") | None => {}
        Some(name) => base.push(name.into()),
    }
    let Some(rest) = tokens.strip_prefix(&["::"]) else {
        return vec![base];
    };
    *tokens = rest;
    read_paths(tokens, base)
}

/// What one file names.
#[derive(Default)]
struct Names {
    defined: Vec<String>,
    /// The paths in `use` declarations.
    imported: Vec<ItemPath>,
    /// The paths that its code relies on. A name that it only exports again is not among them.
    used: Vec<ItemPath>,
}

impl Names {
    fn of(module: &ItemPath, code: &str) -> Names {
        let (all, mut names) = (tokens(code), Names::default());
        let mut rest = &all[..];
        while let [first, second, ..] = *rest {
            if first == "use" {
                rest = &rest[1..];
                names.imported.extend(read_paths(&mut rest, module.clone()));
            } else if second == "::" && first.starts_with(char::is_alphabetic) {
                names.used.extend(read_paths(&mut rest, module.clone()));
            } else {
                let defines =
                    ["struct", "enum", "fn", "type", "const", "static", "trait"].contains(&first);
                names.defined.extend(defines.then(|| second.to_string()));
                rest = &rest[1..];
            }
        }
        let is_mentioned_again =
            |name: &String| all.iter().filter(|token| *token == name).count() > 1;
        let is_used = |path: &&ItemPath| {
            path.last()
                .is_some_and(|name| name != "*" && is_mentioned_again(name))
        };
        names
            .used
            .extend(names.imported.iter().filter(is_used).cloned());
        names
    }
}

/// The file that defines the item at `path`, through any files that only pass the name on.
fn definer<'a>(files: &'a BTreeMap<ItemPath, Names>, path: &[String]) -> Option<&'a ItemPath> {
    let (file, names) = (1..=path.len())
        .rev()
        .find_map(|length| files.get_key_value(&path[..length]))?;
    let Some(name) = path
        .get(file.len())
        .filter(|name| !names.defined.contains(name))
    else {
        return Some(file);
    };
    names
        .imported
        .iter()
        .find_map(|import| match import.split_last()? {
            (last, _) if last == name && import != path => definer(files, import),
            (last, from) if last == "*" => files
                .get_key_value(from)
                .filter(|from| from.1.defined.contains(name))
                .map(|from| from.0),
            _ => None,
        })
}

/// The sets of files that import each other, given each file's module path and code.
fn circles(code: &[(ItemPath, String)]) -> Vec<Vec<String>> {
    let files: BTreeMap<_, _> = code
        .iter()
        .map(|(module, code)| (module.clone(), Names::of(module, code)))
        .collect();
    let mut graph = DiGraphMap::<&ItemPath, ()>::new();
    for (file, names) in &files {
        graph.extend(
            names
                .used
                .iter()
                .filter_map(|path| Some((file, definer(&files, path)?))),
        );
    }
    let spell = |circle: Vec<&ItemPath>| {
        circle
            .iter()
            .map(|file| file.join("::"))
            .collect::<BTreeSet<_>>()
    };
    tarjan_scc(&graph)
        .into_iter()
        .filter(|scc| scc.len() > 1)
        .map(|scc| spell(scc).into_iter().collect())
        .collect()
}

#[test]
fn a_circle_is_found_through_names_that_are_exported_again() {
    let circles_with = |b: &str| {
        let files = [
            ("m", "mod a; mod b; pub use a::A; pub use b::*;"),
            ("m::a", "use super::B; struct A(B);"),
            ("m::b", b),
        ];
        circles(&files.map(|(path, code)| {
            (
                path.split("::").map(String::from).collect(),
                code.to_string(),
            )
        }))
    };
    assert!(circles_with("struct B;").is_empty());
    assert_eq!(
        circles_with("use crate::{m::{self, A}, x}; struct B(A);"),
        [["m::a", "m::b"]]
    );
    assert_eq!(circles_with("struct B(super::a::A);"), [["m::a", "m::b"]]);
}

#[test]
fn the_files_of_a_module_form_no_circle() {
    let source = project_path("src");
    let module_path = |file: &Path| -> ItemPath {
        let stem = file.strip_prefix(&source).unwrap().with_extension("");
        stem.iter()
            .map(|part| part.to_string_lossy().into_owned())
            .filter(|part| part != "mod")
            .collect()
    };
    let files = WITHOUT_CIRCLES
        .iter()
        .flat_map(|module| product_code(&source.join(module)));
    let found = circles(
        &files
            .map(|(file, code)| (module_path(&file), code))
            .collect::<Vec<_>>(),
    );
    assert!(found.is_empty(), "{found:?}");
}
