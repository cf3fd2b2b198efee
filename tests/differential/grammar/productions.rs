//! The productions and word lists of the `.txt` files in this folder.
//!
//! A paragraph is one of either. A production starts with `SITE name (tags)`, and each further line is `SECTION: C`:
//!
//! ```text
//! value counter (effects)
//! before: unsigned $count[8] = {0};
//! here: `!|~`$count[`index`]++
//! after: observe($count, sizeof $count);
//! ```
//!
//! `$name` is a new identifier, unless a line `let name: TEXT` gave it a meaning. Between backquotes stands a choice
//! `a|b`, the name of a word list, or one of the rules of `Writer::rule`. A list starts with `words name`, and its
//! entries are split by line ends and by ` | `. A line that starts with `//` is a comment.
//!
//! No kernel has both a tag `x` and a tag `no-x`. These tags have a meaning beyond that:
//!
//! | Tag | The production |
//! |---|---|
//! | `gnu`, `gcc` | needs gcc or clang, or gcc |
//! | `integer` | needs a kernel without floating point |
//! | `effects` | writes something that the kernel's tree does not show |
//! | `shared` | writes static storage, so two threads must not run the kernel at once |
//! | `independent` | needs a loop whose iterations are independent |
//! | `clauseless` | needs that without `private` or `reduction` |
//! | `copies` | takes `firstprivate` and `lastprivate` among its clauses |
//! | `collapsed` | needs the same of the one loop inside |
//! | `alone` | runs on one thread, and so needs only a loop that OpenMP takes |
//! | `device` | has a `target` directive, so only the main thread calls the kernel |
//! | `unary` | gives a unary expression, where others give a postfix expression |
//! | `local` | needs the kernel's own function; implied by most uses of it |
//! | `rows` | needs an element that has a row above it |

use std::collections::BTreeMap;
use std::sync::LazyLock;

const TEXTS: [&str; 4] = [
    include_str!("words.txt"),
    include_str!("values.txt"),
    include_str!("accesses.txt"),
    include_str!("statements.txt"),
];

/// What the `here` section of a production takes the place of. The rule `it` gives the old text.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Site {
    /// An operand of a random expression, which is added to the right side of a statement. It has an integer type.
    Value,
    /// An array element that a statement reads.
    Read,
    /// An array element that a statement reads or writes.
    Place,
    Statement,
    /// Nothing: it goes in front of a loop.
    Loop,
    /// `n`, `m` or `p` in the heads of the loops.
    Size,
    /// Nothing: only the other sections count.
    Around,
}

/// Where a line goes, in the order of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Section {
    File,
    /// Last before the kernel's function, so that it cannot change the lines of `File`.
    Macro,
    /// At the start of the function.
    Before,
    /// Just before the loops, and between the markers if there are any.
    Ahead,
    /// Just before the statement.
    First,
    Here,
    /// Just after the loops and their markers.
    Behind,
    /// At the end of the function.
    After,
    /// After the function.
    End,
}

#[derive(PartialEq, Debug)]
pub enum Line {
    Let(&'static str, &'static str),
    Text(Section, &'static str),
}

#[derive(PartialEq, Debug)]
pub struct Production {
    pub site: Site,
    pub name: &'static str,
    pub tags: Vec<&'static str>,
    pub lines: Vec<Line>,
}

#[derive(Default)]
pub struct Grammar {
    pub productions: Vec<Production>,
    pub words: BTreeMap<&'static str, Vec<&'static str>>,
}

pub static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let mut grammar = Grammar::default();
    for paragraph in TEXTS.iter().flat_map(|text| text.split("\n\n")) {
        let mut lines = paragraph.lines().filter(|line| !line.starts_with("//"));
        let Some(heading) = lines.next() else {
            continue;
        };
        match heading.strip_prefix("words ") {
            Some(name) => drop(
                grammar
                    .words
                    .insert(name, lines.flat_map(|line| line.split(" | ")).collect()),
            ),
            None => grammar
                .productions
                .push(production(heading, lines.map(line).collect())),
        }
    }
    grammar
});

fn production(heading: &'static str, lines: Vec<Line>) -> Production {
    let (title, tags) = heading
        .trim_end_matches(')')
        .split_once(" (")
        .unwrap_or((heading, ""));
    let (site, name) = title.split_once(' ').expect(heading);
    let site = match site {
        "value" => Site::Value,
        "read" => Site::Read,
        "place" => Site::Place,
        "statement" => Site::Statement,
        "loop" => Site::Loop,
        "size" => Site::Size,
        "around" => Site::Around,
        _ => panic!("`{heading}` names no site"),
    };
    let mut tags: Vec<&str> = tags.split_whitespace().collect();
    // Such a production needs the kernel's function, and cannot be used in the body of a helper.
    let is_local = |line: &Line| match line {
        Line::Text(Section::Before | Section::First | Section::Macro, _) => true,
        Line::Text(_, text) | Line::Let(_, text) => text.contains("pick"),
    };
    if site == Site::Size || lines.iter().any(is_local) {
        tags.push("local");
    }
    Production {
        site,
        name,
        tags,
        lines,
    }
}

fn line(text: &'static str) -> Line {
    let (key, rest) = text.split_once(": ").expect(text);
    let section = match key {
        "file" => Section::File,
        "macro" => Section::Macro,
        "before" => Section::Before,
        "ahead" => Section::Ahead,
        "first" => Section::First,
        "here" => Section::Here,
        "behind" => Section::Behind,
        "after" => Section::After,
        "end" => Section::End,
        _ => return Line::Let(key.strip_prefix("let ").expect(text), rest),
    };
    Line::Text(section, rest)
}
