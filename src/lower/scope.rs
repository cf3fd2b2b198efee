//! The variables in reach at a point of generated code, and the functions that take some of them along.

use std::collections::{BTreeMap, BTreeSet};

use super::frame::Frame;
use crate::ir::{Bound, Declaration, Expr, Function, Helper, INDEX, Op, Stmt, stem};
use crate::poly::{Affine, Polyhedron, Var};

/// What the stem of a name such as `long_` may be, in some dialect.
const KEYWORDS: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double else \
    enum extern false float for goto if inline int long nullptr register restrict return short signed sizeof static \
    static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while";

#[derive(Clone)]
pub struct Scope<'a> {
    pub frame: &'a Frame<'a>,
    variables: BTreeMap<Var, String>,
    /// What a function can be given, in the order of declaration.
    passable: Vec<Declaration>,
    /// What each function declares for itself, so that the compiler knows it.
    constants: Vec<Stmt>,
}

impl<'a> Scope<'a> {
    /// The inputs and the parameters, with the declarations of the latter.
    pub fn of_region(frame: &'a Frame<'a>) -> (Scope<'a>, Vec<Stmt>) {
        let passable = frame
            .inputs()
            .iter()
            .map(|input| frame.declaration(input, true))
            .collect();
        let mut scope = Scope {
            frame,
            variables: BTreeMap::new(),
            passable,
            constants: Vec::new(),
        };
        let mut declarations = Vec::new();
        for (place, (parameter, name)) in frame
            .region
            .parameters
            .iter()
            .zip(&frame.parameters)
            .enumerate()
        {
            let value = scope.tree(&parameter.value);
            scope.variables.insert(Var::Param(place), name.clone());
            if frame.input(name).is_some() {
                continue;
            }
            let is_constant = value
                .variables()
                .all(|used| scope.constants.iter().any(|known| declares(known, used)));
            declarations.push(Stmt::constant(INDEX, name, value));
            match is_constant {
                true => scope.constants.extend(declarations.last().cloned()),
                false => scope.passable.push(Declaration::new(INDEX.name, name)),
            }
        }
        (scope, declarations)
    }

    /// Leaves out the inputs that no statement needs, whose names loops may then have.
    pub fn for_loops(&self) -> Scope<'a> {
        let frame = self.frame;
        let lengths: Vec<_> = frame
            .inputs()
            .iter()
            .flat_map(|input| &input.lengths)
            .collect();
        let is_needed = |name: &String| {
            frame.input(name).is_none()
                || frame.reserved.contains(name)
                || frame.parameters.contains(name)
                || lengths.contains(&name)
        };
        let mut scope = self.clone();
        scope.passable.retain(|declared| is_needed(&declared.name));
        scope
    }

    /// Whether a new variable may have this name of the source's.
    pub fn is_free(&self, name: &str) -> bool {
        let frame = self.frame;
        !self.is_taken(name)
            && !frame.reserved.contains(name)
            && !frame.request.names.macros.contains(name)
    }

    fn is_taken(&self, name: &str) -> bool {
        self.passable.iter().any(|declared| declared.name == name)
            || self.constants.iter().any(|known| declares(known, name))
    }

    /// A name like `wanted` that hides nothing which the region uses, and is no iterator of the source's.
    pub fn fresh(&self, wanted: &str) -> String {
        let (frame, base) = (self.frame, stem(wanted));
        let is_name =
            base.starts_with(char::is_alphabetic) && !base.starts_with(&frame.request.names.prefix);
        let base = if is_name { base } else { "own".to_string() };
        let is_new = |name: &String| {
            self.is_free(name)
                && KEYWORDS.split_whitespace().all(|keyword| keyword != name)
                && !frame.words.contains(name)
                && frame.region.loops.iter().all(|each| each.iterator != *name)
        };
        let numbered = (2..).map(|number| format!("{base}{number}"));
        std::iter::once(base.clone())
            .chain(numbered)
            .find(is_new)
            .expect("there are enough")
    }

    /// Makes a variable known, which a function would declare as `declaration`.
    pub fn declare(&mut self, declaration: Declaration) {
        self.passable.push(declaration);
    }

    pub fn declare_integer(&mut self, name: &str, var: Option<Var>) -> Expr {
        self.variables
            .extend(var.map(|var| (var, name.to_string())));
        self.declare(Declaration::new(INDEX.name, name));
        Expr::variable(name, INDEX)
    }

    /// Adds `const long long name = value;` to `code`, unless `value` is a variable or a literal.
    pub fn hold(&mut self, wanted: &str, value: Expr, code: &mut Vec<Stmt>) -> Expr {
        if value.as_variable().is_some() || matches!(value.op, Op::Atom(_)) {
            return value;
        }
        let name = self.fresh(wanted);
        code.push(Stmt::constant(INDEX, &name, value));
        self.declare_integer(&name, None)
    }

    /// Makes constants known that each function which uses them declares for itself.
    pub fn add_constants(&mut self, declarations: &[Stmt]) {
        self.constants.extend_from_slice(declarations);
    }

    pub fn name_of(&self, var: Var) -> Option<String> {
        self.variables.get(&var).cloned()
    }

    /// One of the region's trees, in the variables that are in reach.
    pub fn tree(&self, tree: &Expr) -> Expr {
        self.frame
            .bound(tree)
            .with_variables(&|var| self.name_of(var))
    }

    pub fn affine(&self, value: &Affine) -> Expr {
        self.tree(&Expr::index(value))
    }

    pub fn condition(&self, polyhedron: &Polyhedron) -> Expr {
        self.tree(&Expr::holds(polyhedron))
    }

    pub fn bound(&self, bound: &Bound) -> Expr {
        let all = |bounds: &[Bound]| {
            bounds
                .iter()
                .map(|each| self.bound(each))
                .collect::<Vec<_>>()
        };
        match bound {
            Bound::Value(value) => self.affine(value),
            Bound::Min(bounds) => Expr::extreme(Helper::Min, &all(bounds)),
            Bound::Max(bounds) => Expr::extreme(Helper::Max, &all(bounds)),
            Bound::Either(test, both) => self
                .condition(test)
                .choose(self.bound(&both[0]), self.bound(&both[1])),
        }
    }

    /// `body` after the constants that it uses.
    fn with_constants(&self, body: Vec<Stmt>) -> Vec<Stmt> {
        [needed(&self.constants, &body), body].concat()
    }

    /// Makes `function` take what its body uses of this scope, after the parameters that it has. Gives the arguments
    /// for those. Variables in `written` are passed by their address.
    pub fn close_over(&self, function: &mut Function, written: &BTreeSet<String>) -> Vec<Expr> {
        function.body = self.with_constants(std::mem::take(&mut function.body));
        let mut used = used_in(&function.body);
        let inputs = self
            .frame
            .inputs()
            .iter()
            .filter(|input| used.contains(input.name()));
        let lengths: Vec<_> = inputs.flat_map(|input| input.lengths.clone()).collect();
        used.extend(lengths);
        let mut arguments = Vec::new();
        for declared in self
            .passable
            .iter()
            .filter(|declared| used.contains(&declared.name))
        {
            let (variable, is_written) = (
                Expr::variable(&declared.name, INDEX),
                written.contains(&declared.name),
            );
            function.parameters.push(if is_written {
                declared.pointer("")
            } else {
                declared.clone()
            });
            arguments.push(if is_written {
                variable.unary("&")
            } else {
                variable
            });
        }
        if !written.is_empty() {
            function.body = Stmt::mapped(&function.body, &|tree| {
                tree.through_pointers(&|name| written.contains(name))
            });
        }
        arguments
    }
}

fn declares(statement: &Stmt, name: &str) -> bool {
    matches!(statement, Stmt::Declare(declared, _) if declared.name == name)
}

/// The variables that `body` names.
pub fn used_in(body: &[Stmt]) -> BTreeSet<String> {
    let names: BTreeSet<_> = Stmt::expressions(body)
        .into_iter()
        .flat_map(Expr::variables)
        .collect();
    names.into_iter().map(str::to_string).collect()
}

/// Those of `declarations` that `body` depends on. Each may use those before it.
pub fn needed(declarations: &[Stmt], body: &[Stmt]) -> Vec<Stmt> {
    let (mut used, mut kept) = (used_in(body), Vec::new());
    for declaration in declarations.iter().rev() {
        if matches!(declaration, Stmt::Declare(declared, _) if used.contains(&declared.name)) {
            used.extend(used_in(std::slice::from_ref(declaration)));
            kept.push(declaration.clone());
        }
    }
    kept.reverse();
    kept
}
