//! Typed C to regions: statements, domains, accesses and guards.
//!
//! | Part | Job |
//! |---|---|
//! | `index` | Integers as formulas, and the assumptions that they need |
//! | `model` | Statements to domains, bodies and touches of memory |
//! | `memory` | Touches to arrays and accesses |
//! | `guards` | Run-time and build-time tests of what was assumed |
//! | `sites`, `discover` | Which statements to model |
//! | `surroundings` | The pragmas, attributes and `#if` around them |
//! | `openmp` | The program's own OpenMP directives |
//!
//! Whatever is not proved is guarded or refused. Nothing here reads a file or starts a process.

mod calls;
mod discover;
mod guards;
mod index;
mod limits;
mod memory;
mod model;
mod openmp;
mod outline;
mod partials;
mod reductions;
mod sites;
mod surroundings;
#[cfg(test)]
mod tests;

pub use crate::c::text::Preprocessor;
use crate::c::{facts, syntax, text};
use std::rc::Rc;

use crate::ir::{Diagnostic, Names};
pub use discover::Search;
pub use sites::Site;
use sites::Sites;
use surroundings::Surroundings;
use syntax::Unit;
#[cfg(test)]
pub use tests::region_of;
use text::{Candidates, Environment, Marked, Numbering, Outline, Stream};

/// What a file holds.
#[derive(Debug)]
pub struct Extraction {
    /// Disjoint, and in file order.
    pub sites: Vec<Site>,
    pub warnings: Vec<Diagnostic>,
    pub names: Names,
    pub numbering: Numbering,
}

/// Finds the regions of a file. An error means that the input is bad.
pub fn extract(
    source: &[u8],
    preprocessor: &dyn Preprocessor,
    search: Search,
) -> Result<Extraction, Diagnostic> {
    let outline = Outline::read(source)?;
    let (has_markers, candidates) = (outline.has_markers(), Candidates::new(&outline));
    if !has_markers
        && (search.marked_only
            || !candidates.are_in(&outline.tokens, search.always || search.accounts_for_all))
    {
        return Ok(Extraction {
            sites: Vec::new(),
            warnings: Vec::new(),
            names: Names::default(),
            numbering: Numbering::default(),
        });
    }
    let environment = Environment::ask(source, &outline, preprocessor)?;
    let marked = outline.marked(&environment.taken)?;
    let stream = Stream::new(&outline, &environment);
    let used = environment
        .macros
        .names()
        .chain(stream.tokens.iter().map(|token| &token.text));
    let macros = environment
        .macros
        .names()
        .chain(outline.defined_names())
        .map(ToString::to_string);
    let names = Names {
        prefix: outline.fresh_prefix(used),
        macros: Rc::new(macros.collect()),
    };
    let spans: Vec<_> = marked.iter().map(|region| region.inside.clone()).collect();
    let unit = Unit::new(&outline, &environment, &stream, &spans);
    let mut warnings: Vec<_> = environment
        .missing
        .iter()
        .map(|&place| missing_header(&outline, place))
        .collect();
    let sites = Sites {
        unit: &unit,
        names: &names,
        callees: Default::default(),
        surroundings: Surroundings::new(&unit),
        openmp: search.openmp,
        is_asked: has_markers || search.always,
    };
    let sites = match has_markers {
        true => marked
            .iter()
            .map(|region| marked_site(&sites, region, &mut warnings))
            .collect(),
        false if warnings.is_empty() => discover::in_file(&sites, &candidates, search),
        false => Vec::new(),
    };
    Ok(Extraction {
        sites,
        warnings,
        names,
        numbering: Numbering::new(source, &outline, &environment),
    })
}

fn missing_header(outline: &Outline, directive: usize) -> Diagnostic {
    let warning = Diagnostic::new(
        "this header, or one that it includes, was not found, so only marked regions are tried",
    );
    warning
        .at(outline.directives[directive].span.clone())
        .help("name its folder with `-I`")
}

fn marked_site(sites: &Sites, marked: &Marked, warnings: &mut Vec<Diagnostic>) -> Site {
    let (mut site, trusted) = sites.marked(marked);
    if let Ok(region) = &mut site.region {
        region.is_marked = true;
    }
    if site.region.is_ok() && !trusted.is_empty() {
        let warning = Diagnostic::new(format!(
            "these are not declared, and were taken on trust: {}",
            trusted.join(", ")
        ));
        warnings.push(
            warning
                .at(marked.marker.clone())
                .help("where their types turn out to differ, the original loops run"),
        );
    }
    site
}
