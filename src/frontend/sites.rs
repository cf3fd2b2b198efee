//! Turns a run of statements into a site: checks the directives around it, models it and guards it.

use std::rc::Rc;

use super::facts::{Callees, Uses};
use super::model::{self, Modelled, Source};
use super::syntax::{CType, Expr, ItemKind, Stmt, StmtKind, Storage, Symbol, Tokens, Unit};
use super::text::{Directive, Marked, spell};
use super::{Site, guards};
use crate::ir::{Diagnostic, Names, Span};

pub struct Sites<'a> {
    pub unit: &'a Unit<'a>,
    pub names: &'a Names,
    pub callees: Callees,
    /// What [`floating_point_control`] found.
    pub control: Option<Diagnostic>,
}

/// Refuses a file that sets the rounding mode or reads exception flags, since each thread has its own.
pub fn floating_point_control(unit: &Unit) -> Option<Diagnostic> {
    let is_control = |word: &str| {
        matches!(word, "fesetround" | "fesetenv" | "fesetmode" | "feupdateenv" | "fetestexcept" | "fegetexceptflag")
            || matches!(
                word,
                "_mm_setcsr" | "_MM_SET_ROUNDING_MODE" | "_MM_SET_FLUSH_ZERO_MODE" | "_MM_SET_DENORMALS_ZERO_MODE"
            )
    };
    let in_directives = unit.outline.directives.iter().flat_map(|directive| &directive.words);
    let found = unit.outline.tokens.iter().chain(in_directives).find(|token| is_control(&token.text))?;
    let why = format!("`{}` uses the floating-point environment, which other threads do not share", found.text);
    Some(Diagnostic::new(why).at(found.span()))
}

/// Pragmas that only advise the compiler on the next loop.
fn is_advice(pragma: &str) -> bool {
    let words: Vec<_> = pragma.split([' ', '(']).collect();
    matches!(
        words[..],
        ["GCC", "ivdep" | "unroll" | "novector", ..]
            | ["clang", "loop", ..]
            | ["ivdep" | "vector" | "novector" | "unroll" | "nounroll" | "simd" | "loop_count", ..]
    )
}

fn is_parallel(pragma: &str) -> bool {
    let words: Vec<_> = pragma.split([' ', '(']).collect();
    match words[..] {
        ["omp", "threadprivate" | "declare" | "end", ..] | ["acc", "declare" | "routine", ..] => false,
        ["omp" | "acc", ..] => true,
        _ => false,
    }
}

fn is_ours(pragma: &str) -> bool {
    matches!(pragma.split(' ').next(), Some("scop" | "endscop" | "plutolp"))
}

impl Sites<'_> {
    /// The site of a marked region, and the names that it takes on trust.
    pub fn marked(&self, marked: &Marked) -> (Site, Vec<String>) {
        let (mut span, mut trusted) = (marked.inside.clone(), Vec::new());
        let region = self.marked_region(&mut span, &mut trusted).map(|modelled| modelled.region);
        let region = region.map_err(|why| if why.span.is_some() { why } else { why.at(marked.marker.clone()) });
        let pragmas = self.settings(&(self.gap_before(marked.marker.start).start..marked.inside.end));
        (Site { span, line: self.unit.outline.line(marked.marker.start), marked: true, pragmas, region }, trusted)
    }

    fn marked_region(&self, span: &mut Span, trusted: &mut Vec<String>) -> Result<Modelled, Diagnostic> {
        let (unit, tokens) = (self.unit, self.unit.tokens_in(span));
        let item = unit
            .items
            .iter()
            .position(|item| item.tokens.contains(&tokens.start) && item.kind != ItemKind::Declaration);
        if tokens.is_empty() {
            return Err(Diagnostic::new("there is no loop here that writes to memory"));
        }
        let function =
            unit.function(item.ok_or_else(|| Diagnostic::new("this region does not start at a statement"))?)?;
        let all = statements_at(&function.body, &tokens)?;
        // Declarations that open the region stay outside it, where later code can see them.
        let is_shared = |(symbol, value): &(Rc<Symbol>, Option<Expr>)| {
            value.is_none() || function.count(symbol.id, &(tokens.end..usize::MAX)) > 0
        };
        let is_bare = |first: &&Stmt| matches!(&first.kind, StmtKind::Declare(list) if list.iter().all(is_shared));
        let statements = &all[all.iter().take_while(is_bare).count().min(all.len() - 1)..];
        if statements.len() < all.len() {
            span.start = unit.span(&all[all.len() - statements.len() - 1].tokens).end;
        }
        let guessed = function.symbols_in(&tokens).into_iter().filter(|symbol| symbol.storage == Storage::Trusted);
        trusted.extend(guessed.filter_map(|symbol| describe_guess(&symbol.name, &symbol.ty)));
        self.check_not_parallel(&function.body, &tokens)?;
        self.model(&Uses::new(unit, function.clone()), statements, span)
    }

    /// The bytes between the last token before `offset` and `offset`.
    fn gap_before(&self, offset: usize) -> Span {
        let before = self.unit.tokens_in(&(0..offset)).end.checked_sub(1);
        before.map_or(0, |before| self.unit.stream.tokens[before].span().end).min(offset)..offset
    }

    /// The pragmas in `span`, in every branch of `#if`.
    fn pragmas(&self, span: &Span) -> Vec<(String, Span)> {
        let outline = self.unit.outline;
        let lines =
            outline.directives[outline.directives_in(span)].iter().filter(|directive| directive.name == "pragma");
        let all = &self.unit.stream.pragmas;
        let operators =
            all[all.partition_point(|pragma| pragma.0 < span.start)..].iter().take_while(|pragma| pragma.0 <= span.end);
        let operators = operators.map(|(offset, text)| (text.to_string(), *offset..offset + 1));
        lines.map(|line| (spell(&line.words), line.span.clone())).chain(operators).collect()
    }

    fn settings(&self, span: &Span) -> Vec<(String, Span)> {
        let (outline, taken) = (self.unit.outline, &self.unit.environment.taken);
        let own = outline.directives_in(span).filter(|&place| taken[place]).map(|place| &outline.directives[place]);
        own.filter(|line| line.is_pragma("plutolp")).map(|line| (spell(&line.words[1..]), line.span.clone())).collect()
    }

    /// The OpenMP or OpenACC directive that governs a statement, if there is one.
    pub fn check_governed(&self, statement: &Stmt) -> Result<(), Diagnostic> {
        self.check_directives(&self.gap_before(self.unit.span(&statement.tokens).start))
    }

    fn check_directives(&self, span: &Span) -> Result<(), Diagnostic> {
        self.pragmas(span).into_iter().find(|(text, _)| is_parallel(text)).map_or(Ok(()), |(text, span)| {
            let kind = if text.starts_with("omp") { "OpenMP" } else { "OpenACC" };
            Err(Diagnostic::new(format!("these loops are under the program's own {kind} directive"))
                .at(span)
                .help("remove it to have them transformed"))
        })
    }

    fn check_not_parallel(&self, outer: &Stmt, region: &Tokens) -> Result<(), Diagnostic> {
        let inner = outer.children().into_iter().find(|child| child.tokens.contains(&region.start));
        inner.map_or(Ok(()), |inner| self.check_governed(inner).and_then(|()| self.check_not_parallel(inner, region)))
    }

    /// The site of statements that were found without markers.
    pub fn found(&self, uses: &Uses, statements: &[Stmt]) -> Result<(Site, Option<(usize, Diagnostic)>), Diagnostic> {
        let tokens = statements[0].tokens.start..statements[statements.len() - 1].tokens.end;
        let (all, mut span) = (&self.unit.stream.tokens, self.unit.span(&tokens));
        if all[tokens.start - 1].span().end > span.start
            || all.get(tokens.end).is_some_and(|next| next.span().start < span.end)
        {
            return Err(Diagnostic::new("these loops are part of a larger macro").at(span));
        }
        let (line, gap) = (self.unit.outline.line(span.start), self.gap_before(span.start));
        let pragmas = self.settings(&(gap.start..span.end));
        // Advice must stay just before its loop.
        let advice = self.pragmas(&gap).into_iter().filter(|(text, _)| is_advice(text)).map(|(_, at)| at.start);
        span.start = advice.min().unwrap_or(span.start);
        let around = self.unit.outline.conditionals.iter().find(|group| {
            gap.start <= group.span.start && group.span.contains(&span.start) && group.span.end <= gap.end
        });
        span.start = around.map_or(span.start, |group| group.span.start);
        let Modelled { region, opaque } = self.model(uses, statements, &span)?;
        Ok((Site { span, line, marked: false, pragmas, region: Ok(region) }, opaque))
    }

    fn model(&self, uses: &Uses, statements: &[Stmt], span: &Span) -> Result<Modelled, Diagnostic> {
        let source = Source { unit: self.unit, uses, callees: &self.callees, names: self.names, statements };
        self.check_text(span)?;
        self.control.clone().map_or(Ok(()), Err)?;
        for statement in statements {
            let StmtKind::Declare(declared) = &statement.kind else { continue };
            let is_used_later = |symbol: &Symbol| {
                uses.function.count(symbol.id, &(source.tokens().end..usize::MAX)) > 0
                    || uses.is_in_unseen_text(symbol, span)
            };
            if let Some((symbol, _)) = declared.iter().find(|(symbol, _)| is_used_later(symbol)) {
                let why = format!("`{}` is declared in the region and used after it", symbol.name);
                return Err(Diagnostic::new(why)
                    .at(self.unit.span(&statement.tokens))
                    .help("declare it before the region"));
            }
        }
        let (mut modelled, definitions) = model::model(source)?;
        guards::on_build(&mut modelled.region, self.unit, self.names, span, &definitions)?;
        Ok(modelled)
    }

    /// Refuses directives that one block in their place would break.
    fn check_text(&self, span: &Span) -> Result<(), Diagnostic> {
        self.check_directives(&(span.start..span.end.saturating_sub(1)))?;
        let refuse = |at: &Span, cause: &str| Err(Diagnostic::new(cause).at(at.clone()));
        if let Some((_, at)) =
            self.pragmas(&(span.start..span.end - 1)).iter().find(|(text, _)| !is_advice(text) && !is_ours(text))
        {
            return refuse(at, "this pragma may change what the loops mean");
        }
        let mut open: Vec<&Directive> = Vec::new();
        for directive in &self.unit.outline.directives[self.unit.outline.directives_in(span)] {
            match &*directive.name {
                "if" | "ifdef" | "ifndef" => open.push(directive),
                _ if directive.is_conditional() && open.is_empty() => {
                    return refuse(&directive.span, "this `#if` starts outside the loops");
                }
                "endif" => drop(open.pop()),
                "pragma" | "error" | "warning" | "" => {}
                _ if directive.is_conditional() => {}
                _ => return refuse(&directive.span, "this directive is inside the loops"),
            }
        }
        open.first().map_or(Ok(()), |directive| refuse(&directive.span, "this `#if` ends outside the loops"))
    }
}

/// The statements of one block that are exactly `region`.
fn statements_at<'s>(outer: &'s Stmt, region: &Tokens) -> Result<&'s [Stmt], Diagnostic> {
    let is_around = |child: &&Stmt| child.tokens.start <= region.start && region.end <= child.tokens.end;
    if let Some(inner) = outer.children().into_iter().find(is_around) {
        return match &inner.kind {
            _ if inner.tokens == *region => Ok(std::slice::from_ref(inner)),
            StmtKind::Unsupported(why) => Err(why.clone()),
            _ => statements_at(inner, region),
        };
    }
    let list = if let StmtKind::Block(body) | StmtKind::Labelled { body, .. } = &outer.kind { &body[..] } else { &[] };
    let first = list.iter().position(|child| child.tokens.start == region.start);
    let last = list.iter().position(|child| child.tokens.end == region.end);
    let broken = list
        .iter()
        .find_map(|child| if let StmtKind::Unsupported(why) = &child.kind { Some(why.clone()) } else { None });
    let astray =
        || broken.unwrap_or_else(|| Diagnostic::new("the markers are not around whole statements of one block"));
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
    ty.lowered().is_arithmetic().then(|| format!("{} {name}{brackets}", ty.lowered().name))
}
