//! The planner's loop trees leave the source's values, and read, store and compute nothing that the source does not.

use super::interpreter::{Effects, Interpreter, Variables};
use crate::frontend::region_of;
use crate::ir::Target;
use crate::ir::{Code, Region, Settings, Store};
use crate::pipeline::Processor;
use crate::pipeline::stages::optimize;
use crate::poly::Var;

const DECLARATIONS: &str = "double A[999][999], B[999][999], C[999][999], x[999], y[999];
    float F[999][999], u[999], v[999]; int P[999][999], Q[999][999], R[999][999], s[9]; signed char Z[999][999];
    struct { double mass, place; } star[999];";
const SIZES: [[i64; 3]; 4] = [[0, 3, 2], [1, 1, 1], [13, 9, 5], [19, 21, 11]];

/// The settings that give the scheduler's plan, whatever it costs.
fn scheduled() -> Settings {
    Settings {
        always: true,
        candidate: Some(2),
        ..Settings::default()
    }
}

/// Transforms `source`, checks it at several sizes, and demands a buffer of each of the `names`.
#[track_caller]
fn check(source: &str, names: &[&str]) {
    check_with(source, names, &scheduled());
    check_with(
        source,
        &[],
        &Settings {
            tile_sizes: vec![8],
            ..scheduled()
        },
    );
}

#[track_caller]
fn check_with(source: &str, names: &[&str], settings: &Settings) {
    check_at(&SIZES, source, names, settings);
}

#[track_caller]
fn check_at(all_sizes: &[[i64; 3]], source: &str, names: &[&str], settings: &Settings) {
    let outcome = optimize(
        region_of(&format!("{DECLARATIONS}\n#pragma scop\n{source}")),
        settings,
        &[Processor {
            target: Target::Build,
            vectors: None,
        }],
    );
    let optimized = outcome.result.unwrap();
    let (region, program) = (&optimized.region, &optimized.versions[0].program);
    assert_eq!(optimized.fault, None);
    let mut declared = Vec::new();
    for code in &program.body {
        code.walk(&mut |code| {
            declared.extend(if let Code::Declare(id) = code {
                Some(&*program[*id].name)
            } else {
                None
            })
        });
    }
    assert!(
        names.iter().all(|name| declared.contains(name)),
        "the buffers are {declared:?}"
    );
    for &sizes in all_sizes {
        let parameters: Variables = (0..).map(Var::Param).zip(sizes).collect();
        let (old, new) = (
            Interpreter::run_source(region, &parameters),
            Interpreter::run_program(region, program, &parameters, true),
        );
        let stores = |effects: &Effects| {
            let own = effects
                .stores
                .iter()
                .filter(|((store, _), _)| !is_temporary(region, *store));
            own.map(|(element, number)| (element.clone(), number.to_bits()))
                .collect::<Vec<_>>()
        };
        assert!(
            stores(&new) == stores(&old),
            "other values or other stores at {sizes:?}"
        );
        let stray = new
            .reads
            .iter()
            .find(|read| !old.reads.contains(read) && !old.stores.contains_key(read));
        assert_eq!(
            stray, None,
            "a read that the source does not make at {sizes:?}"
        );
        assert_eq!(
            new.operations.difference(&old.operations).next(),
            None,
            "a new operation at {sizes:?}"
        );
    }
}

fn is_temporary(region: &Region, store: Store) -> bool {
    matches!(store, Store::Array(array) if region[array].is_temporary())
}

fn product(lanes: &str, statement: &str) -> String {
    format!("for (i = 0; i < n; i++) for ({lanes}; j++) for (k = 0; k < p; k++) {statement}")
}

#[test]
fn a_register_tile_repeats_its_last_row_and_lane() {
    check(
        &product("j = 0; j < m", "C[i][j] += A[i][k] * B[k][j];"),
        &["block", "lanes"],
    );
    check(
        &product("j = 0; j < m", "C[i][j] -= 3 * A[k][i] / B[j][k];"),
        &["block", "lanes", "rows"],
    );
    check(
        &product("j = 0; j < m", "R[i][j] += Z[i][k] * Z[j][k];"),
        &["block", "lanes", "rows"],
    );
    check(
        &product("j = 0; j < m", "C[i][j] += A[i][k] * B[k][j] * F[i][j];"),
        &["block"],
    );
}

#[test]
fn a_register_tile_of_many_vectors_keeps_the_values() {
    let settings = Settings {
        register_tile: Some((3, 3)),
        ..scheduled()
    };
    check_with(
        &product("j = 0; j < m", "C[i][j] += A[i][k] * B[k][j];"),
        &["block"],
        &settings,
    );
}

#[test]
fn a_block_on_the_diagonal_computes_nothing_outside_the_triangle() {
    check(
        &product(
            "j = 0; j < i",
            "C[i][j] += A[i][k] * B[k][j] / (x[i] - x[j]);",
        ),
        &["block", "line"],
    );
    check(
        &product("j = i; j < m", "C[i][j] += A[k][i] * A[k][j];"),
        &["block", "line"],
    );
}

#[test]
fn an_operand_under_a_condition_is_not_computed_ahead() {
    check(
        &product(
            "j = 0; j < m",
            "C[i][j] += A[i][k] > B[k][j] ? 1 / A[i][k] : B[k][j] * 2;",
        ),
        &["block"],
    );
}

#[test]
fn a_held_element_is_stored_only_where_the_source_stores() {
    let relax = "if (A[i][k] * B[k][j] < C[i][j]) C[i][j] = A[i][k] * B[k][j];";
    check(&product("j = 0; j < m", relax), &["block"]);
    check(&product("j = 0; j <= i", relax), &["line"]);
    check(
        &product(
            "j = 0; j < m",
            "if (P[i][k] + Q[k][j] < R[i][j]) R[i][j] = P[i][k] + Q[k][j];",
        ),
        &["block"],
    );
    check(
        &product(
            "j = 0; j < m",
            "if (C[i][j] > A[i][k] + B[k][j]) C[i][j] -= A[i][k];",
        ),
        &[],
    );
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < m; j++) if (A[i][j] > y[j]) y[j] = A[i][j];",
        &["y"],
    );
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < m; j++) if (P[i][j] > s[0]) s[0] = P[i][j];",
        &["s"],
    );
}

#[test]
fn scoped_buffers_hold_all_that_their_scopes_touch() {
    let sum =
        "{ double sum = 0; for (k = 0; k < p; k++) sum += A[i][k] * B[k][j]; C[i][j] = sum; }";
    check(
        &format!("for (i = 0; i < n; i++) for (j = 0; j < m; j++) {sum}"),
        &["sum", "block"],
    );
    let rows = "for (i = 0; i < n; i++) { double row[999];
        for (j = 0; j < m; j++) row[j] = A[i][j] * 2;
        for (j = 0; j < m; j++) B[i][j] = row[j] - row[m - 1 - j]; }";
    check(rows, &["row"]);
}

#[test]
fn sums_over_rows_run_with_the_rows_in_the_lanes() {
    let sums =
        |statement: &str| format!("for (i = 0; i < n; i++) for (j = 0; j < m; j++) {statement}");
    check(&sums("u[i] += F[i][j] * v[j];"), &["sums", "terms"]);
    check(
        &sums("y[i] = y[i] - A[i][j] * x[j] + B[i][j];"),
        &["sums", "terms"],
    );
    check(
        &sums("y[i] += (F[i][j] - u[i]) * (F[i][j] - u[i]);"),
        &["sums", "terms"],
    );
    check(
        &sums("if (A[i][j] / x[j] > y[i]) y[i] = A[i][j] / x[j];"),
        &["sums", "terms"],
    );
    check(&sums("y[i] = y[i] * x[j] + A[i][j];"), &["sums", "terms"]);
    check(
        "for (i = 0; i < n; i++) { for (j = 0; j < i; j++) x[i] -= A[i][j] * x[j]; x[i] /= A[i][i]; }",
        &["terms"],
    );
}

#[test]
fn spread_blocks_and_plain_ones_cover_each_row_once() {
    for statement in ["u[i] += F[i][j] * v[j];", "y[i] += A[i][j] * x[j];"] {
        let source = format!("for (i = 1; i < n; i++) for (j = 0; j < m; j++) {statement}");
        let tall = Settings {
            tile_sizes: vec![200],
            ..scheduled()
        };
        for settings in [scheduled(), tall] {
            check_at(&[[49, 9, 0], [107, 19, 0]], &source, &["terms"], &settings);
        }
    }
}

#[test]
fn fields_are_packed_for_a_vector_loop_that_comes_back_to_them() {
    let pairs =
        |statement: &str| format!("for (i = 0; i < n; i++) for (j = 0; j < m; j++) {statement}");
    check(
        &pairs("A[i][j] = star[i].mass * star[j].mass - star[j].place;"),
        &["packed star[].mass", "packed star[].place"],
    );
    let pull = "{ double d = star[j].place - star[i].place; x[i] += d / sqrt(d * d + 1); y[i] += d * star[j].mass; }";
    check(&pairs(pull), &["packed star[].place"]);
}

#[test]
fn a_filter_of_any_radius_keeps_its_values() {
    let taps = "for (k = -p; k <= p; k++) A[i][j] += x[k + p] * B[i][j + k + 20];";
    check(
        &format!("for (i = 0; i < n; i++) for (j = 0; j < m; j++) {taps}"),
        &["A"],
    );
}

#[test]
fn the_ends_of_an_aligned_sweep_overlap_and_keep_their_values() {
    let sweep =
        |statement: &str| format!("for (i = 1; i < n; i++) for (j = 1; j < m; j++) {statement}");
    check(
        &sweep("A[i][j] = B[i][j - 1] + B[i + 1][j];"),
        &["head", "tail"],
    );
    check(
        &sweep("A[i][j] -= B[i][j - 1] / B[i][j];"),
        &["head", "tail"],
    );
    check(
        &sweep("F[i][j] = F[i][j] * (u[j] - u[j + 1]);"),
        &["head", "tail"],
    );
    let two = "{ double d = C[i][j] - C[i][j - 1]; A[i][j] += d; B[i][j] = d * A[i][j]; }";
    check(&sweep(two), &[]);
    check(&sweep("if (B[i][j - 1] > B[i][j]) A[i][j] += 1;"), &[]);
}

#[test]
fn factorizations_keep_their_values() {
    let lu = "for (k = 0; k < n; k++) for (i = k + 1; i < n; i++) {
        A[i][k] /= A[k][k]; for (j = k + 1; j < n; j++) A[i][j] -= A[i][k] * A[k][j]; }";
    check(lu, &["block"]);
}

#[test]
fn a_multiplier_is_read_from_the_matrix_only_while_it_is_there() {
    let lu = |first: &str, store: &str| {
        format!(
            "for (k = 0; k < n; k++) for (i = k + 1; i < n; i++) {{ double by = A[i][k] / A[k][k]; {store} = by;
               for (j = {first}; j < n; j++) A[i][j] -= by * A[k][j]; }}"
        )
    };
    let has_scalar = |source: String| {
        let mut region = region_of(&format!("{DECLARATIONS}\n#pragma scop\n{source}"));
        let sizes: Variables = [(Var::Param(0), 7)].into();
        let matrix = |region: &Region| {
            let mut stores = Interpreter::run_source(region, &sizes).stores;
            stores.retain(|(store, _), _| !is_temporary(region, *store));
            stores
        };
        let before = matrix(&region);
        crate::storage::prepare(&mut region, &scheduled());
        assert!(matrix(&region) == before);
        let mut accesses = region.statements.iter().flat_map(|own| &own.accesses);
        accesses.any(|access| region[access.array].name == "by")
    };
    assert!(!has_scalar(lu("k + 1", "A[i][k]")));
    assert!(has_scalar(lu("k", "A[i][k]")));
    assert!(has_scalar(lu("k + 1", "A[i][n - 1]")));
}

#[test]
fn folds_that_may_share_an_element_stay_on_one_thread() {
    let source =
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) { s[n] += P[i][j]; s[m] += Q[i][j]; }";
    check(source, &[]);
}
