//! Turns a run of statements into a site: checks the directives around it, models it and guards it.

use std::rc::Rc;

use super::guards;
use super::limits::{FILE_OPERATIONS, OPERATIONS, file_search_operations, search_operations};
use super::model::{self, Modelled, Source};
use super::openmp::Directives;
use super::surroundings::Surroundings;
use super::{calls, outline};
use crate::c::facts::{Callees, Uses};
use crate::c::limits::Limit;
use crate::c::syntax::{CType, Expr, ItemKind, Stmt, StmtKind, Storage, Symbol, Tokens, Unit};
use crate::c::text::Marked;
use crate::ir::{Diagnostic, Names, Region, Span};

/// A marked region, or loops that were found.
#[derive(Debug)]
pub struct Site {
    /// If there is a region, whole statements that one block on a new line can replace.
    pub span: Span,
    /// The marker's line, or the first loop's.
    pub line: usize,
    /// The header that has the line, if one does.
    pub header: Option<String>,
    pub marked: bool,
    /// The text after each `#pragma plutolp` just before or inside it.
    pub pragmas: Vec<(String, Span)>,
    /// The region, or why it is left alone.
    pub region: Result<Region, Diagnostic>,
}

impl Site {
    /// The site of loops without markers, of which the first starts at `first`.
    pub fn unmarked(
        unit: &Unit,
        span: Span,
        first: usize,
        region: Result<Region, Diagnostic>,
    ) -> Site {
        let (line, header) = (
            unit.outline.line(first),
            unit.outline.header(first).map(str::to_string),
        );
        Site {
            span,
            line,
            header,
            marked: false,
            pragmas: Vec::new(),
            region,
        }
    }
}

pub struct Sites<'a> {
    pub unit: &'a Unit<'a>,
    pub names: &'a Names,
    pub callees: Callees,
    pub surroundings: Surroundings<'a>,
    /// Whether the output will be compiled with OpenMP, if that is known.
    pub openmp: Option<bool>,
    /// Whether markers or an option ask for the loops, so that they get the whole budget.
    pub is_asked: bool,
}

impl Sites<'_> {
    /// How much work the search of the whole file may take.
    pub fn file_operations(&self) -> Limit {
        match self.is_asked {
            true => FILE_OPERATIONS,
            false => file_search_operations(self.unit.outline.tokens.len()),
        }
    }

    /// The site of a marked region, and the names that it takes on trust.
    pub fn marked(&self, marked: &Marked) -> (Site, Vec<String>) {
        let (mut span, mut trusted) = (marked.inside.clone(), Vec::new());
        let region = self
            .marked_region(&mut span, &mut trusted)
            .map(|modelled| modelled.region);
        let region = region.map_err(|why| {
            if why.span.is_some() {
                why
            } else {
                why.at(marked.marker.clone())
            }
        });
        let pragmas = self
            .surroundings
            .settings(&self.unit.tokens_in(&marked.inside), marked.inside.end);
        (
            Site {
                span,
                line: self.unit.outline.line(marked.marker.start),
                header: None,
                marked: true,
                pragmas,
                region,
            },
            trusted,
        )
    }

    fn marked_region(
        &self,
        span: &mut Span,
        trusted: &mut Vec<String>,
    ) -> Result<Modelled, Diagnostic> {
        let (unit, tokens) = (self.unit, self.unit.tokens_in(span));
        let item = unit.items.iter().position(|item| {
            item.tokens.contains(&tokens.start) && item.kind != ItemKind::Declaration
        });
        if tokens.is_empty() {
            return Err(Diagnostic::new(
                "there is no loop here that writes to memory",
            ));
        }
        let function = unit.function(
            item.ok_or_else(|| Diagnostic::new("this region does not start at a statement"))?,
        )?;
        // A label that nothing jumps to is not in the tree.
        let after_label = || statements_at(&function.body, &(tokens.start + 2..tokens.end));
        let is_labelled = unit
            .tokens(&tokens)
            .get(1)
            .is_some_and(|second| second.is(":"));
        let all = statements_at(&function.body, &tokens)
            .or_else(|why| if is_labelled { after_label() } else { Err(why) })?;
        // Declarations that open the region stay outside it, where later code can see them.
        let is_shared = |(symbol, value): &(Rc<Symbol>, Option<Expr>)| {
            value.is_none() || function.count(symbol.id, &(tokens.end..usize::MAX)) > 0
        };
        let is_bare = |first: &&Stmt| matches!(&first.kind, StmtKind::Declare(list) if list.iter().all(is_shared));
        let statements = &all[all.iter().take_while(is_bare).count().min(all.len() - 1)..];
        if statements.len() < all.len() {
            span.start = unit.span(&all[all.len() - statements.len() - 1].tokens).end;
        }
        let guessed = function
            .symbols_in(&tokens)
            .into_iter()
            .filter(|symbol| symbol.storage == Storage::Trusted);
        trusted.extend(guessed.filter_map(|symbol| describe_guess(&symbol.name, &symbol.ty)));
        *span = self
            .surroundings
            .widened(&(statements[0].tokens.start..tokens.end), span.clone())?;
        self.model(&Uses::new(unit, function.clone()), statements, span)
    }

    /// The site of statements that were found without markers.
    pub fn found(
        &self,
        uses: &Uses,
        statements: &[Stmt],
    ) -> Result<(Site, Option<(usize, Diagnostic)>), Diagnostic> {
        let tokens = statements[0].tokens.start..statements[statements.len() - 1].tokens.end;
        let span = self
            .surroundings
            .widened(&tokens, self.unit.span(&tokens))?;
        let pragmas = self.surroundings.settings(&tokens, span.end);
        let Modelled { region, opaque } = self.model(uses, statements, &span)?;
        Ok((
            Site {
                pragmas,
                ..Site::unmarked(self.unit, span, self.unit.span(&tokens).start, Ok(region))
            },
            opaque,
        ))
    }

    fn model(&self, uses: &Uses, statements: &[Stmt], span: &Span) -> Result<Modelled, Diagnostic> {
        let source = Source {
            unit: self.unit,
            uses,
            callees: &self.callees,
            names: self.names,
            statements,
            operations: match self.is_asked {
                true => OPERATIONS,
                false => search_operations(statements.iter().map(|own| own.tokens.len()).sum()),
            },
        };
        self.surroundings.check(&uses.function, statements, span)?;
        let directives = Directives::read(self.unit, uses, self.openmp, statements, span)?;
        let later = self
            .unit
            .stream
            .pragmas_before(&(source.tokens().end..uses.function.tokens.end));
        for statement in statements {
            let StmtKind::Declare(declared) = &statement.kind else {
                continue;
            };
            let is_used_later = |symbol: &Symbol| {
                uses.function
                    .count(symbol.id, &(source.tokens().end..usize::MAX))
                    > 0
                    || uses.is_in_unseen_text(symbol, span)
                    || later
                        .iter()
                        .flat_map(|pragma| &pragma.words)
                        .any(|word| word.text == symbol.name)
            };
            if let Some((symbol, _)) = declared.iter().find(|(symbol, _)| is_used_later(symbol)) {
                let why = format!(
                    "`{}` is declared in the region and used after it",
                    symbol.name
                );
                return Err(Diagnostic::new(why)
                    .at(self.unit.span(&statement.tokens))
                    .help("declare it before the region"));
            }
        }
        let (mut modelled, mut definitions) = model::model(source)?;
        let region = &mut modelled.region;
        region.openmp = directives.describe(region, !definitions.is_empty())?;
        region.guards.extend(directives.guard());
        let texts = [&[source.tokens()], &definitions[..]].concat();
        region
            .guards
            .splice(..0, guards::on_target(self.unit, region, &texts));
        region.may_repeat = calls::may_repeat(self.unit, uses, &source.tokens());
        region.needs_deep_stack =
            calls::needs_deep_stack(self.unit, region, statements, &definitions);
        let declarations = outline::place(region, self.unit, uses, &source.tokens(), &definitions);
        definitions.extend(declarations);
        guards::on_build(region, self.unit, self.names, span, &definitions)?;
        Ok(modelled)
    }
}

/// The statements of one block that are exactly `region`.
fn statements_at<'s>(outer: &'s Stmt, region: &Tokens) -> Result<&'s [Stmt], Diagnostic> {
    let is_around =
        |child: &&Stmt| child.tokens.start <= region.start && region.end <= child.tokens.end;
    if let Some(inner) = outer.children().into_iter().find(is_around) {
        return match &inner.kind {
            _ if inner.tokens == *region => Ok(std::slice::from_ref(inner)),
            StmtKind::Unsupported(why) => Err(why.clone()),
            _ => statements_at(inner, region),
        };
    }
    let list = if let StmtKind::Block(body) | StmtKind::Labelled { body, .. } = &outer.kind {
        &body[..]
    } else {
        &[]
    };
    let first = list
        .iter()
        .position(|child| child.tokens.start == region.start);
    let last = list.iter().position(|child| child.tokens.end == region.end);
    let broken = list.iter().find_map(|child| {
        if let StmtKind::Unsupported(why) = &child.kind {
            Some(why.clone())
        } else {
            None
        }
    });
    let astray = || {
        broken.unwrap_or_else(|| {
            Diagnostic::new("the markers are not around whole statements of one block")
        })
    };
    first
        .zip(last)
        .and_then(|(first, last)| list.get(first..=last))
        .filter(|found| !found.is_empty())
        .ok_or_else(astray)
}

fn describe_guess(name: &str, mut ty: &CType) -> Option<String> {
    let mut brackets = String::new();
    while let Some(element) = ty.target() {
        (ty, brackets) = (element, brackets + "[]");
    }
    ty.lowered()
        .is_arithmetic()
        .then(|| format!("{} {name}{brackets}", ty.lowered().name))
}
