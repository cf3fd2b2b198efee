//! Decides whether a region can move to functions of its own, and lists what those need from the user's function.
//!
//! It can if all that its trees name is either a variable whose type can be spelled before the function, or means
//! the same there as where the region stands. Otherwise its new code stays in the function.

mod declarations;
mod inputs;
mod position;

use std::collections::BTreeSet;

pub use declarations::Declared;
pub use inputs::may_be_shared;

use crate::c::facts::Uses;
use crate::c::syntax::{CType, ItemKind, Stmt, StmtKind, Storage, Symbol, Tokens, Unit};
use crate::c::text::{Kind, Lexer, OpenMp, Token};
use crate::ir::{Expr, Placement, Region};

/// Sets the placement and the inputs of the region at `tokens`. Gives the declarations whose text they repeat.
pub fn place(
    region: &mut Region,
    unit: &Unit,
    uses: &Uses,
    tokens: &Tokens,
    callees: &[Tokens],
) -> Vec<Tokens> {
    let function = &uses.function;
    let head = unit.tokens(&(function.tokens.start..function.body.tokens.start));
    let says = |word| {
        head.iter()
            .take_while(|token| !token.is("["))
            .any(|token| token.is(word))
    };
    let bans_statics =
        ["inline", "__inline", "__inline__"].into_iter().any(says) && !says("static");
    let outlined = || {
        let item = unit
            .items
            .iter()
            .find(|item| item.tokens == function.tokens && item.kind == ItemKind::Function);
        let name = unit.defined_by(&item?.tokens)?.name.to_string();
        let (inputs, declarations) = inputs::of(region, unit, uses, tokens)?;
        let types = inputs.iter().flat_map(|input| {
            words_of(&input.declaration.before).chain(words_of(&input.declaration.after))
        });
        let lengths: BTreeSet<_> = inputs.iter().flat_map(|input| &input.lengths).collect();
        let words: BTreeSet<_> = types
            .filter(|word| !lengths.contains(word))
            .chain(words(region))
            .collect();
        let globals = region
            .expressions()
            .flat_map(Expr::variables)
            .filter(|name| inputs.iter().all(|input| input.name() != *name));
        let named: BTreeSet<_> = globals.map(str::to_string).chain(words).collect();
        if names_private_copy(unit, uses, tokens, &named) {
            return None;
        }
        let texts = [std::slice::from_ref(tokens), &declarations, callees].concat();
        let at = position::before(unit, uses, tokens, &texts)
            .filter(|_| !names_local(unit, uses, tokens, &named))?;
        Some((
            Placement::Outlined { at, function: name },
            inputs,
            declarations,
        ))
    };
    let inline = || (Placement::Inline { bans_statics }, Vec::new(), Vec::new());
    let declarations;
    (region.placement, region.inputs, declarations) = (!bans_statics)
        .then(outlined)
        .flatten()
        .unwrap_or_else(inline);
    declarations
}

/// The words of the text that the region's trees hold.
fn words(region: &Region) -> impl Iterator<Item = String> {
    let texts: BTreeSet<_> = region
        .expressions()
        .flat_map(Expr::nodes)
        .flat_map(Expr::texts)
        .collect();
    texts.into_iter().flat_map(|text| words_of(text))
}

/// The identifiers in `text`, but for the names of fields. A tag has its keyword and a blank in front.
fn words_of(text: &str) -> impl Iterator<Item = String> + use<> {
    let tokens: Vec<_> = Lexer::new(text.as_bytes()).collect();
    let word = |(place, token): (usize, &Token)| match tokens[..place]
        .last()
        .map(|before| before.text.as_str())
    {
        _ if token.kind != Kind::Word => None,
        Some("." | "->") => None,
        Some("struct" | "union" | "enum") => Some(format!("struct {}", token.text)),
        _ => Some(token.text.to_string()),
    };
    tokens
        .iter()
        .enumerate()
        .filter_map(word)
        .collect::<Vec<_>>()
        .into_iter()
}

/// Whether one of `named` is a global that a directive around the region gives each thread a copy of. In another
/// function the name would mean the original.
fn names_private_copy(unit: &Unit, uses: &Uses, region: &Tokens, named: &BTreeSet<String>) -> bool {
    let clauses = [
        "private",
        "firstprivate",
        "lastprivate",
        "linear",
        "reduction",
        "in_reduction",
        "task_reduction",
    ];
    let is_named_global = |name: &str| named.contains(name) && unit.global(name).is_some();
    // The iterator of a loop that is shared out is private with no clause.
    let starts = inputs::enclosing(uses, region).filter_map(|outer| match &outer.kind {
        StmtKind::Loop(each) if outer.tokens.start < region.start => each.init.as_ref(),
        _ => None,
    });
    let mut iterators = starts
        .flat_map(Stmt::expressions)
        .filter_map(|start| start.assigned());
    let names_iterator = iterators.any(|symbol| is_named_global(&symbol.name));
    inputs::directives_around(unit, uses, region)
        .map(OpenMp::new)
        .any(|directive| {
            names_iterator
                || clauses
                    .into_iter()
                    .flat_map(|clause| directive.listed(clause))
                    .any(is_named_global)
                || directive
                    .listed("default")
                    .any(|kind| kind.ends_with("private"))
        })
}

/// Whether one of `named` may mean something that is not declared before the function.
fn names_local(unit: &Unit, uses: &Uses, region: &Tokens, named: &BTreeSet<String>) -> bool {
    let function = &uses.function;
    let is_late = |symbol: &Symbol| match symbol.storage {
        Storage::Macro => false,
        Storage::Trusted => true,
        _ if symbol.is_automatic() && symbol.declared >= region.start => false,
        // A built-in has no declaration.
        _ if matches!(symbol.ty, CType::Function(_)) && symbol.name.starts_with("__builtin_") => {
            false
        }
        _ => symbol.declared >= function.tokens.start,
    };
    let before = unit.tokens(&(function.tokens.start..region.end));
    let mut tags = before
        .windows(3)
        .filter(|three| matches!(&*three[0].text, "struct" | "union" | "enum"));
    let is_own_tag = |three: &[Token]| {
        let outer = unit
            .global(&format!("struct {}", three[1].text))
            .filter(|tag| tag.declared < function.tokens.start);
        three[2].is("{") || three[2].is(";") || outer.is_none() && !three[0].is("enum")
    };
    let own_name = unit.defined_by(&function.tokens).filter(|own| is_late(own));
    let mut symbols = function
        .mentions
        .values()
        .map(|(symbol, _)| symbol)
        .chain(&own_name);
    symbols.any(|symbol| named.contains(symbol.name.as_str()) && is_late(symbol))
        || tags
            .any(|three| named.contains(&format!("struct {}", three[1].text)) && is_own_tag(three))
}
