//! What stands around and among a region's statements: pragmas, attributes, `#if`, and the compiler's flags.
//!
//! Whatever is not known to be harmless stops the region.

use crate::c::facts::why_floats_must_stay;
use crate::c::syntax::{CType, Expr, ExprKind, Function, Stmt, Tokens, Unit};
use crate::c::text::{Directive, Pragma, PragmaKind, spell};
use crate::c::{Class, Diagnostic, Span};

/// What new code calls in the C library, though the source does not.
const CALLED: &str = "malloc free nearbyint nearbyintf dlopen pthread_atfork pthread_create pthread_join pthread_sigmask";

pub struct Surroundings<'a> {
    unit: &'a Unit<'a>,
    /// What stops every region that computes in floating point.
    for_floats: Option<Diagnostic>,
}

impl<'a> Surroundings<'a> {
    pub fn new(unit: &'a Unit<'a>) -> Surroundings<'a> {
        Surroundings {
            unit,
            for_floats: why_floats_must_stay(unit),
        }
    }

    /// The bytes between the tokens before and at `place`.
    fn gap_before(&self, place: usize) -> Span {
        let tokens = &self.unit.stream.tokens;
        let start = tokens[..place].last().map_or(0, |before| before.span().end);
        start
            ..tokens
                .get(place)
                .map_or(usize::MAX, |next| next.span().start)
    }

    /// The text after each `#pragma plutolp` that stands just before `tokens`, or after that and before `end`.
    pub fn settings(&self, tokens: &Tokens, end: usize) -> Vec<(String, Span)> {
        let pragmas = self
            .unit
            .stream
            .pragmas_before(&(tokens.start..tokens.end + 1))
            .iter();
        let own = pragmas.filter(|pragma| {
            pragma.is_seen && pragma.starts_with(&["plutolp"]) && pragma.span.start < end
        });
        own.map(|pragma| (spell(&pragma.words[1..]), pragma.span.clone()))
            .collect()
    }

    /// `span`, which holds `tokens`, with the pragmas that must stay just before them, and with each `#if` group that
    /// it cuts and that holds no other token.
    pub fn widened(&self, tokens: &Tokens, mut span: Span) -> Result<Span, Diagnostic> {
        let (before, after) = (self.gap_before(tokens.start), self.gap_before(tokens.end));
        let leading = self
            .unit
            .stream
            .pragmas_before(&(tokens.start..tokens.start + 1))
            .iter();
        let bound =
            leading.filter(|pragma| pragma.kind != PragmaKind::Inert && !pragma.stands_alone());
        span.start = bound
            .map(|pragma| pragma.span.start)
            .fold(span.start, usize::min);
        if span.start < before.start || after.end < span.end {
            return Err(Diagnostic::new("these loops are part of a larger macro").at(span));
        }
        let outline = self.unit.outline;
        for group in outline.conditionals.iter().rev() {
            let (starts_inside, ends_inside) =
                (span.start <= group.span.start, group.span.end <= span.end);
            if ends_inside
                && !starts_inside
                && before.start <= group.span.start
                && span.start < group.span.end
            {
                span.start = group.span.start;
            } else if starts_inside
                && !ends_inside
                && group.span.start < span.end
                && group.span.end <= after.end
            {
                span.end =
                    outline.directives[group.directives[group.directives.len() - 1]].next_line;
            }
        }
        Ok(span)
    }

    /// Refuses `statements` of `function`, which stand at `span`, unless new code for them would mean the same.
    pub fn check(
        &self,
        function: &Function,
        statements: &[Stmt],
        span: &Span,
    ) -> Result<(), Diagnostic> {
        let tokens = statements[0].tokens.start..statements[statements.len() - 1].tokens.end;
        self.unit
            .environment
            .target
            .unsupported
            .clone()
            .map_or(Ok(()), Err)?;
        self.unit
            .pragma_in_force(function.tokens.start)
            .map_or(Ok(()), |pragma| Err(pragma.refusal()))?;
        self.check_library_names()?;
        self.check_attributes(function)?;
        self.check_pragmas(function, &tokens, span)?;
        self.check_directives(span)?;
        self.for_floats
            .clone()
            .filter(|_| statements.iter().any(may_use_floats))
            .map_or(Ok(()), Err)
    }

    /// The assembler would take a `static` of the file's for the library's function.
    fn check_library_names(&self) -> Result<(), Diagnostic> {
        let hidden = CALLED
            .split_whitespace()
            .find(|name| self.unit.is_static(name));
        hidden.map_or(Ok(()), |name| {
            let cause = format!(
                "this file has a `{name}` of its own, and the new loops may need the library's"
            );
            Err(Diagnostic::new(cause).help("give it another name"))
        })
    }

    fn check_attributes(&self, function: &Function) -> Result<(), Diagnostic> {
        let Some(symbol) = self.unit.defined_by(&function.tokens) else {
            return Ok(());
        };
        // These say only who calls the function.
        let hazard = symbol
            .hazards
            .iter()
            .find(|name| !matches!(name.as_str(), "weak" | "asm"));
        hazard.map_or(Ok(()), |name| {
            let cause = format!(
                "`{}` has the attribute `{name}`, which is not known to be harmless",
                symbol.name
            );
            Err(Diagnostic::new(cause).at(self.unit.span(&(symbol.declared..symbol.declared + 1))))
        })
    }

    /// A pragma that is not known may hold to the end of its block.
    fn check_pragmas(
        &self,
        function: &Function,
        tokens: &Tokens,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        let blocks = std::iter::successors(Some(&function.body), |outer| {
            outer
                .children()
                .into_iter()
                .find(|inner| inner.tokens.contains(&tokens.start))
        });
        let is_in_force = |pragma: &Pragma| {
            let is_closed = |inner: &&Stmt| {
                inner.tokens.start < pragma.place
                    && pragma.place < inner.tokens.end
                    && inner.tokens.end <= tokens.start
            };
            pragma.span.start < span.end
                && !blocks
                    .clone()
                    .any(|outer| outer.children().iter().any(is_closed))
        };
        for pragma in self
            .unit
            .stream
            .pragmas_before(&(function.body.tokens.start..tokens.end + 1))
        {
            let is_trailing = pragma.place == tokens.end && pragma.span.start < span.end;
            match pragma.kind {
                PragmaKind::Unknown if is_in_force(pragma) => return Err(pragma.refusal()),
                PragmaKind::Advice | PragmaKind::OpenMp if is_trailing => {
                    return Err(Diagnostic::new("this pragma is for what follows the loops")
                        .at(pragma.span.clone()));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Refuses directives that one block in their place would break.
    fn check_directives(&self, span: &Span) -> Result<(), Diagnostic> {
        let refuse = |at: &Span, cause: &str| Err(Diagnostic::new(cause).at(at.clone()));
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
        open.first().map_or(Ok(()), |directive| {
            refuse(&directive.span, "this `#if` ends outside the loops")
        })
    }
}

/// Complex numbers have the plain type, and a call may compute anything.
fn may_use_floats(statement: &Stmt) -> bool {
    let is_float = |node: &Expr| {
        node.ty.lowered().class == Class::Float
            || matches!(node.ty, CType::Plain)
            || matches!(node.kind, ExprKind::Call(..))
    };
    statement
        .nodes()
        .flat_map(Stmt::expressions)
        .flat_map(Expr::nodes)
        .any(is_float)
}
