//! Whether the value that a region leaves in a variable may be read.

use super::Uses;
use crate::c::syntax::{Expr, ExprKind, Stmt, StmtKind, Symbol, Tokens, Unit};
use crate::c::text::{OpenMp, Pragma, PragmaKind};

/// What running some code does first to the variable.
#[derive(Clone, Copy, PartialEq)]
pub enum FirstUse {
    /// It may read the old value.
    Read,
    /// It does not, and it always assigns a new one before it ends or jumps.
    Assign,
    Neither,
}

impl FirstUse {
    fn then(self, later: impl FnOnce() -> FirstUse) -> FirstUse {
        if self == FirstUse::Neither {
            later()
        } else {
            self
        }
    }

    /// For code that may not run.
    fn perhaps(self) -> FirstUse {
        if self == FirstUse::Read {
            self
        } else {
            FirstUse::Neither
        }
    }
}

impl Uses {
    /// What `statements` do first to a variable that is declared before them, and that no pointer leads to.
    pub fn first_use(&self, unit: &Unit, symbol: &Symbol, statements: &[Stmt]) -> FirstUse {
        let mut nodes = statements.iter().flat_map(Stmt::nodes);
        if self.has_hidden_uses(symbol) || nodes.any(|node| matches!(node.kind, StmtKind::Goto)) {
            return FirstUse::Read;
        }
        Scan {
            unit,
            uses: self,
            symbol,
        }
        .sequence(statements.iter())
    }

    /// Whether anything may read `symbol` after the statements in `region`, or when they run again.
    pub fn is_live_after(&self, unit: &Unit, symbol: &Symbol, region: &Tokens) -> bool {
        if region.contains(&symbol.declared) && symbol.is_automatic() {
            return false;
        }
        if self.has_hidden_uses(symbol) || self.is_in_unseen_text(symbol, &unit.span(region)) {
            return true;
        }
        let (scan, function) = (
            Scan {
                unit,
                uses: self,
                symbol,
            },
            &self.function,
        );
        if self.jumps {
            let is_elsewhere =
                function.count(symbol.id, &function.tokens) > function.count(symbol.id, region);
            return is_elsewhere || scan.entering(&function.body, region) == FirstUse::Read;
        }
        scan.leaving(&function.body, region) == FirstUse::Read
    }
}

struct Scan<'a> {
    unit: &'a Unit<'a>,
    uses: &'a Uses,
    symbol: &'a Symbol,
}

fn holds(outer: &Stmt, region: &Tokens) -> bool {
    outer.tokens.start <= region.start && region.end <= outer.tokens.end && outer.tokens != *region
}

/// Whether `break` or `continue` may leave the statement.
fn may_jump(statement: &Stmt) -> bool {
    match statement.kind {
        StmtKind::Break | StmtKind::Continue => true,
        StmtKind::Loop(_) => false,
        _ => statement.children().into_iter().any(may_jump),
    }
}

impl Scan<'_> {
    /// From the start of the region to its end.
    fn entering(&self, outer: &Stmt, region: &Tokens) -> FirstUse {
        let children = outer.children();
        match children.iter().find(|child| holds(child, region)) {
            Some(child) => self.entering(child, region),
            None => self.sequence(
                children
                    .into_iter()
                    .filter(|child| region.contains(&child.tokens.start)),
            ),
        }
    }

    /// From the end of the region to the end of `outer`, which holds it.
    fn leaving(&self, outer: &Stmt, region: &Tokens) -> FirstUse {
        let children = outer.children();
        let inner = children.iter().find(|child| holds(child, region));
        inner
            .map_or(FirstUse::Neither, |inner| self.leaving(inner, region))
            .then(|| match &outer.kind {
                StmtKind::Block(body) | StmtKind::Labelled { body, .. } => {
                    let later =
                        self.sequence(body.iter().filter(|child| child.tokens.start >= region.end));
                    if inner.is_some_and(|inner| may_jump(inner)) {
                        later.perhaps()
                    } else {
                        later
                    }
                }
                StmtKind::Loop(each) if !each.body.tokens.contains(&self.symbol.declared) => {
                    let header = self
                        .expression(each.step.as_ref())
                        .perhaps()
                        .then(|| self.expression(each.test.as_ref()).perhaps());
                    header.then(|| self.statement(&each.body).perhaps())
                }
                _ => FirstUse::Neither,
            })
    }

    fn sequence<'s>(&self, statements: impl Iterator<Item = &'s Stmt>) -> FirstUse {
        let mut passed = Vec::new();
        for statement in statements {
            match self.statement(statement) {
                FirstUse::Neither => passed.push(statement),
                FirstUse::Assign if passed.iter().any(|earlier| may_jump(earlier)) => {
                    return FirstUse::Neither;
                }
                found => return found,
            }
        }
        FirstUse::Neither
    }

    fn statement(&self, statement: &Stmt) -> FirstUse {
        if self.uses.function.count(self.symbol.id, &statement.tokens) == 0 {
            return FirstUse::Neither;
        }
        let before = self
            .unit
            .stream
            .pragmas_before(&(statement.tokens.start..statement.tokens.start + 1));
        let directives = before
            .iter()
            .filter(|pragma| pragma.kind == PragmaKind::OpenMp);
        let is_private = |pragma: &Pragma| {
            pragma.is_seen
                && OpenMp::new(pragma)
                    .listed("private")
                    .any(|name| self.symbol.name == name)
        };
        match directives.clone().next() {
            None => self.without_directives(statement),
            Some(_)
                if self.unit.environment.target.has_openmp
                    && directives.clone().any(is_private) =>
            {
                FirstUse::Neither
            }
            // What it assigns may be a copy that is private by default.
            Some(_) => self.without_directives(statement).perhaps(),
        }
    }

    fn without_directives(&self, statement: &Stmt) -> FirstUse {
        match &statement.kind {
            StmtKind::Expr(expression) => self.expression(Some(expression)),
            StmtKind::Block(body) => self.sequence(body.iter()),
            StmtKind::Labelled { body, .. } => self.sequence(body.iter()).perhaps(),
            StmtKind::If(test, ..) | StmtKind::Switch(test, _) => {
                self.expression(Some(test)).then(|| {
                    let children = statement.children().into_iter();
                    let sides: Vec<_> = children.map(|side| self.statement(side)).collect();
                    match sides[..] {
                        [FirstUse::Assign, FirstUse::Assign] => FirstUse::Assign,
                        _ if sides.contains(&FirstUse::Read) => FirstUse::Read,
                        _ => FirstUse::Neither,
                    }
                })
            }
            StmtKind::Loop(each) => each
                .init
                .as_ref()
                .map_or(FirstUse::Neither, |init| self.statement(init))
                .then(|| {
                    let header = self
                        .expression(each.test.as_ref())
                        .perhaps()
                        .then(|| self.expression(each.step.as_ref()).perhaps());
                    header.then(|| self.statement(&each.body).perhaps())
                }),
            _ => FirstUse::Read,
        }
    }

    fn expression(&self, expression: Option<&Expr>) -> FirstUse {
        let parts = expression.map(Expr::sequence).unwrap_or_default();
        parts.into_iter().fold(FirstUse::Neither, |first, part| {
            let is_set = matches!(&part.kind, ExprKind::Assign("=", ..))
                && part.assigned().is_some_and(|set| set.id == self.symbol.id);
            first.then(
                || match self.uses.function.count(self.symbol.id, &part.tokens) {
                    0 => FirstUse::Neither,
                    // Other flags may remove this assignment.
                    1 if is_set
                        && self
                            .unit
                            .is_conditional(&self.unit.stream.tokens[part.tokens.start]) =>
                    {
                        FirstUse::Neither
                    }
                    1 if is_set => FirstUse::Assign,
                    _ => FirstUse::Read,
                },
            )
        })
    }
}
