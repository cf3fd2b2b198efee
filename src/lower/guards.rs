//! Guards as the tests that leave a call to the source's loops.

use super::frame::Frame;
use super::scope::Scope;
use crate::ir::{
    ADDRESS, AddressRange, DOUBLE, Declaration, Expansion, Expr, Guard, Helper, INDEX, Op,
    Selector, Stmt,
};
use crate::ir::{Class, Test, Type, VOID};

/// The most rows that are sorted.
const MOST_ROWS: f64 = 1e8;

/// Tests each guard in turn. `give_up_if` takes the condition under which one fails, and the reason to give.
pub fn tests(scope: &Scope, give_up_if: &dyn Fn(Expr, &str) -> Stmt) -> Vec<Stmt> {
    let region = scope.frame.region;
    let mut builder = Builder {
        scope,
        code: Vec::new(),
        is_declared: vec![false; region.ranges.len()],
    };
    let is_needed = |guard: &&Guard| {
        scope.frame.request.may_have_other_flags()
            || !matches!(guard.tests[..], [Test::Expands(_), ..])
    };
    for guard in region.guards.iter().filter(is_needed) {
        let (mut conditions, mut undefined) = (Vec::new(), Vec::new());
        for test in &guard.tests {
            conditions.push(builder.condition(test, &mut undefined));
        }
        // A test of what macros expand to must see them all.
        let [hide, restore] = match guard.tests[..] {
            [Test::Expands(_), ..] => scope.frame.request.names.keyword_directives(),
            _ => Default::default(),
        };
        builder
            .code
            .extend(restore.into_iter().map(Stmt::Directive));
        builder
            .code
            .push(give_up_if(negated(Expr::all(conditions)), &failure(guard)));
        builder.code.extend(hide.into_iter().map(Stmt::Directive));
        builder.code.extend(
            undefined
                .into_iter()
                .map(|name| Stmt::Directive(format!("undef {name}"))),
        );
    }
    builder.code
}

/// The opposite of a test. Integers are ordered, so their comparison is turned round.
fn negated(test: Expr) -> Expr {
    let opposite = match test.op {
        _ if test
            .operands
            .iter()
            .any(|side| side.ty.class == Class::Float) =>
        {
            None
        }
        Op::Binary(">=") => Some("<"),
        Op::Binary("<=") => Some(">"),
        Op::Binary("==") => Some("!="),
        _ => None,
    };
    opposite.map_or(test.clone().unary("!"), |relation| Expr {
        op: Op::Binary(relation),
        ..test
    })
}

/// What the trace says when the guard fails.
fn failure(guard: &Guard) -> String {
    match (
        &guard.tests[..],
        guard.description.strip_suffix("do not overlap"),
    ) {
        ([Test::Apart(..) | Test::AllApart(_)], Some(names)) => format!("{names}may overlap"),
        _ => format!("not confirmed: {}", guard.description),
    }
}

struct Builder<'a> {
    scope: &'a Scope<'a>,
    code: Vec<Stmt>,
    /// Which ranges have variables for their ends.
    is_declared: Vec<bool>,
}

fn type_of(value: Expr) -> Expr {
    Expr::call("__typeof__", Type::OTHER, [value])
}

fn are_same_type(one: Expr, other: Expr) -> Expr {
    Expr::call("__builtin_types_compatible_p", Type::INT, [one, other])
}

impl Builder<'_> {
    fn frame(&self) -> &Frame<'_> {
        self.scope.frame
    }

    /// `defined` gets the macros that were defined for it.
    fn condition(&mut self, test: &Test, defined: &mut Vec<String>) -> Expr {
        let scope = self.scope;
        match test {
            Test::Within(_) | Test::Outside(_) | Test::True(_) => {
                scope.tree(&test.condition().expect("these have one"))
            }
            Test::HasType(value, ty) => {
                are_same_type(type_of(scope.tree(value)), Expr::word(ty.name, *ty))
            }
            Test::IsArray(array, element) => are_same_type(
                type_of(scope.tree(array)),
                type_of(scope.tree(element).unary("&")),
            )
            .unary("!"),
            Test::IsConstant(name) => {
                // The sizes differ if the macro is no longer one operand, as `2 + 2` is not.
                let [bare, enclosed] = [format!("(sizeof +{name})"), format!("sizeof(+({name}))")]
                    .map(|text| Expr::word(text, INDEX));
                Expr::call("__builtin_constant_p", Type::INT, [Expr::word(name, INDEX)])
                    .binary("&&", bare.binary("==", enclosed))
            }
            Test::Expands(expansion) => self.expands(expansion, defined),
            &Test::Apart(one, other) => {
                let (mut tests, ends) = (Vec::new(), |place| {
                    [self.end("start", place), self.end("end", place)]
                });
                let ([start, end], [other_start, other_end]) = (ends(one), ends(other));
                for place in [one, other] {
                    tests.extend(self.declare(place));
                }
                tests.push(
                    end.binary("<=", other_start)
                        .binary("||", other_end.binary("<=", start)),
                );
                Expr::all(tests)
            }
            Test::AllApart(ranges) => self.all_apart(ranges),
        }
    }

    /// Compares what the macro expands to with what a copy of its definition does, as strings.
    fn expands(&mut self, expansion: &Expansion, defined: &mut Vec<String>) -> Expr {
        let Expansion {
            name,
            definition,
            arguments,
        } = expansion;
        let (copy, text) = (
            self.frame().name(&format!("was_{name}")),
            self.frame().name("text"),
        );
        self.code
            .push(Stmt::Directive(format!("define {copy}{definition}")));
        let spelled = |name: &str, arguments| {
            Expr::call(
                &text,
                Type::OTHER,
                [Expr::word(format!("{name}{arguments}"), Type::OTHER)],
            )
        };
        let is_same = |arguments| {
            Expr::call(
                "__builtin_strcmp",
                Type::INT,
                [spelled(name, arguments), spelled(&copy, arguments)],
            )
            .unary("!")
        };
        let condition = Expr::all(arguments.iter().map(is_same));
        defined.push(copy);
        condition
    }

    fn end(&self, which: &str, range: usize) -> Expr {
        self.frame().variable(&format!("{which}{range}"))
    }

    fn lowered(&self, code: &[Stmt]) -> Vec<Stmt> {
        Stmt::mapped(code, &|tree| self.scope.tree(tree))
    }

    /// Gives a range variables for its ends, unless it has them. The result is the test that they are in order.
    fn declare(&mut self, place: usize) -> Option<Expr> {
        if std::mem::replace(&mut self.is_declared[place], true) {
            return None;
        }
        let range = &self.scope.frame.region.ranges[place];
        self.code.extend(self.lowered(&range.setup));
        for (which, value) in [("start", &range.start), ("end", &range.end)] {
            self.code.push(Stmt::constant(
                ADDRESS,
                &self.frame().name(&format!("{which}{place}")),
                self.scope.tree(value),
            ));
        }
        range.may_wrap.then(|| {
            self.end("start", place)
                .binary("<=", self.end("end", place))
        })
    }

    /// Lists the ranges, row by row, and has them sorted and swept.
    fn all_apart(&mut self, places: &[usize]) -> Expr {
        let frame = self.scope.frame;
        let ranges: Vec<&AddressRange> = places
            .iter()
            .map(|&place| &frame.region.ranges[place])
            .collect();
        let [all, count, most, apart] =
            ["ranges", "count", "most", "are_disjoint"].map(|name| frame.variable(name));
        let entry = format!("struct {}", frame.name("range"));
        let mut fill = vec![Stmt::Declare(
            Declaration::new(INDEX.name, frame.name("count")),
            Some(Expr::integer(0)),
        )];
        for range in &ranges {
            self.code.extend(self.lowered(&range.setup));
            let set = |field: &str, value: Expr| {
                let target = all.clone().at(count.clone()).select(
                    Selector::Field(frame.name(field)),
                    None,
                    ADDRESS,
                );
                Stmt::Do(target.assign("=", value))
            };
            let add = vec![
                set("start", range.start.clone()),
                set("end", range.end.clone()),
                set("is_written", Expr::integer(i64::from(range.is_written))),
                Stmt::Do(Expr::new(Op::Postfix("++"), INDEX, [count.clone()])),
            ];
            fill.extend(
                self.lowered(
                    &range
                        .rows
                        .iter()
                        .fold(add, |add, rows| rows.each(&frame.name(""), add)),
                ),
            );
        }
        fill.push(Stmt::Do(apart.clone().assign(
            "=",
            Expr::helper(Helper::AreApart, [all.clone(), count]),
        )));
        self.code.push(Stmt::Declare(
            Declaration::new("int", frame.name("are_disjoint")),
            Some(Expr::integer(0)),
        ));
        let rows: Vec<_> = ranges
            .iter()
            .flat_map(|range| &range.rows)
            .map(|rows| self.scope.tree(&rows.count()))
            .collect();
        if rows.is_empty() {
            fill.insert(
                0,
                Stmt::Declare(
                    Declaration::new(entry, frame.name("ranges")).array(ranges.len() as i64),
                    None,
                ),
            );
            self.code.push(Stmt::Block(fill));
            return apart;
        }
        let total = rows
            .into_iter()
            .fold(Expr::real(ranges.len() as f64), |sum, each| {
                sum.binary("+", each)
            });
        let bytes = most
            .clone()
            .cast(INDEX)
            .binary("*", all.clone().unary("*").size_of());
        let memory = Expr::helper(Helper::Allocate, [bytes]).pointer_cast(VOID);
        let memory = most
            .binary("<", Expr::real(MOST_ROWS))
            .choose(memory, Expr::integer(0));
        fill.push(Stmt::Do(Expr::call("__builtin_free", VOID, [all.clone()])));
        self.code.extend([
            Stmt::constant(DOUBLE, &frame.name("most"), total),
            Stmt::Declare(
                Declaration::new(entry + " *const", frame.name("ranges")),
                Some(memory),
            ),
            Stmt::If(all, fill, Vec::new()),
        ]);
        apart
    }
}
