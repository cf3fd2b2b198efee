//! A static control part of a C function, as the frontend hands it on.

use super::{Class, Expr, Span, Type, id};
use crate::poly::{Affine, Polyhedron, Set, Var};

id!(
    /// Statements are numbered in source order.
    StatementId indexes Region.statements: Statement
);
id!(LoopId indexes Region.loops: SourceLoop);
id!(ArrayId indexes Region.arrays: Array);
id!(AccessId indexes Statement.accesses: Access);

/// Once the guards have passed, running each statement's instances in source order and then the epilogue does
/// what the C does.
///
/// Source order: two instances compare by the iterators of the loops that they share, then by [`StatementId`].
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// `Var::Param(p)` is `parameters[p]`.
    pub parameters: Vec<Parameter>,
    /// What the guards establish about the parameters.
    pub context: Polyhedron,
    pub loops: Vec<SourceLoop>,
    pub arrays: Vec<Array>,
    pub statements: Vec<Statement>,
    /// The conditions of `#if` under which this is what the compiler sees. Tested before anything is compiled.
    pub build_guards: Vec<Guard>,
    /// Tested in order at run time, after the parameters are read. Each may rely on those before it.
    pub guards: Vec<Guard>,
    /// Lines of C that give iterators, running indices and bumped pointers the values that the loops leave.
    pub epilogue: Vec<String>,
    /// Whether its function is `inline` and not `static`, so that C lets it declare no static variable.
    pub bans_statics: bool,
}

/// An integer that does not change in the region. Generated code holds it in a `const long long`.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// What the source calls it, for reports: `n`, `N`, `m->rows`.
    pub name: String,
    /// The name of the generated variable: [`Names::prefix`](super::Names), `p_`, and a tail unique in the region.
    pub variable: String,
    /// A C expression for its value that is always safe to evaluate. It may use earlier parameters' variables.
    /// Guards keep it within ±2⁴⁰.
    pub value: String,
    /// Its likely value, where a macro or a constant shows one. Only costs may depend on this.
    pub hint: Option<i64>,
}

/// A loop of the source. Its `Var::Iter` counts up by one: it is `i` or `-i` for a step of ±1, and the number of
/// steps taken for any other.
#[derive(Clone, Debug)]
pub struct SourceLoop {
    pub iterator: String,
    pub counts_down: bool,
    /// The loop's header.
    pub span: Span,
}

/// Memory that statements touch: an array, one field of an array of structs, or a scalar, which has no dimension.
///
/// If either is written, different arrays, or different subscripts of one, are different memory.
#[derive(Clone, Debug)]
pub struct Array {
    pub name: String,
    pub element: Type,
    /// The likely extent of each dimension, outermost first. Only costs may depend on the values.
    pub extents: Vec<Option<i64>>,
    /// Whether neighbours in the last dimension are neighbours in memory.
    pub contiguous: bool,
    pub home: Home,
}

#[derive(Clone, Debug)]
pub enum Home {
    /// The program's own memory.
    Program {
        /// How to write an element: `A[`, subscript 0, `][`, subscript 1, `]`. Subscripts are `long long`
        /// expressions, not in parentheses.
        spelling: Vec<Fragment>,
        /// Whether anything may read it after the region, or when the region runs again.
        live_after: bool,
        /// Whether it is an automatic variable of the function, or a part of one.
        on_stack: bool,
        /// A C expression for the address of the first byte that the region may touch, and one for the address
        /// after the last, as unsigned integers. Valid once the guards have passed. `None` where that is no range.
        footprint: Option<(String, String)>,
    },
    /// Declared inside the region; generated code finds room for it. It is read only after it is written.
    /// Its first subscripts are the iterators of the loops around its declaration, so no two iterations share it.
    /// Every access to it is spelled, and its element type is arithmetic.
    Temporary,
}

#[derive(Clone, Debug)]
pub enum Fragment {
    Text(String),
    Subscript(usize),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    pub line: usize,
    /// The loops around it, outermost first. `Var::Iter(d)` belongs to `loops[d]`.
    pub loops: Vec<LoopId>,
    /// Its instances, in its iterators and the parameters. Each iterator has a lower and an upper bound.
    pub domain: Set,
    /// All that an instance may touch. No two spelled accesses have the same array and subscripts.
    pub accesses: Vec<Access>,
    /// What an instance does. It has no effect but its accesses, and it ends.
    pub body: Expr,
    /// Set by `storage` when the statement only folds a value into one element.
    pub reduction: Option<Reduction>,
    /// Whether the source has this statement. `storage` adds others, which reports leave out.
    pub in_source: bool,
}

#[derive(Clone, Debug)]
pub struct Access {
    pub array: ArrayId,
    /// One for each dimension. `None` may be any value.
    pub subscripts: Vec<Option<Affine>>,
    /// The instances that may make this access, beyond the statement's domain. Usually all.
    pub condition: Polyhedron,
    /// Whether the value that the element had before the instance may be read.
    pub reads: bool,
    pub writes: Writes,
    /// Whether every instance touches the element, so that it is safe to load early.
    pub certain: bool,
    /// Whether the body touches the element through `Op::Access` alone, so that it can be sent elsewhere.
    /// Then every subscript is known and there is no condition.
    pub spelled: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Writes {
    Never,
    Maybe,
    Always,
}

/// `target = target ⊕ value`, where the terms may be folded in any order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Reduction {
    pub target: AccessId,
    pub operator: Fold,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fold {
    Sum,
    Product,
    Minimum,
    Maximum,
    And,
    Or,
    Xor,
}

/// One assumption, as C that tests it.
#[derive(Clone, Debug)]
pub struct Guard {
    /// What holds when it passes: `A and B do not overlap`.
    pub description: String,
    /// Lines of C that run first. What they declare is visible to later guards. No jump leaves them.
    pub setup: Vec<String>,
    /// A C expression that is true when the assumption holds.
    pub condition: String,
    /// Roughly the cycles that each loop of the setup takes: C of type `double`, in the parameters.
    pub scans: Vec<String>,
}

impl Guard {
    /// A guard with no setup.
    pub fn new(description: String, condition: String) -> Guard {
        Guard { description, setup: Vec::new(), condition, scans: Vec::new() }
    }
}

impl Region {
    /// The likely value of `var`, if it is a parameter that has one.
    pub fn hint(&self, var: Var) -> Option<i64> {
        if let Var::Param(place) = var { self.parameters[place].hint } else { None }
    }

    /// Whether there are so many statements that the compiler's time on the output matters more than its speed.
    pub fn is_large(&self) -> bool {
        self.statements.len() > 40
    }

    pub fn statement_ids(&self) -> impl Iterator<Item = StatementId> + use<> {
        (0..self.statements.len()).map(StatementId)
    }
}

impl Statement {
    pub fn depth(&self) -> usize {
        self.loops.len()
    }

    /// How many loops are around both statements.
    pub fn shared_depth(&self, other: &Statement) -> usize {
        self.loops.iter().zip(&other.loops).take_while(|(mine, theirs)| mine == theirs).count()
    }

    pub fn access_ids(&self) -> impl Iterator<Item = AccessId> + use<> {
        (0..self.accesses.len()).map(AccessId)
    }
}

impl Fold {
    /// Whether folding values of type `ty` in another order might overflow where the source does not.
    pub fn may_overflow(self, ty: Type) -> bool {
        matches!(self, Fold::Sum | Fold::Product) && ty.is_integer() && (ty.class == Class::Signed || ty.bytes < 4)
    }
}

impl Array {
    pub fn is_temporary(&self) -> bool {
        matches!(self.home, Home::Temporary)
    }
}

impl Access {
    pub fn may_write(&self) -> bool {
        self.writes != Writes::Never
    }

    /// Whether the element may change with the iterator at `depth`.
    pub fn varies_with(&self, depth: usize) -> bool {
        let iterator = Var::Iter(depth);
        self.subscripts.iter().any(|subscript| subscript.as_ref().is_none_or(|known| known.mentions(iterator)))
    }
}
