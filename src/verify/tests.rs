//! The verifier accepts legal plans and names the fault in illegal ones.

use super::*;
use crate::deps::dependences;
use crate::frontend::region_of;
use crate::ir::{AccessId, Kernel, Pack, Part, RowSums, Settings};
use crate::poly::parse::{affine, polyhedron};

const PARALLEL: Mark = Mark::Parallel { uneven: false };
const SWEEP: &str = "for (i = 1; i < n; i++) for (j = 0; j < n; j++) A[i][j] = A[i - 1][j + 1];";
const PAIR: &str = "for (i = 0; i < n; i++) A[i] = i; for (i = 0; i < n; i++) B[i] = A[i + 1];";
const LU: &str = "for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (k = 0; k < j; k++) A[i][j] -= A[i][k] * B[k][j];";

/// Loops around `body`. Each has one expression for each statement, with commas between.
fn loops(rows: &[(&str, Mark)], body: Plan) -> Plan {
    rows.iter().rev().fold(body, |body, &(row, mark)| {
        let row = row
            .split(',')
            .enumerate()
            .map(|(id, text)| (StatementId(id), affine(text)))
            .collect();
        Loop::new(row, mark, "x").around(body)
    })
}

fn serial(rows: &[&str], body: Plan) -> Plan {
    loops(
        &rows
            .iter()
            .map(|&row| (row, Mark::Serial))
            .collect::<Vec<_>>(),
        body,
    )
}

fn cut(branches: &[(usize, &str)], body: Plan) -> Plan {
    let branch = |&(id, filter): &(usize, &str)| Branch {
        parts: vec![Part {
            statement: StatementId(id),
            filter: polyhedron(filter),
        }],
        body: body.clone(),
    };
    Plan::Sequence(branches.iter().map(branch).collect())
}

/// `fault` is a part of the rejection, or empty if the plan is legal.
#[track_caller]
fn check(source: &str, plan: Plan, fault: &str) {
    let mut region = region_of(source);
    crate::storage::prepare(&mut region, &Settings::default());
    match verify(&region, &dependences(&region).unwrap(), &plan) {
        Ok(()) => assert_eq!(fault, "", "the plan was accepted"),
        Err(Rejection::Unproved(what)) => {
            assert!(!fault.is_empty() && what.contains(fault), "{what}")
        }
        Err(Rejection::OutOfBudget) => panic!("out of budget"),
    }
}

#[test]
fn an_interchange_needs_its_skew() {
    check(SWEEP, serial(&["i", "j"], Plan::Leaf), "");
    check(SWEEP, serial(&["j", "i"], Plan::Leaf), "runs backwards");
    check(SWEEP, serial(&["i + j", "i"], Plan::Leaf), "");
}

#[test]
fn tiles_need_a_permutable_band() {
    check(
        SWEEP,
        serial(&["[i/4]", "[j/4]", "i", "j"], Plan::Leaf),
        "runs backwards",
    );
    check(
        SWEEP,
        serial(&["[i/4]", "[(i + j)/4]", "i", "j"], Plan::Leaf),
        "",
    );
    let back = "for (i = 0; i < n; i++) A[i] = i; for (i = 0; i < n; i++) B[i] = A[i];";
    let tiles = |rows| serial(&[rows, "i, i"], cut(&[(0, ""), (1, "")], Plan::Leaf));
    check(back, tiles("[i/4], [i/4] + 1"), "");
    check(back, tiles("[i/4] + 1, [i/4]"), "runs backwards");
    check(back, tiles("[i/4], [i/5]"), "runs backwards");
    check(back, tiles("2*[i/4], [i/4]"), "runs backwards");
    check(
        PAIR,
        serial(
            &["[i/4], [i/5]", "i, i + 1"],
            cut(&[(0, ""), (1, "")], Plan::Leaf),
        ),
        "runs backwards",
    );
    check(
        PAIR,
        serial(
            &["[i/4], [i/4]", "i, i + 1"],
            cut(&[(0, ""), (1, "")], Plan::Leaf),
        ),
        "runs backwards",
    );
}

#[test]
fn threads_and_vectors_carry_nothing() {
    check(
        SWEEP,
        loops(&[("i", Mark::Serial), ("j", PARALLEL)], Plan::Leaf),
        "",
    );
    check(
        SWEEP,
        loops(&[("i", PARALLEL), ("j", Mark::Serial)], Plan::Leaf),
        "is carried",
    );
    check(
        SWEEP,
        loops(&[("i + j", Mark::Serial), ("i", Mark::Vector)], Plan::Leaf),
        "is carried",
    );
    check(
        SWEEP,
        loops(
            &[("i + j", Mark::Serial), ("i", Mark::Lanes(4))],
            Plan::Leaf,
        ),
        "is carried",
    );
    let tiles = |first| {
        loops(
            &[(first, Mark::Serial), ("[i/4]", PARALLEL)],
            serial(&["i", "j"], Plan::Leaf),
        )
    };
    check(SWEEP, tiles("[i/4] + [(i + j)/4]"), "");
    check(SWEEP, tiles("[(i + j)/4]"), "is carried");
}

#[test]
fn fusion_needs_its_shift_and_its_order() {
    let fused = |row, order| serial(&[row], cut(order, Plan::Leaf));
    check(PAIR, fused("i, i + 1", &[(0, ""), (1, "")]), "");
    check(PAIR, fused("i, i", &[(0, ""), (1, "")]), "runs backwards");
    check(
        PAIR,
        fused("i, i + 1", &[(1, ""), (0, "")]),
        "crosses a cut",
    );
    check(PAIR, serial(&["i, i + 2"], Plan::Leaf), "share a leaf");
    check(PAIR, fused("i", &[(0, ""), (1, "")]), "lacks a statement");
}

#[test]
fn each_instance_runs_once_and_in_an_order() {
    let halves = |low, high| cut(&[(0, low), (0, high)], serial(&["i", "j"], Plan::Leaf));
    check(SWEEP, halves("i < 5", "i >= 5"), "");
    check(SWEEP, halves("i >= 5", "i < 5"), "crosses a cut");
    check(SWEEP, halves("i < 5", "i > 5"), "does not always run");
    check(SWEEP, halves("i <= 5", "i >= 5"), "runs twice");
    check(SWEEP, serial(&["i + j"], Plan::Leaf), "is not ordered");
    let parts = |order| cut(order, serial(&["i, i"], Plan::Leaf));
    check(PAIR, parts(&[(0, "i > 0"), (1, ""), (0, "i <= 0")]), "");
    check(
        PAIR,
        parts(&[(0, "i > 1"), (1, ""), (0, "i <= 1")]),
        "crosses a cut",
    );
}

#[test]
fn only_folds_that_cannot_overflow_may_swap() {
    let fold = |declaration: &str| {
        format!("{declaration} s, a[100];\n#pragma scop\nfor (i = 0; i < n; i++) s += a[i];")
    };
    check(&fold("unsigned"), serial(&["-i"], Plan::Leaf), "");
    check(&fold("int"), serial(&["-i"], Plan::Leaf), "runs backwards");
    check(
        &fold("double"),
        serial(&["-i"], Plan::Leaf),
        "runs backwards",
    );
    let Plan::Loop(head, body) = loops(&[("i", PARALLEL)], Plan::Leaf) else {
        unreachable!()
    };
    check(
        &fold("int"),
        Plan::Loop(head.clone(), body.clone()),
        "is carried",
    );
    check(
        &fold("int"),
        Plan::Loop(
            Loop {
                folds: true,
                ..head.clone()
            },
            body.clone(),
        ),
        "",
    );
    check(
        &fold("double"),
        Plan::Loop(
            Loop {
                folds: true,
                ..head
            },
            body,
        ),
        "is carried",
    );
}

#[test]
fn a_temporary_stays_inside_its_scope() {
    let source = "for (i = 0; i < n; i++) { double s = A[i]; B[i] = s; }";
    let temporary = ArrayId(
        region_of(source)
            .arrays
            .iter()
            .position(|array| array.is_temporary())
            .unwrap(),
    );
    let scope = |body| Plan::Scope(temporary, Box::new(body));
    let both = |body| cut(&[(0, ""), (1, "")], body);
    check(source, serial(&["i, i"], scope(both(Plan::Leaf))), "");
    check(source, scope(serial(&["i, i + 1"], both(Plan::Leaf))), "");
    check(
        source,
        serial(&["i, i + 1"], scope(both(Plan::Leaf))),
        "is carried",
    );
    check(
        source,
        serial(&["i, i"], both(scope(Plan::Leaf))),
        "crosses a cut",
    );
    check(
        "for (i = 0; i < n; i++) { double s = A[i]; }",
        serial(&["i"], Plan::Leaf),
        "has no scope",
    );
}

#[test]
fn a_register_tile_has_independent_elements_and_steady_operands() {
    let kernel = |row, lane, terms| {
        Plan::Kernel(Kernel {
            statement: StatementId(0),
            row,
            lane,
            terms,
            rows: 2,
            lanes: 4,
        })
    };
    check(&LU.replace("A[i][k]", "C[i][k]"), kernel(0, 1, vec![2]), "");
    check(
        &LU.replace("A[i][k]", "C[i][k]"),
        kernel(0, 2, vec![1]),
        "cannot hold its target",
    );
    check(
        &LU.replace("A[i][k]", "C[i][k]")
            .replace("B[k][j]", "B[P[k]][j]"),
        kernel(0, 1, vec![2]),
        "cannot hold its target",
    );
    check(LU, kernel(0, 1, vec![2]), "between its elements");
    check(LU, serial(&["j"], kernel(0, 1, vec![2])), "");
    check(
        &LU.replace("k < j", "k <= j"),
        serial(&["j"], kernel(0, 1, vec![2])),
        "writes one of its operands",
    );
    check(
        &LU.replace("-= A[i][k]", "-= C[i][j] = D[i][k]"),
        kernel(0, 1, vec![2]),
        "no single target",
    );
}

#[test]
fn a_private_fold_has_its_target_to_itself() {
    let folds = |statements: &str, mark: Mark, fault: &str| {
        let source =
            format!("int s[9], a[100];\n#pragma scop\nfor (i = 0; i < n; i++) {{ {statements} }}");
        let Plan::Loop(head, body) = loops(&[("i, i", mark)], cut(&[(0, ""), (1, "")], Plan::Leaf))
        else {
            unreachable!()
        };
        check(
            &source,
            Plan::Loop(
                Loop {
                    folds: true,
                    ..head
                },
                body,
            ),
            fault,
        );
    };
    folds("s[0] += a[i]; s[1] += 2;", PARALLEL, "");
    folds("s[n] += a[i]; s[n] += 2;", PARALLEL, "");
    folds("s[n] += a[i]; s[m] += 2;", PARALLEL, "shares its target");
    folds("s[0] += 1; a[i] += 2;", PARALLEL, "more than one target");
    folds("s[0] += a[i]; s[1] += 2;", Mark::Vector, "may overflow");
}

#[test]
fn a_register_tile_stores_only_what_it_can_tell_has_changed() {
    let kernel = Kernel {
        statement: StatementId(0),
        row: 0,
        lane: 1,
        terms: vec![2],
        rows: 2,
        lanes: 4,
    };
    let relax = |relation: &str| {
        let nest = "for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (k = 0; k < n; k++)";
        format!(
            "double A[99][99], B[99][99];\n#pragma scop\n{nest} if (B[i][k] {relation} A[i][j]) A[i][j] = B[i][k];"
        )
    };
    check(&relax("<"), Plan::Kernel(kernel.clone()), "");
    check(&relax("<="), Plan::Kernel(kernel), "cannot hold its target");
}

#[test]
fn rows_in_the_lanes_are_independent_and_read_all_their_terms() {
    let sums = |statement: &str, width: i64, fault: &str| {
        let source = format!(
            "double A[99][99], x[99], y[99];\n#pragma scop\nfor (i = 0; i < n; i++) for (j = 0; j < n; j++) {statement}"
        );
        check(
            &source,
            Plan::RowSums(RowSums {
                statement: StatementId(0),
                row: 0,
                term: 1,
                rows: 8,
                width,
                spread: None,
            }),
            fault,
        );
    };
    sums("y[i] += A[i][j] * x[j];", 4, "");
    sums("y[i] += A[i][j] * x[j];", 8, "cannot be transposed");
    sums("y[i] += x[j] > 0 ? A[i][j] : 1;", 4, "cannot be transposed");
    sums("y[i] += A[i][j] * y[j];", 4, "between its elements");
}

#[test]
fn a_packed_read_is_certain_and_never_written() {
    let packed = |statement: &str, fault: &str| {
        let source = format!("for (i = 0; i < n; i++) for (j = 0; j < n; j++) {statement}");
        let region = region_of(&source);
        let is_packed = |&access: &AccessId| region[region.statements[0][access].array].name == "B";
        let reads = vec![(
            StatementId(0),
            region.statements[0]
                .access_ids()
                .filter(is_packed)
                .last()
                .unwrap(),
        )];
        check(
            &source,
            Plan::Pack(
                Pack { along: 1, reads },
                Box::new(serial(&["i", "j"], Plan::Leaf)),
            ),
            fault,
        );
    };
    packed("A[i][j] = B[j][0];", "");
    packed("A[i][j] = C[i] ? B[j][0] : 0;", "cannot be packed");
    packed("B[i][j] = B[j][0];", "cannot be packed");
}
