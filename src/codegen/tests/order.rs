//! Generated loops against enumeration: for small parameters, every instance runs once, in the plan's order.

use fastrand::Rng;

use super::super::generate;
use super::interpreter::{Instance, Interpreter, Variables, holds, value};
use crate::frontend::region_of;
use crate::ir::{
    Branch, Code, Comparison, For, ForKind, Loop, Mark, Part, Plan, Region, Settings, StatementId,
};
use crate::poly::parse::{affine, polyhedron};
use crate::poly::{Affine, Var};

/// The instance's coordinate at each node on its way down the plan.
fn date(plan: &Plan, id: StatementId, values: &Variables) -> Vec<i64> {
    let (coordinate, rest) = match plan {
        Plan::Loop(head, body) => (value(&head.row[&id], values), &**body),
        Plan::Sequence(branches) => {
            let owns = |branch: &Branch| {
                branch
                    .parts
                    .iter()
                    .any(|part| part.statement == id && holds(&part.filter, values))
            };
            let place = branches.iter().position(owns).unwrap();
            (place as i64, &branches[place].body)
        }
        _ => return Vec::new(),
    };
    [vec![coordinate], date(rest, id, values)].concat()
}

fn enumerate(region: &Region, plan: &Plan, parameters: &Variables) -> Vec<Instance> {
    let mut dated = Vec::new();
    for (id, i, j) in region
        .statement_ids()
        .flat_map(|id| (-12..24).flat_map(move |i| (-12..24).map(move |j| (id, i, j))))
    {
        let mut values = parameters.clone();
        values.extend([(Var::Iter(0), i), (Var::Iter(1), j)]);
        if region[id]
            .domain
            .pieces()
            .iter()
            .any(|piece| holds(piece, &values))
        {
            dated.push((date(plan, id, &values), (id, vec![i, j])));
        }
    }
    dated.sort();
    dated.into_iter().map(|(_, instance)| instance).collect()
}

fn random_nest(rng: &mut Rng, array: char) -> String {
    let mut pick = |choices: &[&'static str]| *rng.choice(choices).unwrap();
    let (first, last) = (
        pick(&["0", "1", "-2", "m - 3"]),
        pick(&["n", "n - 1", "7", "m"]),
    );
    let (from, to) = (
        pick(&["0", "i", "2", "i - 2"]),
        pick(&["n", "m", "i + 3", "n - i", "2 * i"]),
    );
    let test = pick(&[
        "1",
        "1",
        "1",
        "i != j",
        "(i + 6) % 2 == 0",
        "i + j < n",
        "j == 3",
        "2 * j >= i",
    ]);
    format!(
        "for (i = {first}; i < {last}; i++) for (j = {from}; j < {to}; j++) if ({test}) {array}[i + 20][j + 20] = n + m;"
    )
}

/// Two nests, fused under random rows, with tiles, waves, cuts and unrolled blocks.
fn random_plan(rng: &mut Rng) -> Plan {
    let bases = [
        ["i", "j"],
        ["j", "i"],
        ["i", "i + j"],
        ["i + j", "i - j"],
        ["2*i", "j"],
        ["i", "2*i + j"],
        ["2*i + 3*j", "j"],
        ["-i", "j"],
    ];
    let basis = rng.usize(..bases.len());
    let own = [0, 1].map(|_| {
        bases[if rng.bool() { basis } else { rng.usize(..3) }]
            .map(|row| affine(row) + rng.i64(0..3))
    });
    let size = rng.i64(2..6);
    let over = |row: &dyn Fn(&[Affine; 2]) -> Affine, mark, body| {
        let row = own
            .iter()
            .enumerate()
            .map(|(id, rows)| (StatementId(id), row(rows)))
            .collect();
        Loop::new(row, mark, "x").around(body)
    };
    let cut = |parts: &[(usize, &str)], body: Plan| {
        let part = |&(id, filter): &(usize, &str)| Part {
            statement: StatementId(id),
            filter: polyhedron(filter),
        };
        Plan::Sequence(
            parts
                .iter()
                .map(|each| Branch {
                    parts: vec![part(each)],
                    body: body.clone(),
                })
                .collect(),
        )
    };
    let leaves = cut(&[(0, ""), (1, "")], Plan::Leaf);
    let points = match rng.u8(..4) {
        0 => over(
            &|rows| rows[0].clone(),
            Mark::Serial,
            over(&|rows| rows[1].clone(), Mark::Vector, leaves),
        ),
        1 => over(
            &|rows| rows[0].clone(),
            Mark::Serial,
            cut(
                &[(0, "j > i"), (1, ""), (0, "j <= i")],
                over(&|rows| rows[1].clone(), Mark::Serial, Plan::Leaf),
            ),
        ),
        lag => {
            let lanes = over(&|rows| rows[0].clone(), Mark::Unrolled(2), leaves);
            over(
                &|rows| rows[0].floor_div(2),
                Mark::Serial,
                over(
                    &|rows| &rows[1] + &rows[0] * i64::from(lag - 2),
                    Mark::Serial,
                    lanes,
                ),
            )
        }
    };
    let parallel = Mark::Parallel { uneven: true };
    match rng.u8(..3) {
        0 => points,
        1 => over(
            &|rows| rows[0].floor_div(size),
            parallel,
            over(&|rows| rows[1].floor_div(size + 1), parallel, points),
        ),
        _ => over(
            &|rows| rows[0].floor_div(size) + rows[1].floor_div(size),
            Mark::Serial,
            over(&|rows| rows[0].floor_div(size), parallel, points),
        ),
    }
}

#[test]
fn loops_run_each_instance_once_in_the_order_of_the_plan() {
    let mut instances = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (source, plan) = (
            random_nest(rng, 'A') + &random_nest(rng, 'B'),
            random_plan(rng),
        );
        let region = region_of(&source);
        let program = generate(
            &region,
            &plan,
            &Settings {
                always: true,
                ..Settings::default()
            },
        );
        let program = program.unwrap_or_else(|failure| panic!("seed {seed}: {failure:?}"));
        for sizes in [[0, 5], [1, 1], [9, 8], [6, 11]] {
            let values: Variables = (0..).map(Var::Param).zip(sizes).collect();
            let expected = enumerate(&region, &plan, &values);
            let trace = Interpreter::run_program(&region, &program, &values, false).instances;
            assert_eq!(trace, expected, "seed {seed}, sizes {sizes:?}: {source}");
            instances += trace.len();
        }
    }
    assert!(instances > 20_000, "only {instances} instances ran");
}

#[test]
fn the_steady_part_of_a_loop_has_no_test_for_the_border() {
    let tests_in_vector_loop = |statement: &str| {
        let region = region_of(&format!(
            "for (i = 0; i < n; i++) for (j = 0; j < n; j++) {statement}"
        ));
        let over = |row: &str, mark, body| {
            let row = [(StatementId(0), affine(row))].into();
            Loop::new(row, mark, "x").around(body)
        };
        let plan = over("i", Mark::Serial, over("j", Mark::Vector, Plan::Leaf));
        let program = generate(&region, &plan, &Settings::default()).unwrap();
        let mut tests = Vec::new();
        program.body[0].walk(&mut |code| {
            if let Code::For(For {
                kind: ForKind::Vector { .. },
                body,
                ..
            }) = code
                && let [Code::Run(run)] = &body[..]
            {
                tests.push(
                    run.body
                        .nodes()
                        .filter(|node| Comparison::of(node, &region).is_some())
                        .count(),
                );
            }
        });
        tests
    };
    assert_eq!(
        tests_in_vector_loop(
            "B[i][j] = (j > 0 ? A[i][j - 1] : 0) + (j == n - 1 || i < 1 ? 0 : A[i][j + 1]);"
        ),
        [0]
    );
    assert_eq!(tests_in_vector_loop("B[i][j] = i == j ? 0 : A[i][j];"), [1]);
}
