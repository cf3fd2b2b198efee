//! Runs a loop tree, or a region in source order, on made-up data, and notes all that it does.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, Hash};

use crate::ir::{
    Bound, Buffer, Class, Code, Expr, ForKind, Op, Place, Program, Region, Room, Run, StatementId,
    Store, Type, Writes,
};
use crate::math::Int;
use crate::poly::{Affine, Polyhedron, Var};

pub type Variables = BTreeMap<Var, i64>;
pub type Instance = (StatementId, Vec<i64>);
type Element = (Store, Vec<i64>);

pub fn value(expression: &Affine, variables: &Variables) -> i64 {
    expression
        .evaluate(&|var| Int::from(variables[&var]))
        .to_i64()
        .unwrap()
}

pub fn holds(condition: &Polyhedron, variables: &Variables) -> bool {
    condition.contains(&|var| Int::from(variables[&var]))
}

fn bound(of: &Bound, variables: &Variables) -> i64 {
    match of {
        Bound::Value(expression) => value(expression, variables),
        Bound::Min(all) => all.iter().map(|each| bound(each, variables)).min().unwrap(),
        Bound::Max(all) => all.iter().map(|each| bound(each, variables)).max().unwrap(),
        Bound::Either(test, both) => bound(&both[usize::from(!holds(test, variables))], variables),
    }
}

/// `number` as C would convert it. The data are small, so a `f64` holds each integer exactly.
fn convert(number: f64, ty: Type) -> f64 {
    match (ty.class, ty.bytes) {
        (Class::Float, 4) => f64::from(number as f32),
        (Class::Signed | Class::Unsigned, _) => number.trunc() + 0.0,
        _ => number,
    }
}

/// What the program's memory holds at first.
fn made_up(element: &impl Hash, ty: Type) -> f64 {
    let random = (rustc_hash::FxBuildHasher.hash_one(element) >> 20) % 1009;
    convert(
        if ty.is_integer() {
            (random % 19) as f64
        } else {
            0.5 + random as f64 / 1009.0
        },
        ty,
    )
}

/// All that a run did.
#[derive(Default)]
pub struct Effects {
    pub instances: Vec<Instance>,
    /// The elements of the region's arrays that were read.
    pub reads: BTreeSet<Element>,
    /// The last value of each element that was stored to.
    pub stores: BTreeMap<Element, f64>,
    /// Floating-point arithmetic, with the bits of its operands.
    pub operations: BTreeSet<(String, Vec<u64>)>,
}

pub struct Interpreter<'a> {
    region: &'a Region,
    buffers: &'a [Buffer],
    variables: Variables,
    /// What each buffer holds since it was declared.
    contents: BTreeMap<Store, BTreeMap<Vec<i64>, f64>>,
    /// Whether loops on threads and in vectors run backwards, which their marks allow.
    backwards: bool,
    effects: Effects,
}

impl<'a> Interpreter<'a> {
    fn new(
        region: &'a Region,
        buffers: &'a [Buffer],
        parameters: &Variables,
        backwards: bool,
    ) -> Self {
        let (contents, effects) = Default::default();
        Interpreter {
            region,
            buffers,
            variables: parameters.clone(),
            contents,
            backwards,
            effects,
        }
    }

    pub fn run_program(
        region: &'a Region,
        program: &'a Program,
        parameters: &Variables,
        backwards: bool,
    ) -> Effects {
        let mut interpreter = Interpreter::new(region, &program.buffers, parameters, backwards);
        interpreter.body(&program.body);
        interpreter.effects
    }

    pub fn run_source(region: &'a Region, parameters: &Variables) -> Effects {
        let mut instances: Vec<Instance> = Vec::new();
        for id in region.statement_ids() {
            for piece in region[id].domain.pieces() {
                let piece = piece.map(|face| {
                    face.substitute(&|var| parameters.get(&var).map(|&size| size.into()))
                });
                instances.extend(
                    points(&piece, region[id].depth())
                        .into_iter()
                        .map(|point| (id, point)),
                );
            }
        }
        instances.sort_by(|(a, mine), (b, theirs)| {
            let shared = region[*a].shared_depth(&region[*b]);
            mine[..shared].cmp(&theirs[..shared]).then(a.cmp(b))
        });
        let mut interpreter = Interpreter::new(region, &[], parameters, false);
        for (id, point) in instances {
            interpreter
                .variables
                .extend((0..).map(Var::Iter).zip(point));
            let places = region[id].accesses.iter().map(|access| Place {
                store: Store::Array(access.array),
                subscripts: access.subscripts.iter().flatten().cloned().collect(),
                writes: access.writes,
                certain: access.certain,
                spelled: access.spelled,
            });
            interpreter.run(&Run {
                instance: None,
                body: region[id].body.clone(),
                places: places.collect(),
            });
        }
        interpreter.effects
    }

    /// The inside of a pair of braces.
    fn body(&mut self, body: &[Code]) {
        let outside = self.variables.clone();
        body.iter().for_each(|code| self.code(code));
        self.variables = outside;
    }

    fn code(&mut self, code: &Code) {
        match code {
            Code::For(head) => {
                let range =
                    bound(&head.lower, &self.variables)..=bound(&head.upper, &self.variables);
                let mut counters: Vec<i64> = range.step_by(head.step as usize).collect();
                let at_once =
                    matches!(head.kind, ForKind::Parallel { .. } | ForKind::Vector { .. });
                if self.backwards && at_once {
                    counters.reverse();
                }
                let outside = self.variables.clone();
                for counter in counters {
                    self.variables.insert(head.counter, counter);
                    self.body(&head.body);
                }
                self.variables = outside;
            }
            Code::If(test, then, otherwise) => self.body(if holds(test, &self.variables) {
                then
            } else {
                otherwise
            }),
            Code::Block(body) => self.body(body),
            Code::Let(var, _, of) => _ = self.variables.insert(*var, bound(of, &self.variables)),
            Code::Lead(var, place, lanes) => {
                let address: i64 = self.element(place).1.iter().sum();
                self.variables
                    .insert(*var, lanes - address.rem_euclid(*lanes));
            }
            Code::Declare(buffer) => {
                _ = self
                    .contents
                    .insert(Store::Buffer(*buffer), BTreeMap::new())
            }
            Code::Run(run) => self.run(run),
            Code::Transpose(buffer) => {
                let square = self
                    .contents
                    .get_mut(&Store::Buffer(*buffer))
                    .expect("it is declared");
                *square = square
                    .iter()
                    .map(|(at, &number)| (vec![at[1], at[0]], number))
                    .collect();
            }
            Code::Prefetch(place, _) => _ = self.load(place),
            Code::Comment(_) => {}
        }
    }

    fn run(&mut self, run: &Run) {
        if let Some((id, iterators)) = &run.instance {
            let point = iterators
                .iter()
                .map(|each| value(each, &self.variables))
                .collect();
            self.effects.instances.push((*id, point));
        }
        self.evaluate(&run.body, &run.places);
    }

    fn element(&self, place: &Place) -> Element {
        let subscripts: Vec<i64> = place
            .subscripts
            .iter()
            .map(|each| value(each, &self.variables))
            .collect();
        if let Store::Buffer(id) = place.store {
            let Buffer { name, extents, .. } = &self.buffers[id.0];
            let is_inside =
                |(at, extent): (&i64, &Bound)| (0..bound(extent, &self.variables)).contains(at);
            assert!(
                subscripts.iter().zip(extents).all(is_inside),
                "{name}{subscripts:?} is out of range"
            );
        }
        (place.store, subscripts)
    }

    fn load(&mut self, place: &Place) -> f64 {
        let element = self.element(place);
        match place.store {
            Store::Array(array) => {
                self.effects.reads.insert(element.clone());
                let stored = self.effects.stores.get(&element).copied();
                stored.unwrap_or_else(|| made_up(&element, self.region[array].element))
            }
            Store::Buffer(id) => {
                let Buffer { name, room, .. } = &self.buffers[id.0];
                let held = self.contents[&place.store].get(&element.1).copied();
                held.or((*room == Room::Stack).then_some(0.0))
                    .unwrap_or_else(|| panic!("{name} is read unwritten"))
            }
        }
    }

    fn store(&mut self, place: &Place, number: f64) {
        assert_ne!(place.writes, Writes::Never);
        let element = self.element(place);
        match place.store {
            Store::Array(_) => self.effects.stores.insert(element, number),
            Store::Buffer(_) => self
                .contents
                .get_mut(&place.store)
                .expect("it is declared")
                .insert(element.1, number),
        };
    }

    fn evaluate(&mut self, node: &Expr, places: &[Place]) -> f64 {
        let mut operand = |place: usize| {
            node.operands
                .get(place)
                .map_or(0.0, |own| self.evaluate(own, places))
        };
        let number = match &node.op {
            Op::Choice | Op::If => {
                let taken = if operand(0) != 0.0 { 1 } else { 2 };
                operand(taken)
            }
            Op::Binary("&&") => f64::from(operand(0) != 0.0 && operand(1) != 0.0),
            Op::Binary("||") => f64::from(operand(0) != 0.0 || operand(1) != 0.0),
            Op::Block | Op::Cast => (0..node.operands.len()).fold(0.0, |_, place| operand(place)),
            Op::Assign(symbol) => {
                let Op::Access(id) = node.operands[0].op else {
                    panic!("the target is not spelled")
                };
                let mut number = operand(1);
                if *symbol != "=" {
                    let operands = [operand(0), number];
                    number =
                        self.apply(symbol.trim_end_matches('='), &operands, node.operands[1].ty);
                }
                self.store(&places[id.0], convert(number, node.ty));
                number
            }
            Op::Access(id) => self.load(&places[id.0]),
            Op::Index(index) => value(index, &self.variables) as f64,
            Op::Atom(text) => text
                .trim_end_matches('f')
                .parse()
                .unwrap_or_else(|_| made_up(text, node.ty)),
            Op::Unary(name) | Op::Binary(name) => {
                let operands: Vec<f64> = (0..node.operands.len()).map(operand).collect();
                self.apply(name, &operands, node.ty)
            }
            Op::Call { name, .. } => {
                let operands: Vec<f64> = (0..node.operands.len()).map(operand).collect();
                self.apply(name.trim_end_matches('f'), &operands, node.ty)
            }
            other => panic!("{other:?} cannot be interpreted"),
        };
        convert(number, node.ty)
    }

    fn apply(&mut self, name: &str, operands: &[f64], ty: Type) -> f64 {
        if ty.class == Class::Float {
            self.effects.operations.insert((
                name.into(),
                operands.iter().map(|each| each.to_bits()).collect(),
            ));
        }
        match (name, operands) {
            ("+", [a, b]) => a + b,
            ("-", [a, b]) => a - b,
            ("*", [a, b]) => a * b,
            ("/", [a, b]) => a / b,
            ("&", [a, b]) => (*a as i64 & *b as i64) as f64,
            ("<", [a, b]) | (">", [b, a]) => f64::from(a < b),
            ("<=", [a, b]) | (">=", [b, a]) => f64::from(a <= b),
            ("==", [a, b]) => f64::from(a == b),
            ("!=", [a, b]) => f64::from(a != b),
            ("-", [a]) => -a,
            ("sqrt", [a]) => a.sqrt(),
            ("fabs", [a]) => a.abs(),
            _ => panic!("`{name}` cannot be interpreted"),
        }
    }
}

/// The integer points of a bounded polyhedron in `depth` iterators.
fn points(polyhedron: &Polyhedron, depth: usize) -> Vec<Vec<i64>> {
    if polyhedron.is_empty() {
        return Vec::new();
    }
    let Some(last) = depth.checked_sub(1) else {
        return vec![Vec::new()];
    };
    let range = polyhedron.range(&Var::Iter(last).into());
    let [least, most] = [range.least, range.most].map(|end| end.unwrap().to_i64().unwrap());
    let slice = |at: i64| {
        let outer = points(
            &polyhedron.map(|face| face.replace(Var::Iter(last), &at.into())),
            last,
        );
        outer
            .into_iter()
            .map(move |point| [point, vec![at]].concat())
    };
    (least..=most).flat_map(slice).collect()
}
