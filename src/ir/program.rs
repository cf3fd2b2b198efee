//! The loop tree: generated code, one step short of text.

use super::{ArrayId, Estimate, Expr, Fold, StatementId, Type, Writes, id};
use crate::poly::{Affine, Polyhedron, Var};

id!(BufferId indexes Program.buffers: Buffer);

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub body: Vec<Code>,
    pub buffers: Vec<Buffer>,
}

/// The new loops for one kind of processor.
#[derive(Clone, Debug)]
pub struct Version {
    pub target: Target,
    pub program: Program,
    pub estimate: Estimate,
}

/// What a version is compiled for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Target {
    /// Just as the rest of the file.
    Build,
    /// The build's processor, at a level at which the compiler vectorizes.
    Optimized,
    /// This extension, where the build is for any x86-64. It runs only on a processor that has it.
    Avx2,
    Avx512,
}

#[derive(Clone, Debug)]
pub enum Code {
    For(For),
    If(Polyhedron, Vec<Code>, Vec<Code>),
    /// Braces, which end the `Let`s and `Declare`s inside them.
    Block(Vec<Code>),
    /// Gives a variable a name and a constant value.
    Let(Var, &'static str, Bound),
    /// Gives a variable the distance, from 1 to this many elements, from an element to the next at which a vector of
    /// so many is aligned.
    Lead(Var, Place, i64),
    Declare(BufferId),
    Run(Run),
    /// Transposes a square buffer whose rows are vectors of 16 or 32 bytes.
    Transpose(BufferId),
    /// A hint that the memory this many bytes after an element will soon be read.
    Prefetch(Place, Affine),
    Comment(String),
}

/// `for (counter = lower; counter <= upper; counter += step)`.
#[derive(Clone, Debug)]
pub struct For {
    pub counter: Var,
    pub name: String,
    pub lower: Bound,
    pub upper: Bound,
    pub step: i64,
    pub kind: ForKind,
    /// Scalars of which each thread or lane folds its own copy.
    pub folds: Vec<(Fold, BufferId)>,
    pub body: Vec<Code>,
}

#[derive(Clone, Debug)]
pub enum ForKind {
    Serial,
    /// `collapsed` shares out the iterations of the loop directly inside as well.
    Parallel {
        uneven: bool,
        collapsed: bool,
    },
    /// `lanes` is the vector length, where the loop is exactly one vector long.
    Vector {
        lanes: Option<i64>,
    },
    /// A loop of this many iterations, which the compiler is to write out.
    Unrolled(i64),
    /// A short loop that the compiler is not to write out.
    Rolled,
    /// A vector loop that takes single steps until this element is at the start of a cache line.
    Aligned(Place),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Bound {
    Value(Affine),
    Min(Vec<Bound>),
    Max(Vec<Bound>),
    /// The first where the condition holds, else the second.
    Either(Polyhedron, Box<[Bound; 2]>),
}

/// A statement instance, or a copy that generated code adds. `Op::Access(a)` in the body is `places[a]`.
#[derive(Clone, Debug)]
pub struct Run {
    /// The statement and its iterators.
    pub instance: Option<(StatementId, Vec<Affine>)>,
    pub body: Expr,
    pub places: Vec<Place>,
}

/// An element of memory. The fields after the first two are as in [`Access`](super::Access).
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Place {
    pub store: Store,
    /// Empty if not spelled.
    pub subscripts: Vec<Affine>,
    pub writes: Writes,
    pub certain: bool,
    pub spelled: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Store {
    Array(ArrayId),
    Buffer(BufferId),
}

/// Memory of generated code's own, in row-major order. With no extent it is a scalar.
#[derive(Clone, Debug)]
pub struct Buffer {
    pub name: String,
    pub element: Type,
    /// In the parameters alone.
    pub extents: Vec<Bound>,
    pub room: Room,
    /// The temporary that it holds, if any.
    pub temporary: Option<ArrayId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Room {
    /// A local variable, set to zero.
    Stack,
    /// A local variable that is plainly written in full before it is read.
    Registers,
    /// Allocated before the region starts.
    Heap { per_thread: bool },
}

impl Program {
    pub fn parallel_loops(&self) -> usize {
        let mut count = 0;
        let mut note = |code: &Code| {
            count += usize::from(matches!(
                code,
                Code::For(For {
                    kind: ForKind::Parallel { .. },
                    ..
                })
            ))
        };
        self.body.iter().for_each(|code| code.walk(&mut note));
        count
    }

    pub fn has_threads(&self) -> bool {
        self.parallel_loops() > 0
    }

    pub fn allocates(&self) -> bool {
        self.buffers
            .iter()
            .any(|buffer| matches!(buffer.room, Room::Heap { .. }))
    }
}

impl Bound {
    pub fn min(bounds: impl IntoIterator<Item = impl Into<Bound>>) -> Bound {
        Bound::gather(bounds, Bound::Min, -1)
    }

    pub fn max(bounds: impl IntoIterator<Item = impl Into<Bound>>) -> Bound {
        Bound::gather(bounds, Bound::Max, 1)
    }

    /// Of values that differ by a constant, keeps the one that is furthest in the direction of `sign`.
    fn gather(
        bounds: impl IntoIterator<Item = impl Into<Bound>>,
        many: fn(Vec<Bound>) -> Bound,
        sign: i64,
    ) -> Bound {
        let mut kept: Vec<Bound> = Vec::new();
        for new in bounds.into_iter().map(Into::into) {
            let gain = |old: &Bound| match (old, &new) {
                (Bound::Value(old), Bound::Value(new)) => {
                    ((new - old) * sign).as_constant().map(|gain| gain > 0)
                }
                _ => (*old == new).then_some(false),
            };
            match kept
                .iter()
                .enumerate()
                .find_map(|(place, old)| Some((place, gain(old)?)))
            {
                Some((place, true)) => kept[place] = new,
                Some(_) => {}
                None => kept.push(new),
            }
        }
        if kept.len() == 1 {
            kept.swap_remove(0)
        } else {
            many(kept)
        }
    }

    pub fn as_value(&self) -> Option<&Affine> {
        if let Bound::Value(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.as_value()?.as_constant()?.to_i64()
    }
}

impl<T: Into<Affine>> From<T> for Bound {
    fn from(value: T) -> Bound {
        Bound::Value(value.into())
    }
}

impl Buffer {
    /// Its size, if that is a constant.
    pub fn bytes(&self) -> Option<i64> {
        self.extents
            .iter()
            .try_fold(self.element.bytes as i64, |size, extent| {
                size.checked_mul(extent.as_constant()?)
            })
    }
}

impl Code {
    /// Calls `visit` on this and on all the code inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Code)) {
        visit(self);
        match self {
            Code::For(For { body, .. }) | Code::Block(body) => {
                body.iter().for_each(|code| code.walk(visit))
            }
            Code::If(_, then, otherwise) => then
                .iter()
                .chain(otherwise)
                .for_each(|code| code.walk(visit)),
            _ => {}
        }
    }

    /// Whether this, or some code inside it, passes `test`.
    pub fn contains(&self, test: impl Fn(&Code) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |code| found = found || test(code));
        found
    }

    /// The statement of the region that this is an instance of.
    pub fn statement(&self) -> Option<StatementId> {
        if let Code::Run(run) = self {
            run.instance.as_ref().map(|instance| instance.0)
        } else {
            None
        }
    }

    /// The first statement of the region that has an instance in this.
    pub fn first_statement(&self) -> Option<StatementId> {
        match self {
            Code::Run(_) => self.statement(),
            Code::For(For { body, .. }) | Code::Block(body) => {
                body.iter().find_map(Code::first_statement)
            }
            Code::If(_, then, otherwise) => {
                then.iter().chain(otherwise).find_map(Code::first_statement)
            }
            _ => None,
        }
    }

    /// Calls `change` on each run inside this.
    pub fn for_each_run(&mut self, change: &mut impl FnMut(&mut Run)) {
        match self {
            Code::Run(run) => change(run),
            Code::For(For { body, .. }) | Code::Block(body) => {
                body.iter_mut().for_each(|code| code.for_each_run(change))
            }
            Code::If(_, then, otherwise) => then
                .iter_mut()
                .chain(otherwise)
                .for_each(|code| code.for_each_run(change)),
            _ => {}
        }
    }
}
