//! Keeps elements in local variables, where the compiler cannot know that nothing else touches them.

use std::collections::BTreeSet;

use super::{Generator, Item, Position, guarded};
use crate::ir::{
    AccessId, Buffer, BufferId, Class, Code, Expr, Fold, For, ForKind, Op, Place, Room, Run, StatementId, Store, Type,
    Writes,
};
use crate::poly::{Polyhedron, Var, is_iterator};

/// The most elements that one loop holds across its iterations.
const MOST_HELD: usize = 24;
/// With this many streams in step, aligning them pays for the single steps that it takes.
const MANY_STREAMS: usize = 5;
/// The same for rows of this many vectors.
const LONG_ROW: i64 = 12;

/// All the uses of one element in a loop.
pub struct Element {
    pub place: Place,
    uses: usize,
    /// Whether any use is the target of a fold.
    folded: bool,
    /// The operator, if each use is the target of a fold with it.
    fold: Option<Fold>,
    /// The size of the widest integer in the statements that use it.
    widest: usize,
    statements: BTreeSet<StatementId>,
}

impl Place {
    pub(super) fn of(buffer: BufferId, subscripts: Vec<crate::poly::Affine>) -> Place {
        Place { store: Store::Buffer(buffer), subscripts, writes: Writes::Always, certain: true, spelled: true }
    }

    pub(super) fn is_same(&self, other: &Place) -> bool {
        (self.store, self.spelled) == (other.store, other.spelled) && self.subscripts == other.subscripts
    }

    /// Whether the two may be one element at some point of `context`.
    pub(super) fn may_alias(&self, other: &Place, context: &Polyhedron) -> bool {
        let differences = self.subscripts.iter().zip(&other.subscripts).map(|(mine, theirs)| mine - theirs);
        let equal = || differences.fold(Polyhedron::default(), Polyhedron::and_zero).intersect(context);
        self.store == other.store && !equal().is_empty()
    }

    /// Sends the uses of this element in `body` to `register`.
    pub(super) fn redirect(&self, register: &Place, body: &mut [Code]) {
        for code in body {
            code.for_each_run(&mut |run| {
                for place in run.places.iter_mut().filter(|place| place.is_same(self)) {
                    *place = Place { writes: place.writes, ..register.clone() };
                }
            });
        }
    }
}

/// `to = from`.
pub fn copy(to: Place, from: Place, ty: Type) -> Code {
    let body = Expr::new(Op::Assign("="), ty, [0, 1].map(|place| Expr::leaf(Op::Access(AccessId(place)), ty)));
    let places = vec![Place { writes: Writes::Always, ..to }, Place { writes: Writes::Never, ..from }];
    Code::Run(Run { instance: None, body, places })
}

fn declares(body: &[Code], buffer: BufferId) -> bool {
    let mut found = false;
    body.iter().for_each(|code| code.walk(&mut |code| found |= matches!(code, Code::Declare(id) if *id == buffer)));
    found
}

/// The cases in which a loop over `items` touches `element`, if they are known exactly. In any other, the element
/// may not exist.
fn reached(element: &Element, all: &[&Element], items: &[Item], context: &Polyhedron) -> Option<BTreeSet<Polyhedron>> {
    let sharing = all.iter().filter(|other| !other.statements.is_disjoint(&element.statements));
    (sharing.count() == 1).then_some(())?;
    let mut cases = BTreeSet::new();
    for item in items.iter().filter(|item| element.statements.contains(&item.statement)) {
        let projection = item.domain.project_out(is_iterator);
        cases.insert(projection.exact.then_some(projection.shadow)?.gist(context));
    }
    Some(if cases.iter().any(Polyhedron::is_universe) { [Polyhedron::default()].into() } else { cases })
}

impl Generator<'_> {
    /// An innermost loop, with the elements that it never leaves loaded before it and stored after it, and with
    /// those that one iteration writes several times stored once.
    pub(super) fn with_registers(&mut self, mut inner: For, has_folds: bool, context: &Polyhedron) -> Vec<Code> {
        let elements = self.elements(&inner.body);
        let mut conditional = false;
        let mut shared_scratch = false;
        for code in &inner.body {
            code.walk(&mut |code| match code {
                Code::If(..) | Code::For(_) => conditional = true,
                Code::Declare(buffer) => shared_scratch |= matches!(self.program[*buffer].room, Room::Heap { .. }),
                _ => {}
            });
        }
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let mut vector = !shared_scratch && matches!(inner.kind, ForKind::Vector { .. });
        for element in &elements {
            let written = element.place.writes != Writes::Never;
            let invariant = !element.place.subscripts.iter().any(|subscript| subscript.mentions(inner.counter));
            let wanted = if invariant { before.len() < 2 * MOST_HELD } else { written && element.uses > 1 };
            let held = wanted && !conditional && self.is_alone(element, &elements, context);
            // Lanes may share a written element only as a fold of floats. Compilers vectorize integer folds unasked.
            let folds = vector && has_folds && element.folded;
            vector &= !folds
                || (held && invariant && element.fold.is_some() && self.type_of(&element.place).class == Class::Float);
            if !held {
                continue;
            }
            let (scalar, load, store) = self.hold(element, self.type_of(&element.place), &mut inner.body);
            inner.folds.extend(element.fold.filter(|_| folds).map(|fold| (fold, scalar)));
            if invariant {
                before.extend(load);
                after.extend(store);
            } else {
                inner.body.splice(..0, load);
                inner.body.extend(store);
            }
        }
        if !vector {
            (inner.kind, inner.folds) = (ForKind::Serial, Vec::new());
        } else if let Some(place) = self.worth_aligning(&elements, inner.counter).filter(|_| !has_folds && !conditional)
        {
            inner.kind = ForKind::Aligned(place);
        }
        self.around(inner, before, after)
    }

    /// A written element whose alignment most of the loop's streams share, if there are many. A vector that lies
    /// across two cache lines costs two accesses.
    fn worth_aligning(&self, elements: &[Element], counter: Var) -> Option<Place> {
        let line = self.settings.machine.vector_bytes;
        let streams =
            elements.iter().filter(|element| element.uses == 1).map(|element| &element.place).filter(|place| {
                let Store::Array(array) = place.store else { return false };
                let Some((last, outer)) = place.subscripts.split_last() else { return false };
                let row = self.region[array].extents[outer.len()]
                    .map(|length| length.saturating_mul(self.region[array].element.bytes as i64));
                let along =
                    last.coefficient(counter) == 1 && !outer.iter().any(|subscript| subscript.mentions(counter));
                along
                    && place.certain
                    && self.region[array].contiguous
                    && row.is_some_and(|bytes| bytes % line == 0 && bytes >= LONG_ROW * line)
            });
        let written = streams.clone().find(|place| place.writes == Writes::Always)?;
        let in_step = streams.filter(|place| place.subscripts.last() == written.subscripts.last()).count();
        (line >= 64 && in_step >= MANY_STREAMS && !self.region.is_large()).then(|| written.clone())
    }

    /// A parallel loop in which each fold into one element goes to a private copy. It is serial if that cannot be.
    pub(super) fn with_private_folds(&mut self, mut parallel: For, items: &[Item], at: &Position) -> Vec<Code> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let elements = self.elements(&parallel.body);
        let inner = |var| matches!(var, Var::Local(_)) || matches!(var, Var::Loop(depth) if depth >= at.depth);
        let targets = elements.iter().filter(|element| element.folded);
        let private = |element: &Element| {
            let fixed = !element.place.subscripts.iter().any(|subscript| subscript.involves(inner));
            fixed && self.is_alone(element, &elements, &at.context)
        };
        let all: Vec<&Element> = targets.collect();
        let folds: Option<Vec<_>> = all
            .iter()
            .map(|&element| {
                Some((element, element.fold.filter(|_| private(element))?, reached(element, &all, items, &at.context)?))
            })
            .collect();
        let Some(folds) = folds.filter(|folds| !folds.is_empty()) else {
            return vec![Code::For(For { kind: ForKind::Serial, ..parallel })];
        };
        for (element, fold, cases) in folds {
            let ty = self.type_of(&element.place);
            // Partial results may leave the range that the whole stays in, so they are kept in a type that wraps.
            let wrapping = match element.widest {
                ..=4 => Type { name: "unsigned", class: Class::Unsigned, bytes: 4 },
                _ => Type { name: "unsigned long long", class: Class::Unsigned, bytes: 8 },
            };
            let ty = if fold.may_overflow(ty) { wrapping } else { ty };
            for (&register, _) in self.held.iter().filter(|(_, place)| place.is_same(&element.place)) {
                if declares(&parallel.body, register) {
                    self.program.buffers[register.0].element = ty;
                }
            }
            let (scalar, mut load, store) = self.hold(element, ty, &mut parallel.body);
            parallel.folds.push((fold, scalar));
            let fill = load.split_off(1);
            before.extend(load);
            for case in cases {
                if !case.is_universe() {
                    self.program.buffers[scalar.0].room = Room::Stack;
                }
                before.extend(guarded(case.clone(), fill.clone()));
                after.extend(guarded(case, store.iter().cloned().collect()));
            }
        }
        self.around(parallel, before, after)
    }

    /// The loop between `before` and `after`, which run only if it has an iteration.
    pub(super) fn around(&mut self, mut inner: For, before: Vec<Code>, after: Vec<Code>) -> Vec<Code> {
        if before.is_empty() {
            return vec![Code::For(inner)];
        }
        let mut code = Vec::new();
        let first = self.name("first", inner.lower, &mut code);
        let last = self.name("last", inner.upper, &mut code);
        let runs = Polyhedron::from_inequalities([&last - &first]);
        (inner.lower, inner.upper) = (first.into(), last.into());
        code.extend(guarded(runs, [before, vec![Code::For(inner)], after].concat()));
        vec![Code::Block(code)]
    }

    /// The elements that `body` shares with the code around it. A use of a register counts as one of its element.
    pub(super) fn elements(&self, body: &[Code]) -> Vec<Element> {
        let mut elements: Vec<Element> = Vec::new();
        let mut note = |run: &Run| {
            if run.instance.is_none() && run.places.iter().any(|place| self.held_in(place).is_some()) {
                return;
            }
            let reduction = run.instance.as_ref().and_then(|(id, _)| self.region[*id].reduction);
            let statement = run.instance.as_ref().map(|(id, _)| *id);
            let widest =
                run.body.nodes().filter(|node| node.ty.is_integer()).map(|node| node.ty.bytes).max().unwrap_or(0);
            for (id, place) in run.places.iter().enumerate() {
                let place = self.held_in(place).unwrap_or(place);
                let fold = reduction.filter(|reduction| reduction.target.0 == id).map(|reduction| reduction.operator);
                match elements.iter_mut().find(|element| element.place.is_same(place)) {
                    Some(element) => {
                        element.place.writes = element.place.writes.max(place.writes);
                        element.place.certain |= place.certain;
                        element.fold = element.fold.filter(|_| element.fold == fold);
                        element.widest = element.widest.max(widest);
                        element.folded |= fold.is_some();
                        element.uses += 1;
                        element.statements.extend(statement);
                    }
                    None => elements.push(Element {
                        place: place.clone(),
                        uses: 1,
                        folded: fold.is_some(),
                        fold,
                        widest,
                        statements: statement.into_iter().collect(),
                    }),
                }
            }
        };
        body.iter().for_each(|code| {
            code.walk(&mut |code| {
                if let Code::Run(run) = code {
                    note(run)
                }
            })
        });
        elements.retain(|element| !matches!(element.place.store, Store::Buffer(id) if declares(body, id)));
        elements
    }

    fn held_in(&self, register: &Place) -> Option<&Place> {
        if let Store::Buffer(id) = register.store { self.held.get(&id) } else { None }
    }

    /// Whether the element can be loaded early, and no other access touches it while either is written.
    fn is_alone(&self, element: &Element, all: &[Element], context: &Polyhedron) -> bool {
        let place = &element.place;
        let disturbs = |other: &Place| {
            !other.is_same(place) && place.writes.max(other.writes) != Writes::Never && place.may_alias(other, context)
        };
        self.is_movable(place) && !all.iter().any(|other| disturbs(&other.place))
    }

    /// Whether the element can be loaded early and kept in a variable.
    pub(super) fn is_movable(&self, place: &Place) -> bool {
        place.spelled && place.certain && self.type_of(place).is_arithmetic()
    }

    pub(super) fn name_of(&self, place: &Place) -> String {
        match place.store {
            Store::Array(array) => self.region[array].name.clone(),
            Store::Buffer(buffer) => self.program[buffer].name.clone(),
        }
    }

    pub(super) fn type_of(&self, place: &Place) -> Type {
        match place.store {
            Store::Array(array) => self.region[array].element,
            Store::Buffer(buffer) => self.program[buffer].element,
        }
    }

    /// Sends the uses in `body` to a new scalar. Returns it, with the code that fills it and that stores it back.
    fn hold(&mut self, element: &Element, ty: Type, body: &mut [Code]) -> (BufferId, Vec<Code>, Option<Code>) {
        let name = self.name_of(&element.place);
        let scalar =
            self.add_buffer(Buffer { name, element: ty, extents: Vec::new(), room: Room::Registers, temporary: None });
        self.held.insert(scalar, element.place.clone());
        let held = Place::of(scalar, Vec::new());
        element.place.redirect(&held, body);
        let store = (element.place.writes != Writes::Never).then(|| copy(element.place.clone(), held.clone(), ty));
        (scalar, vec![Code::Declare(scalar), copy(held, element.place.clone(), ty)], store)
    }
}
