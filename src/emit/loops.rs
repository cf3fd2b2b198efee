//! The loop tree as C.

use std::collections::BTreeMap;

use super::expression::{self, Leaves};
use super::memory::Heap;
use super::text::{Lines, comment, stem};
use super::{alignment, moves, rounding};
use crate::ir::{
    AccessId, Bound, BufferId, Code, Expr, Fold, For, ForKind, Fragment, Home, Names, Place, Program, Region, Room,
    Store, Threshold, Volume,
};
use crate::poly::{Affine, Polyhedron, Var};

/// Spells the variables, bounds and elements of one region.
pub struct Speller<'a> {
    pub region: &'a Region,
    pub program: &'a Program,
    pub names: &'a Names,
    /// Whether conversions to `float` need the help of [`rounding`].
    pub keeps_roundings: bool,
    /// Whether the innermost loop so far is exactly one vector.
    in_one_vector: bool,
    /// The counters and constants that are in scope.
    variables: BTreeMap<Var, String>,
}

impl<'a> Speller<'a> {
    pub fn new(region: &'a Region, program: &'a Program, names: &'a Names) -> Self {
        let parameters = region
            .parameters
            .iter()
            .enumerate()
            .map(|(place, parameter)| (Var::Param(place), parameter.variable.clone()));
        Speller {
            region,
            program,
            names,
            keeps_roundings: rounding::is_at_risk(region),
            in_one_vector: false,
            variables: parameters.collect(),
        }
    }

    /// Names `var`. A number keeps the name apart from the others in scope, and from the frontend's.
    fn declare(&mut self, var: Var, name: &str) -> String {
        let name = match var {
            Var::Local(number) => format!("{}{name}{number}", self.names.prefix),
            Var::Loop(depth) => format!("{}c{depth}_{}", self.names.prefix, stem(name)),
            Var::Iter(depth) => format!("{}s{depth}_{}", self.names.prefix, stem(name)),
            _ => unreachable!("generated code does not declare {var:?}"),
        };
        self.variables.insert(var, name.clone());
        name
    }

    pub fn buffer(&self, id: BufferId) -> String {
        format!("{}b{}_{}", self.names.prefix, id.0, stem(&self.program[id].name))
    }

    fn affine(&self, value: &Affine) -> String {
        self.names.affine(value, &|var| self.variables[&var].clone())
    }

    fn condition(&self, condition: &Polyhedron) -> String {
        self.names.condition(condition, &|var| self.variables[&var].clone())
    }

    pub fn bound(&self, bound: &Bound) -> String {
        let all = |bounds: &[Bound]| bounds.iter().map(|each| self.bound(each)).collect::<Vec<_>>();
        match bound {
            Bound::Value(value) => self.affine(value),
            Bound::Min(bounds) => self.names.extreme("min", &all(bounds)),
            Bound::Max(bounds) => self.names.extreme("max", &all(bounds)),
            Bound::Either(test, both) => {
                format!("({} ? {} : {})", self.condition(test), self.bound(&both[0]), self.bound(&both[1]))
            }
        }
    }

    pub fn sum(&self, volumes: &[Volume]) -> String {
        let term = |volume: &Volume| {
            let factors = volume.extents.iter().map(|extent| format!(" * (double)({})", self.affine(extent)));
            let product = format!("{:.3}{}", volume.weight, factors.collect::<String>());
            if volume.condition.is_universe() {
                product
            } else {
                format!("({} ? {product} : 0)", self.condition(&volume.condition))
            }
        };
        if volumes.is_empty() { "0".into() } else { volumes.iter().map(term).collect::<Vec<_>>().join(" + ") }
    }

    pub fn threshold(&self, threshold: &Threshold) -> String {
        let mut needed = format!("{:.1}", threshold.least);
        if !threshold.with_openmp.is_empty() {
            needed += &format!(" + {}if_omp({})", self.names.prefix, self.sum(&threshold.with_openmp));
        }
        if !threshold.repeats.is_empty() {
            let trips = threshold
                .repeats
                .iter()
                .map(|[first, last]| format!(" * (double)({} - ({}) + 1)", self.bound(last), self.bound(first)));
            needed += &format!(" + {:.1}{}", threshold.each, trips.collect::<String>());
        }
        format!("{} >= {needed}", self.sum(&threshold.terms))
    }

    fn place(&self, place: &Place) -> String {
        let array = match place.store {
            Store::Buffer(id) => return self.buffer_element(id, &place.subscripts),
            Store::Array(array) => &self.region[array],
        };
        let Home::Program { spelling, .. } = &array.home else { unreachable!("a temporary is in a buffer") };
        let fragment = |fragment: &Fragment| match fragment {
            Fragment::Text(text) => text.clone(),
            Fragment::Subscript(dimension) => self.affine(&place.subscripts[*dimension]),
        };
        let text: String = spelling.iter().map(fragment).collect();
        if text.starts_with('*') { format!("({text})") } else { text }
    }

    /// Buffers are flat. Constant extents fold into the subscript.
    fn buffer_element(&self, id: BufferId, subscripts: &[Affine]) -> String {
        if subscripts.is_empty() {
            return self.buffer(id);
        }
        let (mut scaled, mut offset) = (String::new(), Affine::default());
        for (subscript, extent) in subscripts.iter().zip(&self.program[id].extents) {
            match extent.as_constant() {
                _ if scaled.is_empty() && offset.is_zero() => {}
                Some(length) if scaled.is_empty() => offset = offset * length,
                _ => {
                    scaled =
                        format!("({scaled}{}) * {} + ", self.affine(&std::mem::take(&mut offset)), self.factor(extent))
                }
            }
            offset = offset + subscript;
        }
        format!("{}[{scaled}{}]", self.buffer(id), self.affine(&offset))
    }

    fn factor(&self, bound: &Bound) -> String {
        if bound.as_value().is_some() { format!("({})", self.bound(bound)) } else { self.bound(bound) }
    }
}

impl Leaves for (&Speller<'_>, &[Place]) {
    fn access(&self, id: AccessId) -> String {
        self.0.place(&self.1[id.0])
    }

    fn index(&self, value: &Affine) -> String {
        self.0.affine(value)
    }
}

pub struct Writer<'a, 'b> {
    pub speller: Speller<'a>,
    pub heap: &'b Heap,
    pub lines: &'b mut Lines,
}

impl Writer<'_, '_> {
    /// The inside of a pair of braces.
    pub fn body(&mut self, body: &[Code]) {
        let outer = self.speller.variables.clone();
        match body {
            [Code::Block(only)] => self.body(only),
            _ => body.iter().for_each(|code| self.code(code)),
        }
        self.speller.variables = outer;
    }

    fn code(&mut self, code: &Code) {
        if let Some(statement) = code.first_statement() {
            self.lines.stand_for(self.speller.region[statement].line);
        }
        match code {
            Code::For(head) => self.for_loop(head, false),
            Code::If(condition, then, otherwise) => {
                self.lines.open(format!("if ({})", self.speller.condition(condition)));
                self.body(then);
                if !otherwise.is_empty() {
                    self.lines.otherwise();
                    self.body(otherwise);
                }
                self.lines.close();
            }
            Code::Block(body) => {
                self.lines.open("");
                self.body(body);
                self.lines.close();
            }
            Code::Let(var, name, value) => {
                let value = self.speller.bound(value);
                self.lines.line(format!("const long long {} = {value};", self.speller.declare(*var, name)));
            }
            Code::Declare(id) => self.declare(*id),
            Code::Run(run) => {
                let (leaves, names) = ((&self.speller, &run.places[..]), self.speller.names);
                let hidden = self.speller.in_one_vector.then(|| moves::hidden(&run.body, &leaves, names)).flatten();
                let kept = hidden.or_else(|| self.speller.keeps_roundings.then(|| rounding::kept(&run.body, names)));
                self.lines.line(expression::statement(kept.as_ref().unwrap_or(&run.body), &leaves));
            }
            Code::Comment(text) => self.lines.line(comment(text)),
        }
    }

    fn declare(&mut self, id: BufferId) {
        let (buffer, name) = (&self.speller.program[id], self.speller.buffer(id));
        let ty = buffer.element.name;
        let length = buffer.bytes().unwrap_or(0) / buffer.element.bytes as i64;
        // A temporary that nothing reads is no more the compiler's business here than it was in the source.
        let used = if buffer.temporary.is_some() { format!(" (void){name};") } else { String::new() };
        self.lines.line(match (buffer.room, buffer.extents.is_empty()) {
            (Room::Heap { .. }, _) => format!("{ty} *const {name} = ({ty} *){};", self.heap.address(id)),
            (Room::Registers, true) => format!("{ty} {name};"),
            (Room::Registers, false) => format!("{ty} {name}[{length}];"),
            (Room::Stack, true) => format!("{ty} {name} = 0;{used}"),
            (Room::Stack, false) => {
                format!("{ty} {name}[{length}] {}aligned() = {{0}};{used}", self.speller.names.prefix)
            }
        });
    }

    /// `bare` is the inner loop of a collapsed pair, which may have nothing around it.
    fn for_loop(&mut self, head: &For, bare: bool) {
        let (mut lower, mut upper) = (self.speller.bound(&head.lower), self.speller.bound(&head.upper));
        if alignment::is_at_risk(self.speller.region, head) {
            lower = format!("{}hide_start({lower})", self.speller.names.prefix);
        }
        // gcc drops the marks of a loop whose test holds a `?:`, and warns.
        let branches = head.upper.as_value().is_none_or(Affine::has_division);
        let named_end =
            matches!(head.kind, ForKind::Aligned(_)) || (branches && matches!(head.kind, ForKind::Vector { .. }));
        if named_end {
            let end = format!("{}simd_end", self.speller.names.prefix);
            self.lines.open("");
            self.lines.line(format!("const long long {end} = {upper};"));
            upper = end;
        }
        let outer = self.speller.variables.get(&head.counter).cloned();
        if let ForKind::Aligned(place) = &head.kind {
            let counter = self.speller.declare(head.counter, &format!("{}_lead", head.name));
            let padding = format!("{}padding(&{})", self.speller.names.prefix, self.speller.place(place));
            self.lines.line(format!("long long {counter} = {lower};"));
            self.lines.open(format!("for (; {counter} <= {upper} && {padding}; {counter}++)"));
            self.body(&head.body);
            self.lines.close();
            lower = counter;
        }
        if !bare && let Some(pragma) = self.pragma(head) {
            self.lines.line(pragma);
        }
        let counter = self.speller.declare(head.counter, &head.name);
        let step = if head.step == 1 { format!("{counter}++") } else { format!("{counter} += {}", head.step) };
        self.lines.open(format!("for (long long {counter} = {lower}; {counter} <= {upper}; {step})"));
        self.speller.in_one_vector = moves::is_one_vector(head);
        match (&head.kind, &head.body[..]) {
            (ForKind::Parallel { collapsed: true, .. }, [Code::For(inner)]) => self.for_loop(inner, true),
            _ => self.body(&head.body),
        }
        self.speller.in_one_vector = false;
        (0..1 + usize::from(named_end)).for_each(|_| self.lines.close());
        self.speller.variables.extend(outer.map(|name| (head.counter, name)));
    }

    fn pragma(&self, head: &For) -> Option<String> {
        let prefix = &self.speller.names.prefix;
        let clause =
            |&(fold, id): &(Fold, BufferId)| format!(" reduction({}: {})", symbol(fold), self.speller.buffer(id));
        let folds: String = head.folds.iter().map(clause).collect();
        match &head.kind {
            ForKind::Serial => None,
            ForKind::Vector { .. } if !folds.is_empty() => Some(format!("{prefix}omp(omp simd{folds})")),
            ForKind::Vector { lanes: Some(lanes) } => Some(format!("{prefix}one_vector({lanes})")),
            ForKind::Vector { .. } if self.speller.region.is_large() || may_stay_scalar(head) => {
                Some(format!("{prefix}simd_hint"))
            }
            ForKind::Vector { lanes: None } | ForKind::Aligned(_) => Some(format!("{prefix}simd")),
            ForKind::Parallel { uneven, collapsed, worthwhile } => {
                let collapse = if *collapsed { " collapse(2)" } else { "" };
                let schedule = if *uneven { "dynamic" } else { "static" };
                // One iteration has nothing to share out, however long it is.
                let inner =
                    head.body.iter().filter_map(|code| if let Code::For(inner) = code { Some(inner) } else { None });
                let several =
                    |each: &For| format!("{} > {}", self.speller.bound(&each.upper), self.speller.bound(&each.lower));
                let several: Vec<String> =
                    [head].into_iter().chain(inner.filter(|_| *collapsed)).map(several).collect();
                let enough = worthwhile
                    .as_ref()
                    .map_or(String::new(), |test| format!(" && {prefix}threaded && {}", self.speller.threshold(test)));
                let test = format!("({}){enough}", several.join(" || "));
                Some(format!("{prefix}omp(omp parallel for{collapse} schedule({schedule}){folds} if({test}))"))
            }
        }
    }
}

/// Whether the loop holds something that compilers may fail to vectorize. clang warns if it was told to.
fn may_stay_scalar(head: &For) -> bool {
    let hard = |body: &Expr| body.resists_vectors() || body.nodes().any(|node| node.ty.bytes > 8);
    let mut found = false;
    for code in &head.body {
        code.walk(&mut |code| found |= matches!(code, Code::Run(run) if hard(&run.body)));
    }
    found
}

fn symbol(fold: Fold) -> &'static str {
    match fold {
        Fold::Sum => "+",
        Fold::Product => "*",
        Fold::Minimum => "min",
        Fold::Maximum => "max",
        Fold::And => "&",
        Fold::Or => "|",
        Fold::Xor => "^",
    }
}
