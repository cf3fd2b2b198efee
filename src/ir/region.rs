//! A static control part of a C function, as the frontend hands it on.

use super::{
    AddressRange, BuildGuard, Class, Expr, Guard, Input, Placement, Span, Stmt, Test, Type, id,
};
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
    /// Tested before anything is compiled.
    pub build_guards: Vec<BuildGuard>,
    /// Tested in order at run time, after the parameters are read. Each may rely on those before it.
    pub guards: Vec<Guard>,
    /// The memory that the guards compare.
    pub ranges: Vec<AddressRange>,
    /// Gives iterators, running indices and bumped pointers the values that the loops leave.
    pub epilogue: Vec<Stmt>,
    /// The variables of the function that any of the above names, in the order of their declarations. Only a region
    /// that is outlined lists them.
    pub inputs: Vec<Input>,
    pub placement: Placement,
    /// Whether `#pragma scop` asks for it, so that it is worth more of this program's time.
    pub is_marked: bool,
    /// False if the file shows that the region runs at most once. Only costs may depend on this.
    pub may_repeat: bool,
    /// Whether its statements may need more stack than a new thread has.
    pub needs_deep_stack: bool,
    pub openmp: OpenMp,
}

/// What the program's own directives say. New code replaces those in the region, and runs under those around it.
#[derive(Clone, Debug, Default)]
pub struct OpenMp {
    /// The loops that the source runs on threads. Their statements must get threads again, or the region must stay.
    pub threaded: Vec<LoopId>,
    /// Whether the region runs on a thread of the program's own team, and so may start none.
    pub in_team: bool,
    /// The variables of `reduction` clauses, each with its loop, in which it may be folded in any order.
    pub unordered: Vec<(LoopId, String)>,
}

/// An integer that does not change in the region. Generated code holds it in a `const long long`.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// What the source calls it, for reports: `n`, `N`, `m->rows`.
    pub name: String,
    /// Its value, which is always safe to compute. It may use earlier parameters. Guards keep it within ±2⁴⁰.
    pub value: Expr,
    /// Its likely value, where a macro or a constant shows one. Only costs may depend on this.
    pub hint: Option<i64>,
}

/// A loop of the source. Its `Var::Iter` counts up by one: it is `i` or `-i` for a step of ±1, and the number of
/// steps taken for any other.
#[derive(Clone, Debug)]
pub struct SourceLoop {
    pub iterator: String,
    pub counts_down: bool,
    /// The iterator's value, if it is affine in the `Var::Iter`s and the parameters. Only debuggers see this.
    pub value: Option<Affine>,
    /// Set by `storage` on a loop that is to run as it stands, and on the loops around that.
    pub is_kept: bool,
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
        /// One element, in which `Var::Iter(d)` is the subscript of dimension `d`.
        element: Expr,
        /// Whether anything may read it after the region, or when the region runs again.
        live_after: bool,
        /// Whether nothing but the region itself, in this run or a later one, can read it.
        is_scratch: bool,
        /// Whether it is an automatic variable of the function, or a part of one.
        on_stack: bool,
        /// The address of the first byte that the region may touch, and the address after the last.
        /// Valid once the guards have passed. `None` where that is no range.
        footprint: Option<Box<[Expr; 2]>>,
    },
    /// Declared inside the region; generated code finds room for it. It is read only after it is written.
    /// Its first subscripts are the iterators of the loops around its declaration, so no two iterations share it.
    /// Its element type is arithmetic. Every access to it is spelled, but for a count in the copy of a histogram, which
    /// takes the address of the first bin.
    Temporary,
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

impl Region {
    /// The likely value of `var`, if it is a parameter that has one.
    pub fn hint(&self, var: Var) -> Option<i64> {
        if let Var::Param(place) = var {
            self.parameters[place].hint
        } else {
            None
        }
    }

    /// Whether there are so many statements that the compiler's time on the output matters more than its speed.
    pub fn is_large(&self) -> bool {
        self.statements.len() > 40
    }

    /// What the guards establish, in the order in which they are tested.
    pub fn guard_descriptions(&self) -> Vec<String> {
        let on_build = self
            .build_guards
            .iter()
            .map(|guard| guard.description.clone());
        on_build
            .chain(self.guards.iter().map(|guard| guard.description.clone()))
            .collect()
    }

    pub fn is_outlined(&self) -> bool {
        matches!(self.placement, Placement::Outlined { .. })
    }

    /// Whether some sum may be added in another order than the source's, and so round otherwise.
    pub fn has_unordered_sums(&self) -> bool {
        self.statements.iter().any(|statement| {
            statement.reduction.is_some_and(|fold| {
                self[statement[fold.target].array].element.class == Class::Float
            })
        })
    }

    /// The trees of the guards and of the epilogue.
    pub fn frame_expressions(&self) -> impl Iterator<Item = &Expr> {
        let tests = self
            .guards
            .iter()
            .flat_map(|guard| &guard.tests)
            .flat_map(Test::expressions);
        tests
            .chain(self.ranges.iter().flat_map(AddressRange::expressions))
            .chain(Stmt::expressions(&self.epilogue))
    }

    /// One element of each of the program's own arrays.
    pub fn elements(&self) -> impl Iterator<Item = &Expr> {
        self.arrays.iter().filter_map(|array| match &array.home {
            Home::Program { element, .. } => Some(element),
            Home::Temporary => None,
        })
    }

    /// Every tree that generated code is made from.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let values = self.parameters.iter().map(|parameter| &parameter.value);
        self.statements
            .iter()
            .map(|statement| &statement.body)
            .chain(self.elements())
            .chain(values)
            .chain(self.frame_expressions())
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
        self.loops
            .iter()
            .zip(&other.loops)
            .take_while(|(mine, theirs)| mine == theirs)
            .count()
    }

    pub fn access_ids(&self) -> impl Iterator<Item = AccessId> + use<> {
        (0..self.accesses.len()).map(AccessId)
    }
}

impl Fold {
    /// Its name in OpenMP, which is C's operator if there is one.
    pub fn symbol(self) -> &'static str {
        match self {
            Fold::Sum => "+",
            Fold::Product => "*",
            Fold::Minimum => "min",
            Fold::Maximum => "max",
            Fold::And => "&",
            Fold::Or => "|",
            Fold::Xor => "^",
        }
    }

    /// Whether folding values of type `ty` in another order might overflow where the source does not.
    pub fn may_overflow(self, ty: Type) -> bool {
        matches!(self, Fold::Sum | Fold::Product)
            && ty.is_integer()
            && (ty.class == Class::Signed || ty.bytes < 4)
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
        self.subscripts.iter().any(|subscript| {
            subscript
                .as_ref()
                .is_none_or(|known| known.mentions(iterator))
        })
    }
}
