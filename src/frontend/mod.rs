//! C text to regions: statements, domains, accesses and guards.

use crate::ir::{Diagnostic, Names, Region, Span};

/// The C compiler's preprocessor.
pub trait Preprocessor: Sync {
    /// What `cc -E -dD` prints for `source`, or the compiler's message.
    fn preprocess(&self, source: &[u8]) -> Result<Vec<u8>, String>;
}

/// Which loops to look at in a file without markers.
#[derive(Clone, Copy, Default, Debug)]
pub struct Search {
    /// None.
    pub marked_only: bool,
    /// All, and not only those that promise a gain.
    pub always: bool,
}

/// What a file holds.
#[derive(Debug)]
pub struct Extraction {
    /// Disjoint, and in file order.
    pub sites: Vec<Site>,
    pub warnings: Vec<Diagnostic>,
    pub names: Names,
}

/// A marked region, or loops that were found.
#[derive(Debug)]
pub struct Site {
    /// If there is a region, whole statements that one block on a new line can replace.
    pub span: Span,
    /// The marker's line, or the first loop's.
    pub line: usize,
    pub marked: bool,
    /// The text after each `#pragma plutolp` just before or inside it.
    pub pragmas: Vec<(String, Span)>,
    /// The region, or why it is left alone.
    pub region: Result<Region, Diagnostic>,
}

/// Finds the regions of a file. An error means that the input is bad.
pub fn extract(_source: &[u8], _preprocessor: &dyn Preprocessor, _search: Search) -> Result<Extraction, Diagnostic> {
    Ok(Extraction { sites: Vec::new(), warnings: Vec::new(), names: Names { prefix: "pl_".into() } })
}

/// The region of bare loops, whose undeclared names are taken on trust.
#[cfg(test)]
pub fn region_of(_fragment: &str) -> Region {
    Region::default()
}
