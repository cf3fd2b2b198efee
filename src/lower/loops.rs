//! A loop tree as statements.

use std::collections::BTreeMap;

use super::heap::Heap;
use super::scope::Scope;
use super::threads::{self, Sharing};
use super::{barriers, vectors, workarounds};
use crate::ir::{
    BufferId, Code, Declaration, Expr, For, ForKind, Function, Helper, Home, INDEX, Op, Place,
    Program, Room, Run, Stmt, Store, Type, VOID, Version, Writes,
};
use crate::poly::{Affine, Var};

/// Where in a loop tree the lowering is.
#[derive(Clone)]
pub struct Position<'a> {
    pub scope: Scope<'a>,
    pub version: &'a Version,
    pub heap: &'a Heap,
    buffers: BTreeMap<BufferId, String>,
    /// The first and the last value of each loop around.
    repeats: Vec<[Expr; 2]>,
    /// The number of the running thread, inside a parallel loop.
    worker: Option<Expr>,
    /// Whether the innermost loop so far is exactly one vector.
    in_one_vector: bool,
    /// Whether it is a vector loop with no branch.
    in_straight_vector: bool,
    /// Its counter and its lanes, if it is a [`vectors::whole_vector`].
    whole_vector: Option<(Var, i64)>,
}

impl<'a> Position<'a> {
    pub fn new(scope: Scope<'a>, version: &'a Version, heap: &'a Heap) -> Position<'a> {
        Position {
            scope,
            version,
            heap,
            buffers: BTreeMap::new(),
            repeats: Vec::new(),
            worker: None,
            in_one_vector: false,
            in_straight_vector: false,
            whole_vector: None,
        }
    }

    fn program(&self) -> &'a Program {
        &self.version.program
    }

    /// The inside of a pair of braces. `functions` gets one for each parallel loop.
    pub fn body(&self, body: &[Code], functions: &mut Vec<Function>) -> Vec<Stmt> {
        let (mut at, mut code, mut last) = (self.clone(), Vec::new(), None);
        for each in body {
            let lowered = match each {
                Code::For(
                    head @ For {
                        kind: ForKind::Parallel { .. },
                        ..
                    },
                ) => at.parallel_loop(head, functions),
                Code::For(head) => at.serial_loop(head, functions),
                Code::If(test, then, otherwise) => {
                    vec![Stmt::If(
                        at.scope.condition(test),
                        at.body(then, functions),
                        at.body(otherwise, functions),
                    )]
                }
                Code::Block(inner) => enclosed(at.body(inner, functions)),
                Code::Let(var, wanted, value) => {
                    let (name, value) = (at.scope.fresh(wanted), at.scope.bound(value));
                    at.scope.declare_integer(&name, Some(*var));
                    vec![Stmt::constant(INDEX, &name, value)]
                }
                Code::Lead(var, place, lanes) => vec![at.declare_lead(*var, place, *lanes)],
                Code::Declare(id) => vec![at.declare(*id)],
                Code::Run(run) => {
                    let is_first_copy = std::mem::replace(&mut last, each.first_statement())
                        != each.first_statement();
                    vec![at.run(run, is_first_copy)]
                }
                Code::Transpose(id) => vec![at.transpose(*id)],
                Code::Prefetch(place, bytes) => {
                    vec![Stmt::Do(Expr::helper(
                        Helper::Prefetch,
                        [at.address(place), at.scope.affine(bytes)],
                    ))]
                }
                Code::Comment(text) => vec![Stmt::Comment(text.clone())],
            };
            code.extend(lowered);
        }
        // The last block ends with the braces around it, and its names are new to them.
        if let Some(Stmt::Block(last)) = code.pop_if(|last| matches!(last, Stmt::Block(_))) {
            code.extend(last);
        }
        code
    }

    fn declare(&mut self, id: BufferId) -> Stmt {
        let buffer = &self.program()[id];
        let (name, ty) = (self.scope.fresh(&buffer.name), buffer.element);
        let (scalar, length) = (
            Declaration::new(ty.name, &name),
            buffer.bytes().unwrap_or(0) / ty.bytes as i64,
        );
        self.scope.declare(if buffer.extents.is_empty() {
            scalar.clone()
        } else {
            scalar.pointer("")
        });
        self.buffers.insert(id, name.clone());
        match (buffer.room, buffer.extents.is_empty()) {
            (Room::Heap { .. }, _) => {
                let address = self.heap.address(id, &self.scope, self.worker.as_ref());
                Stmt::Declare(scalar.pointer("const"), Some(address.pointer_cast(ty)))
            }
            (Room::Registers, true) => Stmt::Declare(scalar, None),
            (Room::Registers, false) => Stmt::Declare(scalar.array(length), None),
            (Room::Stack, true) => Stmt::Declare(scalar, Some(Expr::integer(0))),
            (Room::Stack, false) => Stmt::Declare(
                workarounds::aligned(scalar.array(length)),
                Some(Expr::word("{0}", ty)),
            ),
        }
    }

    fn declare_lead(&mut self, var: Var, place: &Place, lanes: i64) -> Stmt {
        let value = Expr::helper(Helper::Lead, [self.address(place), Expr::integer(lanes)]);
        let name = self.scope.fresh("lead");
        self.scope.declare_integer(&name, Some(var));
        Stmt::constant(INDEX, &name, value)
    }

    fn address(&self, place: &Place) -> Expr {
        let element = self.place(place);
        element
            .with_variables(&|var| self.scope.name_of(var))
            .unary("&")
    }

    fn transpose(&self, id: BufferId) -> Stmt {
        let square = &self.program()[id];
        let side = square.extents[0]
            .as_constant()
            .expect("a square in registers has a constant side");
        let sizes = [square.element.bytes as i64, side].map(|size| Expr::word(size, Type::INT));
        Stmt::Do(Expr::helper(
            Helper::Transpose,
            [&[self.buffer_element(id, &[])], &sizes[..]].concat(),
        ))
    }

    /// A statement, after the source's iterators if a debugger should show them here.
    fn run(&self, run: &Run, is_first_copy: bool) -> Stmt {
        let frame = self.scope.frame;
        // A copy into a scalar is no copy of bytes.
        let fills_array = run
            .places
            .iter()
            .any(|place| place.writes != Writes::Never && !place.subscripts.is_empty());
        let is_in_tile = run
            .places
            .iter()
            .any(|place| matches!(place.store, Store::Buffer(_)));
        let is_short = self.in_one_vector || self.in_straight_vector && is_in_tile;
        let mut body = workarounds::statement(&run.body, frame, is_short && fills_array);
        if self.in_straight_vector {
            body = vectors::with_vector_math(&body);
        } else if let Some((statement, _)) = run.instance {
            body = vectors::with_widened_bytes(&body, &frame.region[statement], frame);
        }
        let body = frame.bound(&body).rewrite(&mut |node| match node.op {
            Op::Access(id) => Some(Expr {
                ty: node.ty,
                ..self.operand(&run.places[id.0])
            }),
            _ => None,
        });
        let lowered = Stmt::Do(body.with_variables(&|var| self.scope.name_of(var)));
        let is_shown = frame.request.pins_lines || is_first_copy && !frame.region.is_large();
        let Some((statement, _)) = run.instance.as_ref().filter(|_| is_shown) else {
            return lowered;
        };
        let mut code: Vec<Stmt> = Vec::new();
        for (name, value) in self.iterators(run).into_iter().rev() {
            let is_new = !code
                .iter()
                .any(|known| matches!(known, Stmt::Declare(known, _) if known.name == name));
            if is_new
                && self.scope.is_free(name)
                && !value
                    .involves(|var| self.scope.name_of(var).is_none() && var.division().is_none())
            {
                code.insert(0, Stmt::constant(INDEX, name, self.scope.affine(&value)));
            }
        }
        // The iterators have their values by the time that the statement's own line is reached.
        let lowered = Stmt::AtLine(frame.region[*statement].line, Box::new(lowered));
        if code.is_empty() {
            lowered
        } else {
            Stmt::Block([code, vec![lowered]].concat())
        }
    }

    /// The names and the values of the source's iterators at an instance, where those are affine.
    fn iterators(&self, run: &Run) -> Vec<(&'a str, Affine)> {
        let (region, Some((statement, point))) = (self.scope.frame.region, &run.instance) else {
            return Vec::new();
        };
        let at_point = |value: &Affine| {
            value.substitute(&|var| {
                if let Var::Iter(depth) = var {
                    point.get(depth).cloned()
                } else {
                    None
                }
            })
        };
        let loops = region[*statement].loops.iter().map(|&id| &region[id]);
        loops
            .filter_map(|each| Some((each.iterator.as_str(), at_point(each.value.as_ref()?))))
            .collect()
    }

    /// An element that a statement names.
    fn operand(&self, place: &Place) -> Expr {
        let moves = |&(lane, _): &(Var, i64)| {
            place
                .subscripts
                .iter()
                .any(|subscript| subscript.mentions(lane))
        };
        match self.whole_vector.filter(moves) {
            Some((_, lanes)) => Expr::helper(
                Helper::Lanes,
                [Expr::word(lanes, Type::INT), self.place(place)],
            ),
            None => self.place(place),
        }
    }

    /// An element, with its subscripts still affine.
    fn place(&self, place: &Place) -> Expr {
        let array = match place.store {
            Store::Buffer(id) => return self.buffer_element(id, &place.subscripts),
            Store::Array(array) => &self.scope.frame.region[array],
        };
        let Home::Program { element, .. } = &array.home else {
            unreachable!("a temporary is in a buffer")
        };
        self.scope
            .frame
            .bound(&element.at_subscripts(&place.subscripts))
    }

    /// Buffers are flat. Constant extents fold into the subscript.
    fn buffer_element(&self, id: BufferId, subscripts: &[Affine]) -> Expr {
        let buffer = Expr::variable(&self.buffers[&id], self.program()[id].element);
        if subscripts.is_empty() {
            return buffer;
        }
        let (mut rows, mut offset) = (None::<Expr>, Affine::default());
        let whole = |rows: Option<Expr>, offset: Affine| match rows {
            Some(rows) => rows.binary("+", Expr::index(offset)),
            None => Expr::index(offset),
        };
        for (subscript, extent) in subscripts.iter().zip(&self.program()[id].extents) {
            match extent.as_constant() {
                _ if rows.is_none() && offset.is_zero() => {}
                Some(length) if rows.is_none() => offset = offset * length,
                _ => {
                    rows = Some(
                        whole(rows, std::mem::take(&mut offset))
                            .binary("*", self.scope.bound(extent)),
                    )
                }
            }
            offset = offset + subscript;
        }
        buffer.at(whole(rows, offset))
    }

    /// The source's name for a counter that is that iterator in every statement inside, and else one of our own.
    fn counter_name(&self, head: &For) -> String {
        let (mut is_named, mut is_same) = (false, true);
        for code in &head.body {
            code.walk(&mut |code| {
                let Code::Run(run) = code else { return };
                for (_, value) in self
                    .iterators(run)
                    .into_iter()
                    .filter(|(name, _)| *name == head.name)
                {
                    (is_named, is_same) = (true, is_same && value.as_var() == Some(head.counter));
                }
            });
        }
        let is_own = is_named && is_same && self.scope.is_free(&head.name);
        if is_own {
            head.name.clone()
        } else {
            self.scope.fresh(&head.name)
        }
    }

    /// The position inside `head`, and the name of its counter there.
    fn inside(&self, head: &For) -> (Position<'a>, String) {
        let (mut inside, name) = (self.clone(), self.counter_name(head));
        inside
            .repeats
            .push([self.scope.bound(&head.lower), self.scope.bound(&head.upper)]);
        inside.scope.declare_integer(&name, Some(head.counter));
        inside.in_straight_vector = vectors::is_straight_vector(head);
        inside.whole_vector =
            vectors::whole_vector(head, self.scope.frame.region).map(|lanes| (head.counter, lanes));
        inside.in_one_vector = matches!(head.kind, ForKind::Vector { lanes: Some(_) });
        (inside, name)
    }

    fn serial_loop(&self, head: &For, functions: &mut Vec<Function>) -> Vec<Stmt> {
        let (frame, mut at, mut code) = (self.scope.frame, self.clone(), Vec::new());
        let (mut first, mut last) = (
            workarounds::start(self.scope.bound(&head.lower), head, frame),
            self.scope.bound(&head.upper),
        );
        // gcc drops the marks of a loop whose test holds a `?:`, and warns.
        if !matches!(head.kind, ForKind::Serial)
            && head.upper.as_value().is_none_or(Affine::has_division)
        {
            last = at.scope.hold("end", last, &mut code);
        }
        if let ForKind::Aligned(place) = &head.kind {
            first = at.lead(head, place, [first, last.clone()], &mut code, functions);
        }
        let is_enclosed = !code.is_empty();
        let (inside, counter) = at.inside(head);
        if inside.whole_vector.is_some() {
            last = Expr::helper(Helper::LastLane, [last]);
        }
        code.extend(
            at.mark(head)
                .into_iter()
                .flat_map(|mark| workarounds::directive(Stmt::Mark(mark), frame)),
        );
        let barrier = barriers::barrier(head, frame.settings().machine.vector_registers);
        let body = barrier
            .into_iter()
            .chain(inside.body(&head.body, functions));
        code.push(Stmt::count(
            &counter,
            [first, last],
            head.step,
            body.collect(),
        ));
        if is_enclosed {
            vec![Stmt::Block(code)]
        } else {
            code
        }
    }

    /// Adds the single steps of a loop up to where `place` starts a cache line. Gives the first value that is left.
    fn lead(
        &mut self,
        head: &For,
        place: &Place,
        [first, last]: [Expr; 2],
        code: &mut Vec<Stmt>,
        functions: &mut Vec<Function>,
    ) -> Expr {
        let name = self.scope.fresh("lead");
        let counter = self.scope.declare_integer(&name, Some(head.counter));
        let address = self.address(place);
        let test = counter
            .clone()
            .binary("<=", last)
            .binary("&&", Expr::helper(Helper::Padding, [address]));
        let step = Some(Expr::new(Op::Postfix("++"), INDEX, [counter.clone()]));
        code.push(Stmt::Declare(
            Declaration::new(INDEX.name, name),
            Some(first),
        ));
        code.push(Stmt::For {
            start: None,
            test,
            step,
            body: self.body(&head.body, functions),
        });
        counter
    }

    fn mark(&self, head: &For) -> Option<Expr> {
        let may_stay_scalar =
            || self.scope.frame.region.is_large() || workarounds::may_stay_scalar(head);
        Some(match &head.kind {
            ForKind::Serial | ForKind::Parallel { .. } => return None,
            ForKind::Rolled => Expr::helper(Helper::Unroll, [Expr::word(1, Type::INT)]),
            ForKind::Unrolled(count) => {
                Expr::helper(Helper::Unroll, [Expr::word(count, Type::INT)])
            }
            ForKind::Vector { .. } if !head.folds.is_empty() => {
                let clauses = head
                    .folds
                    .iter()
                    .map(|(fold, _)| format!(") reduction({}: ", fold.symbol()));
                let mut pieces: Vec<String> = clauses.chain([")".to_string()]).collect();
                pieces[0].replace_range(..1, "omp simd");
                let sums = head
                    .folds
                    .iter()
                    .map(|(_, id)| self.buffer_element(*id, &[]));
                Expr::helper(
                    Helper::Omp,
                    [
                        Expr::new(
                            Op::Text {
                                pieces,
                                is_statement: false,
                            },
                            VOID,
                            Vec::from_iter(sums),
                        ),
                        Expr::word("", VOID),
                    ],
                )
            }
            ForKind::Vector { lanes: Some(lanes) } => {
                Expr::helper(Helper::OneVector, [Expr::word(lanes, Type::INT)])
            }
            ForKind::Vector { .. } if may_stay_scalar() => Expr::helper(Helper::SimdHint, []),
            ForKind::Vector { .. } | ForKind::Aligned(_) => Expr::helper(Helper::Simd, []),
        })
    }

    fn parallel_loop(&self, head: &For, functions: &mut Vec<Function>) -> Vec<Stmt> {
        let loops = match (&head.kind, &head.body[..]) {
            (
                ForKind::Parallel {
                    collapsed: true, ..
                },
                [Code::For(inner)],
            ) => vec![head, inner],
            _ => vec![head],
        };
        let mut sharing = Sharing::new(
            self.scope.clone(),
            self.version,
            &loops,
            &self.repeats,
            &self.buffers,
        );
        let mut inside = Position {
            scope: sharing.part_scope(),
            worker: Some(threads::worker(&self.scope)),
            ..self.clone()
        };
        let mut counters = Vec::new();
        for each in &loops {
            let (deeper, name) = inside.inside(each);
            counters.push(name);
            inside = deeper;
        }
        let body = inside.body(&loops[loops.len() - 1].body, functions);
        sharing.share_out(&counters, body, functions);
        vec![Stmt::Block(sharing.code)]
    }
}

/// `body`, in braces if it declares anything.
fn enclosed(body: Vec<Stmt>) -> Vec<Stmt> {
    if body
        .iter()
        .any(|statement| matches!(statement, Stmt::Declare(..)))
    {
        vec![Stmt::Block(body)]
    } else {
        body
    }
}
