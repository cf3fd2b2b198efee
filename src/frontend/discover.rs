//! Finds regions in a file without markers: the longest runs of loop nests that can be modelled.

use super::sites::{Site, Sites};
use crate::c::facts::Uses;
use crate::c::syntax::{ItemKind, Stmt, StmtKind, Tokens, Unit};
use crate::c::text::{Candidates, Origin};
use crate::ir::{Access, Diagnostic, Expr, Home, Region, Span, Statement};
use crate::math::Budget;
use crate::poly::Var;

/// Which loops to look at in a file without markers.
#[derive(Clone, Copy, Default, Debug)]
pub struct Search {
    /// None.
    pub marked_only: bool,
    /// All, and not only those that promise a gain.
    pub always: bool,
    /// Whether to give a cause for each loop that is passed over. That takes time, and changes no region.
    pub accounts_for_all: bool,
    /// Whether the output will be compiled with OpenMP, if that is known.
    pub openmp: Option<bool>,
}

const ASK_ALL_THE_SAME: &str =
    "`--always`, or `#pragma scop` and `#pragma endscop` around it, has it tried all the same";

/// The sites of a file without markers.
pub fn in_file(sites: &Sites, candidates: &Candidates, search: Search) -> Vec<Site> {
    let (unit, budget, mut found) = (
        sites.unit,
        Budget::new(sites.file_operations().most as u64),
        Vec::new(),
    );
    let is_file_tried = candidates.are_in(&unit.outline.tokens, search.always);
    let functions = unit
        .items
        .iter()
        .enumerate()
        .filter(|(_, item)| item.kind == ItemKind::Function);
    let own = functions.filter(|(_, item)| {
        unit.tokens(&item.tokens)
            .iter()
            .any(|token| token.origin == Origin::Written)
    });
    let (tried, passed_over): (Vec<_>, Vec<_>) = own
        .filter(|(_, item)| {
            candidates.are_in(unit.tokens(&item.tokens), true)
                && !is_unused_in_header(unit, &item.tokens)
        })
        .partition(|(_, item)| {
            is_file_tried && candidates.are_in(unit.tokens(&item.tokens), search.always)
        });
    for (place, _) in tried {
        found.extend(in_function(sites, place, search, budget));
    }
    for (place, _) in passed_over.into_iter().filter(|_| search.accounts_for_all) {
        let why =
            Diagnostic::new("the text of these loops shows too little work for them to be tried")
                .help(ASK_ALL_THE_SAME);
        let left = |site: Site| Site {
            region: site.region.and(Err(why.clone())),
            ..site
        };
        found.extend(
            in_function(sites, place, search, budget)
                .into_iter()
                .map(left),
        );
    }
    found.sort_by_key(|site| site.span.start);
    found
}

/// Whether the function at `tokens` is a static one of a header that nothing names.
fn is_unused_in_header(unit: &Unit, tokens: &Tokens) -> bool {
    let is_static = || {
        unit.tokens(tokens)
            .iter()
            .take_while(|token| token.nesting() == 0)
            .any(|token| token.is("static"))
    };
    unit.outline.header(unit.span(tokens).start).is_some()
        && is_static()
        && unit.defined_by(tokens).is_some_and(|symbol| {
            unit.stream
                .tokens
                .iter()
                .filter(|token| token.text == symbol.name)
                .count()
                == 1
        })
}

/// The sites of the item at `place`.
fn in_function(sites: &Sites, place: usize, search: Search, budget: Budget) -> Vec<Site> {
    let unit = sites.unit;
    let function = match unit.function(place) {
        Ok(function) => function,
        Err(why) => return Vec::from_iter(unread(unit, &unit.items[place].tokens, why)),
    };
    let uses = Uses::new(unit, function.clone());
    let mut discovery = Discovery {
        sites,
        uses: &uses,
        search,
        budget,
        found: Vec::new(),
    };
    discovery.search(function.body.as_list());
    unit.forget(place);
    discovery.found
}

struct Discovery<'a> {
    sites: &'a Sites<'a>,
    uses: &'a Uses,
    search: Search,
    budget: Budget,
    found: Vec<Site>,
}

/// A loop nest that can be modelled, by its place in its block.
type Nest = (usize, Site);

fn loops_in(site: &Site) -> usize {
    let loops = site.region.iter().flat_map(|region| &region.loops);
    // A flat loop that is split into rows is still one.
    let mut headers: Vec<_> = loops.map(|each| &each.span).collect();
    headers.dedup();
    headers.len()
}

/// A write that may go to any element of its array, and so keeps all its loops in order.
fn blind_write(site: &Site) -> Option<Span> {
    let mut accesses = site
        .region
        .as_ref()
        .ok()?
        .statements
        .iter()
        .flat_map(|statement| &statement.accesses);
    let is_blind = |access: &&Access| {
        access.may_write()
            && !access.subscripts.is_empty()
            && access.subscripts.iter().all(Option::is_none)
    };
    accesses.find(is_blind).map(|access| access.span.clone())
}

/// The statement's writes to arrays that are not local to the function.
fn written_arrays<'r>(
    region: &'r Region,
    statement: &'r Statement,
) -> impl Iterator<Item = &'r Access> {
    statement.accesses.iter().filter(|access| {
        let is_local = matches!(
            region[access.array].home,
            Home::Temporary | Home::Program { on_stack: true, .. }
        );
        access.may_write() && !access.subscripts.is_empty() && !is_local
    })
}

/// How many operations make a loop with no loop inside worth threads.
const HEAVY_LOOP: usize = 12;

fn promises_gain(region: &Region) -> bool {
    let looping = || {
        region
            .statements
            .iter()
            .filter(|statement| statement.depth() > 0)
    };
    let nodes = || looping().flat_map(|statement| statement.body.nodes());
    looping().any(|statement| statement.depth() > 1)
        || nodes().any(Expr::is_slow)
        || nodes().filter(|node| node.operands.len() > 1).count() >= HEAVY_LOOP
}

/// The site that stands for the first loop among `tokens`, which could not be read.
fn unread(unit: &Unit, tokens: &Tokens, why: Diagnostic) -> Option<Site> {
    let span = unit
        .tokens(tokens)
        .iter()
        .find(|token| token.is("for") || token.is("while"))?
        .span();
    Some(Site::unmarked(unit, span.clone(), span.start, Err(why)))
}

impl Discovery<'_> {
    fn search(&mut self, block: &[Stmt]) {
        let mut run: Vec<Nest> = Vec::new();
        for (place, statement) in block.iter().enumerate() {
            let nest = match &statement.kind {
                StmtKind::Unsupported(why) => {
                    self.join(block, std::mem::take(&mut run));
                    self.found
                        .extend(unread(self.sites.unit, &statement.tokens, why.clone()));
                    continue;
                }
                _ if statement.loop_depth() == 0 => continue,
                StmtKind::Loop(_) => self.nest(statement).map_err(Some),
                // The loops that a team shares can be replaced only with the directive that starts it.
                _ if self.starts_team(statement) => self.nest(statement).map_err(|_| None),
                _ => Err(None),
            };
            match nest {
                Ok(site) => run.push((place, site)),
                Err(why) => {
                    self.join(block, std::mem::take(&mut run));
                    why.into_iter().for_each(|why| self.refuse(statement, why));
                    self.search_inside(statement);
                }
            }
        }
        self.join(block, run);
    }

    fn starts_team(&self, statement: &Stmt) -> bool {
        let pragmas = self
            .sites
            .unit
            .stream
            .pragmas_before(&(statement.tokens.start..statement.tokens.start + 1));
        pragmas
            .iter()
            .any(|pragma| pragma.starts_with(&["omp", "parallel"]))
    }

    fn search_inside(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Block(body) | StmtKind::Labelled { body, .. } => self.search(body),
            _ => statement
                .children()
                .into_iter()
                .for_each(|child| self.search(std::slice::from_ref(child))),
        }
    }

    /// The site of one nest, unless the nests inside it are better taken alone.
    fn nest(&self, statement: &Stmt) -> Result<Site, Diagnostic> {
        if self.budget.is_spent() {
            return Err(self.sites.file_operations().exceeded());
        }
        Budget::charge(100 * statement.tokens.len());
        match self
            .sites
            .found(self.uses, std::slice::from_ref(statement))?
        {
            (site, Some((2.., why))) if !self.is_best_around_opaque(statement, &site) => Err(why),
            (site, _) => match blind_write(&site) {
                Some(span) if self.has_clear_inner_nest(statement, &span) => Err(Diagnostic::new(
                    "this subscript is affine only within one pass of the outer loop",
                )
                .at(span)),
                _ => Ok(site),
            },
        }
    }

    /// Whether the outer loop of a site is likely to get threads, and its opaque statements hide no better nest.
    fn is_best_around_opaque(&self, statement: &Stmt, site: &Site) -> bool {
        let Ok(region) = &site.region else {
            return false;
        };
        let opaque: Vec<_> = region
            .statements
            .iter()
            .filter(|own| own.body.is_slow())
            .collect();
        let is_hidden = |node: &&Stmt| {
            let start = self.sites.unit.span(&node.tokens).start;
            matches!(node.kind, StmtKind::Loop(_))
                && node.loop_depth() > 1
                && opaque.iter().any(|own| own.span.contains(&start))
        };
        let is_worth_more =
            |nest: &Stmt| match self.sites.found(self.uses, std::slice::from_ref(nest)) {
                Ok((
                    Site {
                        region: Ok(inner), ..
                    },
                    _,
                )) => inner
                    .statements
                    .iter()
                    .any(|own| own.depth() > 1 && written_arrays(&inner, own).next().is_some()),
                _ => false,
            };
        let follows_outer_loop = |access: &Access| {
            access
                .subscripts
                .iter()
                .flatten()
                .any(|own| own.involves(|var| var == Var::Iter(0)))
        };
        let ties_passes = |own: &Statement| {
            own.body.is_slow()
                && own.accesses.iter().any(|access| {
                    access.may_write() && access.reads && access.subscripts.is_empty()
                })
        };
        region
            .statements
            .iter()
            .all(|own| !ties_passes(own) && written_arrays(region, own).all(follows_outer_loop))
            && !statement
                .nodes()
                .skip(1)
                .filter(is_hidden)
                .any(is_worth_more)
    }

    /// Whether a nest inside `statement` holds `write`, and knows where all its writes go.
    fn has_clear_inner_nest(&self, statement: &Stmt, write: &Span) -> bool {
        let mut inner = statement
            .nodes()
            .skip(1)
            .filter(|node| matches!(node.kind, StmtKind::Loop(_)) && node.loop_depth() > 1);
        let model = |nest| self.sites.found(self.uses, std::slice::from_ref(nest));
        inner.any(|nest| {
            let holds_it = self.sites.unit.span(&nest.tokens).contains(&write.start);
            holds_it && model(nest).is_ok_and(|(site, _)| blind_write(&site).is_none())
        })
    }

    fn refuse(&mut self, statement: &Stmt, why: Diagnostic) {
        let Some(StmtKind::Loop(each)) = statement
            .nodes()
            .map(|node| &node.kind)
            .find(|kind| matches!(kind, StmtKind::Loop(_)))
        else {
            return;
        };
        let span = self.sites.unit.span(&each.header);
        let is_apart = self
            .found
            .last()
            .is_none_or(|last| last.span.end <= span.start);
        if is_apart
            && (self.search.always || self.search.accounts_for_all || statement.loop_depth() > 1)
        {
            self.found.push(Site::unmarked(
                self.sites.unit,
                span.clone(),
                span.start,
                Err(why),
            ));
        }
    }

    /// Takes the nests as one region, with the statements between them, or else each half of them.
    fn join(&mut self, block: &[Stmt], mut run: Vec<Nest>) {
        if !self.search.always
            && !run
                .iter()
                .any(|nest| nest.1.region.as_ref().is_ok_and(promises_gain))
        {
            let why = Diagnostic::new("this loop has no loop inside, and does too little to gain")
                .help(ASK_ALL_THE_SAME);
            let left = run.into_iter().map(|(_, site)| Site {
                region: Err(why.clone()),
                ..site
            });
            return self
                .found
                .extend(left.filter(|_| self.search.accounts_for_all));
        }
        let [(first, _), .., (last, _)] = run[..] else {
            return run.into_iter().for_each(|(_, site)| self.keep(site));
        };
        // Settings written before a nest are for that nest alone.
        let cut = run
            .iter()
            .position(|nest| !nest.1.pragmas.is_empty())
            .map(|place| place.max(1));
        let is_open = cut.is_none() && !self.budget.is_spent();
        match is_open.then(|| self.sites.found(self.uses, &block[first..=last])) {
            Some(Ok((whole, _)))
                if loops_in(&whole) == run.iter().map(|nest| loops_in(&nest.1)).sum::<usize>() =>
            {
                self.keep(whole)
            }
            failure => {
                let culprit = failure.and_then(Result::err).and_then(|why| why.span);
                let blamed = culprit.map(|at| {
                    run.partition_point(|nest| nest.1.span.start <= at.start)
                        .clamp(1, run.len() - 1)
                });
                let later = run.split_off(cut.or(blamed).unwrap_or(run.len() / 2));
                self.join(block, run);
                self.join(block, later);
            }
        }
    }

    fn keep(&mut self, site: Site) {
        // A macro that opens two loops gives the refused outer one the span of the inner one.
        self.found
            .pop_if(|last| last.span.end > site.span.start && last.region.is_err());
        self.found.push(site);
    }
}
