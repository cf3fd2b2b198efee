//! The state of the printer, and what every kind of node needs of it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::memory::Memory;
use crate::random::pick;
use crate::tree::{Access, Piece};

#[derive(Default)]
pub struct Rendered {
    pub loops: String,
    /// The functions that the loops call.
    pub helpers: String,
    /// The names of the constructs that are worth counting.
    pub used: BTreeSet<&'static str>,
}

pub struct Printer<'a> {
    pub memory: &'a Memory<'a>,
    /// How the heads of loops spell some of the sizes.
    pub sizes: &'a BTreeMap<char, String>,
    /// `None` spells everything in the plainest way.
    pub spelling: Option<Rng>,
    pub declared: BTreeSet<char>,
    /// Accesses that a pointer or an index in scope stands for.
    pub aliases: Vec<(Access, String)>,
    /// The iterators in scope.
    pub around: Vec<char>,
    pub is_in_helper: bool,
    pub rendered: Rendered,
    pub depth: usize,
}

/// `text` with each word that is one letter replaced, where `new` gives a text for it.
pub fn rename(text: &str, new: impl Fn(char) -> Option<String>) -> String {
    let is_gap = |next: char| !next.is_alphanumeric() && next != '_';
    let renamed = text.split_inclusive(is_gap).map(|part| {
        let (word, gap) = part.split_at(part.find(is_gap).unwrap_or(part.len()));
        word.parse()
            .ok()
            .and_then(&new)
            .map_or(part.into(), |new| new + gap)
    });
    renamed.collect()
}

impl Printer<'_> {
    pub fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        self.spelling
            .as_mut()
            .map_or(choices[0], |rng| pick(rng, choices))
    }

    /// One of `count` roundabout ways to say something, or more often `None`.
    pub fn idiom(&mut self, count: usize) -> Option<usize> {
        let rng = self
            .spelling
            .as_mut()
            .filter(|_| self.memory.kernel.style.idioms)?;
        Some(rng.usize(..2 * count)).filter(|&choice| choice < count)
    }

    pub fn line(&mut self, line: &str) {
        self.rendered.loops += &format!("{}{line}\n", "  ".repeat(self.depth));
    }

    /// The shapes call `sqrt` and `fabs`. A kernel may have other functions of `<math.h>` in their places.
    /// `magnitude` is always `fabs`.
    fn library_function<'w>(&self, word: &'w str) -> &'w str {
        let others: &[&str] = match word {
            "sqrt" => &[
                "sqrt", "sqrt", "sqrt", "sqrtf", "floor", "ceil", "rint", "trunc",
            ],
            "magnitude" => &["fabs"],
            "fabs" => &["fabs", "fabs", "fabsf", "AT_LEAST_HALF", "AT_MOST_HALF"],
            _ => return word,
        };
        others[(self.memory.kernel.style.spelling % others.len() as u64) as usize]
    }

    pub fn pieces(&self, pieces: &[Piece]) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Text(text) => self.library_function(text).into(),
            Piece::Unspelled(_) => String::new(),
            Piece::RowLength(name) => self
                .memory
                .extent(*name, self.memory.variables[name].rank - 1)
                .0
                .to_string(),
            Piece::Access(access) => match self.aliases.iter().find(|alias| alias.0 == *access) {
                Some((_, alias)) => alias.clone(),
                None => self.memory.spell(access),
            },
        };
        pieces.iter().map(spell).collect()
    }
}
