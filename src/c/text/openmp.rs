//! OpenMP directives: what each does with its statement, and its clauses.

use super::lexer::{Kind, Token, closing};
use super::pragmas::Pragma;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Construct {
    /// `parallel for`, or a loop of `target teams`: new threads share the iterations.
    ParallelLoop,
    /// `parallel`: each thread of a new team runs the statement.
    Parallel,
    /// `for`: the team that is running shares the iterations.
    SharedLoop,
    Simd,
    /// `single` or `master`: one thread of the team runs the statement.
    Once,
    /// `critical`, `task` and so on: the statement runs as plain C, on some thread of the host.
    Block,
    /// `target data`: plain C on the host, with some memory mapped to a device if there is one.
    Mapping,
    /// Any other, such as `target` around a block, or `atomic`.
    Other,
}

pub struct Clause<'a> {
    pub name: &'a str,
    /// What stands in its parentheses.
    pub arguments: &'a [Token],
}

pub struct OpenMp<'a> {
    pub pragma: &'a Pragma,
    pub construct: Construct,
    /// With the words after the first of a combined construct, such as `for` and `simd`.
    pub clauses: Vec<Clause<'a>>,
}

impl<'a> OpenMp<'a> {
    /// Reads a pragma that starts with `omp`.
    pub fn new(pragma: &'a Pragma) -> OpenMp<'a> {
        let (words, mut clauses, mut place) = (&pragma.words, Vec::new(), 2);
        while let Some(word) = words.get(place) {
            let last = if words.get(place + 1).is_some_and(|next| next.is("(")) {
                closing(words, place + 1)
            } else {
                place
            };
            if !word.is(",") {
                clauses.push(Clause {
                    name: &word.text,
                    arguments: words.get(place + 2..last).unwrap_or_default(),
                });
            }
            place = last + 1;
        }
        let second = clauses
            .first()
            .filter(|clause| clause.arguments.is_empty())
            .map_or("", |clause| clause.name);
        let is_taskloop = clauses.iter().any(|clause| clause.name == "taskloop");
        let shares_a_loop = |clause: &Clause| matches!(clause.name, "for" | "loop" | "distribute");
        let construct = match (words.get(1).map_or("", |word| &word.text), second) {
            _ if is_taskloop => Construct::Other,
            ("target", "data") => Construct::Mapping,
            ("target", "teams" | "parallel") if clauses.iter().any(shares_a_loop) => {
                Construct::ParallelLoop
            }
            ("parallel", "for" | "loop") => Construct::ParallelLoop,
            ("parallel", "sections" | "master" | "masked") => Construct::Block,
            ("parallel", _) => Construct::Parallel,
            ("for", _) => Construct::SharedLoop,
            ("simd", _) => Construct::Simd,
            ("single" | "master", _) => Construct::Once,
            (
                "critical" | "masked" | "task" | "taskgroup" | "sections" | "section" | "ordered",
                _,
            ) => Construct::Block,
            _ => Construct::Other,
        };
        OpenMp {
            pragma,
            construct,
            clauses,
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.clauses.iter().any(|clause| clause.name == name)
    }

    /// Whether it uses another device than the host, if there is one.
    pub fn is_target(&self) -> bool {
        self.pragma.starts_with(&["omp", "target"])
    }

    /// Whether it asks for vectors, alone or with threads.
    pub fn is_simd(&self) -> bool {
        self.construct == Construct::Simd || self.has("simd")
    }

    /// The words in all clauses of this name. Of `reduction(+: a, b)` these are `a` and `b`.
    pub fn listed(&self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let lists = self
            .clauses
            .iter()
            .filter(move |clause| clause.name == name)
            .map(move |clause| {
                let colon = clause
                    .arguments
                    .iter()
                    .position(|word| word.is(":"))
                    .filter(|_| name == "reduction");
                &clause.arguments[colon.map_or(0, |colon| colon + 1)..]
            });
        lists
            .flatten()
            .filter(|word| word.kind == Kind::Word)
            .map(|word| word.text.as_str())
    }

    /// How many nested loops must keep their form under it. `None` if that is not written as a number.
    pub fn loops(&self) -> Option<usize> {
        let least = matches!(
            self.construct,
            Construct::ParallelLoop | Construct::SharedLoop | Construct::Simd
        );
        let mut counts = self
            .clauses
            .iter()
            .filter(|clause| matches!(clause.name, "collapse" | "ordered"));
        counts.try_fold(usize::from(least), |most, clause| match clause.arguments {
            [] => Some(most),
            [count] => Some(most.max(count.text.parse().ok()?)),
            _ => None,
        })
    }
}
