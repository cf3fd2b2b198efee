//! That each technique is applied where it should be. `verify` proves each plan; other tests run the output.

use expect_test::{Expect, expect};

use super::*;
use crate::frontend::region_of;
use crate::ir::{Candidate, Dependence, Region, Settings, Strategy};
use crate::{cost, deps, scheduler, storage, verify};

type Planning = fn(&Region, &[Dependence], &Settings) -> Option<Candidate>;

fn check_plan(planning: Planning, settings: Settings, source: &str, expected: Expect) {
    let mut region = region_of(source);
    storage::prepare(&mut region, &settings);
    let dependences = deps::dependences(&region).unwrap();
    let Some(Candidate { plan, .. }) = planning(&region, &dependences, &settings) else {
        return expected.assert_eq("none");
    };
    assert_eq!(verify::verify(&region, &dependences, &plan), Ok(()));
    expected.assert_eq(&plan.outline(&region));
}

fn all_candidates(
    region: &Region,
    dependences: &[Dependence],
    settings: &Settings,
) -> Vec<Candidate> {
    let schedule = scheduler::schedule(region, dependences, settings).schedule;
    candidates(
        region,
        dependences,
        &scheduler::source_order(region),
        &schedule,
        settings,
    )
}

/// Checks the plan for the scheduler's bands, whatever its price.
fn check_with(settings: Settings, source: &str, expected: Expect) {
    let planning: Planning = |region, dependences, settings| {
        all_candidates(region, dependences, settings)
            .into_iter()
            .find(|own| own.strategy == Strategy::Scheduled)
    };
    check_plan(
        planning,
        Settings {
            always: true,
            ..settings
        },
        source,
        expected,
    );
}

/// Checks the cheapest plan. It is `none` if the source is best left as it is.
fn check_choice(source: &str, expected: Expect) {
    let planning: Planning = |region, dependences, settings| {
        let choice = cost::cheapest(
            region,
            all_candidates(region, dependences, settings),
            settings,
        );
        choice.plans.into_iter().next().filter(|_| choice.gains)
    };
    check_plan(planning, Settings::default(), source, expected);
}

fn check_small(source: &str, expected: Expect) {
    let planning: Planning = |region, dependences, settings| {
        for_small_calls(
            region,
            dependences,
            &scheduler::source_order(region),
            settings,
        )
    };
    check_plan(planning, Settings::default(), source, expected);
}

fn check(source: &str, expected: Expect) {
    check_with(Settings::default(), source, expected);
}

const PRODUCT: &str = "for (i = 0; i < n; i++) for (j = 0; j < n; j++) {
    double s = 0; for (k = 0; k < n; k++) s += A[i][k] * B[j][k]; C[i][j] = s; }";
const JACOBI: &str = "for (t = 0; t < m; t++) {
    for (i = 1; i < n; i++) for (j = 1; j < n; j++) B[i][j] = A[i - 1][j] + A[i + 1][j] + A[i][j - 1] + A[i][j + 1];
    for (i = 1; i < n; i++) for (j = 1; j < n; j++) A[i][j] = B[i][j]; }";

#[test]
fn a_product_gets_a_register_tile_and_its_accumulator_one_tile_of_memory() {
    check(
        PRODUCT,
        expect!["i_tile* j_tile* [s] {i j~ S1; k_tile kernel(6x8); i j~ S3}"],
    );
}

#[test]
fn each_step_can_be_turned_off() {
    check_with(
        Settings {
            unroll_jam: false,
            ..Settings::default()
        },
        PRODUCT,
        expect!["i* j_tile* [s] {j~ S1; k j~ S2; j~ S3}"],
    );
    check_with(
        Settings {
            parallel: false,
            ..Settings::default()
        },
        PRODUCT,
        expect!["i_tile j_tile [s] {i j~ S1; k_tile kernel(6x8); i j~ S3}"],
    );
    check_with(
        Settings {
            tile: false,
            ..Settings::default()
        },
        PRODUCT,
        expect!["i* [s] {j~ S1; rows(8); j~ S3}"],
    );
    check_with(
        Settings {
            vectorize: false,
            diamond: false,
            ..Settings::default()
        },
        JACOBI,
        expect!["wave t_tile* j_tile t {i j S1; i j S2}"],
    );
}

#[test]
fn a_triangular_solve_runs_its_core_as_a_product() {
    check(
        "for (j = 0; j < m; j++) for (i = 0; i < n; i++) for (k = 0; k < i; k++) B[i][j] -= L[i][k] * B[k][j];",
        expect![
            "j_tile* i_tile {k_tile kernel(6x8); i_tile {k_tile kernel(6x8); i {k_block j~ kx8 S1; k j~ S1}}}"
        ],
    );
}

#[test]
fn a_stencil_gets_diamonds_and_long_vector_loops() {
    check(JACOBI, expect!["wave i_tile* j_tile t i {j~ S1; j~ S2}"]);
}

#[test]
fn an_in_place_sweep_interleaves_its_rows() {
    check(
        "for (i = 1; i < n; i++) for (j = 1; j < n; j++) A[i][j] = A[i - 1][j] + A[i][j - 1];",
        expect!["wave i_tile* i_block j ix8 S1"],
    );
}

#[test]
fn row_sums_are_interleaved_and_column_sums_are_jammed() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) y[i] += A[i][j] * x[j];",
        expect!["i_tile* rows(8)"],
    );
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) y[i] += A[j][i] * x[j];",
        expect!["i_tile* {j_block i~ jx8 S1; j i~ S1}"],
    );
}

#[test]
fn the_taps_of_a_filter_are_written_out() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (r = -1; r < 2; r++) for (s = -1; s < 2; s++)
           B[i][j] += A[i + r][j + s] * W[r + 1][s + 1];",
        expect!["i_tile* i j~ rx3 sx3 S1"],
    );
}

#[test]
fn a_pivot_is_split_off() {
    check(
        "for (k = 0; k < n; k++) for (i = 0; i < n; i++) for (j = 0; j < n; j++) D[i][j] = D[i][j] * (D[i][k] + D[k][j]);",
        expect![
            "k {i_tile* i {j~ S1; j~ S1; j~ S1}; i {j~ S1; j~ S1; j~ S1}; i_tile* i {j~ S1; j~ S1; j~ S1}}"
        ],
    );
}

#[test]
fn a_pipeline_is_fused_in_rows_and_keeps_its_threads() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) B[i][j] = A[i][j] * A[i][j];
           for (i = 1; i < n - 1; i++) for (j = 1; j < n - 1; j++) C[i][j] = B[i - 1][j - 1] + B[i + 1][j + 1];",
        expect!["wave i_tile* i {j~ S1; j~ S2}"],
    );
}

#[test]
fn a_sum_of_floats_is_reordered_only_on_request() {
    let sum = |ty: &str| {
        format!(
            "{ty} s, A[999][999];\n#pragma scop\nfor (i = 0; i < n; i++) for (j = 0; j < n; j++) s += A[i][j];"
        )
    };
    check(&sum("int"), expect!["i*+ j S1"]);
    check(&sum("double"), expect!["i j S1"]);
    check_with(
        Settings {
            reassociate: true,
            ..Settings::default()
        },
        &sum("double"),
        expect!["i*+ j~+ S1"],
    );
}

#[test]
fn small_calls_run_neighbouring_sums_in_whole_vectors() {
    check_small(
        "for (i = 0; i < n; i++) for (k = 0; k < n; k++) for (j = 0; j < n; j++) C[i][j] += A[i][k] * B[k][j];",
        expect!["i {j_block k j~4 S1; j_block k j~2 S1; j_block k jx1 S1}"],
    );
    check_small(
        PRODUCT,
        expect![
            "i {j_block [s] {jx2 S1; k jx2 S2; jx2 S3}; j_block [s] {jx1 S1; k jx1 S2; jx1 S3}}"
        ],
    );
}

#[test]
fn small_calls_leave_stencils_dependent_sums_and_short_ones_alone() {
    check_small(JACOBI, expect!["none"]);
    check_small(
        "for (i = 0; i < n; i++) for (k = 0; k < n; k++) X[i] += A[k][i] * X[k];",
        expect!["none"],
    );
    check_small(
        "for (i = 0; i < n; i++) for (k = 0; k < 8; k++) Y[i] += A[k][i] * X[k];",
        expect!["none"],
    );
}

#[test]
fn a_separable_filter_is_fused_in_rows_and_not_in_strips() {
    check(
        "for (i = 0; i < n; i++) for (j = 1; j < n; j++) B[i][j] = A[i][j - 1] + A[i][j];
         for (i = 1; i < n; i++) for (j = 1; j < n; j++) C[i][j] = B[i - 1][j] + B[i][j];",
        expect!["wave i_tile* i {j~ S1; j~ S2}"],
    );
}

#[test]
fn a_nest_that_gains_only_threads_keeps_the_loops_of_its_source() {
    check_choice(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) { double t = A[i][j] * 2; B[i][j] = t * t; }",
        expect!["i* j~ [t] {S1; S2}"],
    );
    check_choice(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) if (A[i][j] > M[i]) { M[i] = A[i][j]; P[i] = j; }",
        expect!["i* j S1"],
    );
}

#[test]
fn a_window_of_run_time_size_keeps_its_order_and_shares_out_two_loops() {
    check_choice(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (k = 0; k < n; k++) for (t = 0; t < n; t++) {
           double top = 0; int from = -1;
           for (r = 0; r < m; r++) for (s = 0; s < m; s++) {
             double v = A[k * m + r][t * m + s]; from = v > top ? r : from; top = v > top ? v : top; }
           B[i][j][k][t] = top + from; }",
        expect!["i* j* k t [from] [top] {S1; S2; r s [v] {S3; S4; S5}; S6}"],
    );
}

#[test]
fn a_block_that_is_filled_entry_by_entry_stays_in_one_loop() {
    check_choice(
        "double J[99][99][99][4][4], Q[99][99][99][4];\n#pragma scop
         for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (k = 0; k < n; k++) {
           J[i][j][k][0][0] = 0; J[i][j][k][0][1] = Q[i][j][k][1]; J[i][j][k][1][0] = 1; J[i][j][k][1][1] = 2;
           J[i][j][k][2][0] = 0; J[i][j][k][2][1] = Q[i][j][k][2]; J[i][j][k][3][0] = 3; J[i][j][k][3][1] = 4; }",
        expect!["i* j k {S1; S2; S3; S4; S5; S6; S7; S8}"],
    );
}

#[test]
fn each_nest_takes_the_plan_that_is_cheaper_for_it() {
    check_choice(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) D[i][j] = D[i][j] * 2;
         for (i = 0; i < n; i++) for (j = 0; j < n; j++) y[i] += A[j][i] * x[j];",
        expect!["{i* j~ S1; i_tile* {j_block i~ jx8 S2; j i~ S2}}"],
    );
}

#[test]
fn a_region_that_cannot_gain_is_left_alone() {
    check_choice(
        "for (i = 1; i < n; i++) for (j = 0; j < 4; j++) A[i][j] = A[i - 1][j] * 2;",
        expect!["none"],
    );
    check_small(
        "for (i = 0; i < n; i++) for (k = 0; k < n; k++) for (j = 0; j < 3; j++) C[i][j] += B[k][j];",
        expect!["none"],
    );
}

#[test]
fn a_rarely_true_condition_stays_a_branch() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) if (m * j == i) A[i][j] += 1;",
        expect!["i_tile* i j S1"],
    );
}

#[test]
fn the_copies_of_a_scalar_are_bounded_by_strips_and_panels() {
    check(
        "for (i = 0; i < n; i++) { double best = 0; for (j = 0; j < n; j++) {
           double s = 0; for (k = 0; k < m; k++) s += A[i][k] * B[j][k]; if (s > best) best = s; } X[i] = best; }",
        expect!["i_tile* [best] {i~ S1; j_tile [s] {i j~ S2; k_tile kernel(6x8); j_block i~ jx8 S4}; i~ S5}"],
    );
    check(
        "for (k = 0; k < n; k++) for (i = k + 1; i < n; i++) {
           double f = A[i][k] / A[k][k]; for (j = k + 1; j < n; j++) A[i][j] -= f * A[k][j]; }",
        expect![
            "k_tile [f] wave i_tile* {k_tile kernel(6x8); {k_tile {k_tile kernel(6x8); k {i_block k ix8 S2; i~ S1}}; i k {k S2; S1}; i k_block j~ kx8 S2}}"
        ],
    );
}

#[test]
fn sums_that_may_be_reordered_still_run_side_by_side() {
    check_with(
        Settings {
            reassociate: true,
            ..Settings::default()
        },
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) y[i] += A[i][j] * x[j];",
        expect!["i_tile* i_block j ix8 S1"],
    );
}

#[test]
fn a_pipeline_over_a_volume_is_split_by_planes() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) for (k = 0; k < n; k++) B[i][j][k] = A[i][j][k] * 2;
         for (i = 1; i < n; i++) for (j = 1; j < n; j++) for (k = 0; k < n; k++) C[i][j][k] = B[i - 1][j][k] + B[i][j - 1][k];",
        expect!["wave i_tile* i j {k~ S1; k~ S2}"],
    );
}

#[test]
fn the_threads_of_the_author_are_no_gain() {
    let planning: Planning = |region, dependences, settings| {
        let mut region = region.clone();
        region.openmp.threaded.push(region.statements[0].loops[0]);
        let choice = cost::cheapest(
            &region,
            all_candidates(&region, dependences, settings),
            settings,
        );
        choice.plans.into_iter().next().filter(|_| choice.gains)
    };
    let check =
        |source: &str, expected| check_plan(planning, Settings::default(), source, expected);
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) B[i][j] = A[i][j] * 2;",
        expect!["none"],
    );
    check(
        PRODUCT,
        expect!["i_tile* j_tile* [s] {i j~ S1; k_tile kernel(6x8); i j~ S3}"],
    );
}

#[test]
fn threads_keep_their_rows_through_a_recurrence_and_through_tiny_loops() {
    let planning: Planning = |region, dependences, settings| {
        all_candidates(region, dependences, settings)
            .into_iter()
            .nth(1)
    };
    let check = |source, expected| check_plan(planning, Settings::default(), source, expected);
    check(
        "for (i = 1; i < n; i++) { D[i] = i; for (j = 0; j < n; j++) for (k = 0; k < n; k++) A[i][j][k] += A[i - 1][j][k]; }",
        expect!["{j* i k~ S2; i S1}"],
    );
    check(
        "for (i = 1; i < n; i++) for (j = 1; j < n; j++) for (k = 0; k < n; k++) A[i][j][k] += A[i - 1][j - 1][k];",
        expect!["i j* k~ S1"],
    );
    check(
        "for (t = 0; t < 3; t++) for (j = 0; j < n; j++) for (k = 0; k < n; k++) A[t][j][k] *= 2;",
        expect!["j* t k~ S1"],
    );
}

#[test]
fn a_stencil_with_a_private_scalar_gets_diamonds() {
    check(
        "for (t = 0; t < m; t++) {
           for (i = 1; i < n; i++) for (j = 1; j < n; j++) {
             double s = A[i - 1][j] + A[i + 1][j] + A[i][j - 1] + A[i][j + 1]; B[i][j] = s * s; }
           for (i = 1; i < n; i++) for (j = 1; j < n; j++) A[i][j] = B[i][j]; }",
        expect!["wave i_tile* j_tile t i {j~ [s] {S1; S2}; j~ S3}"],
    );
}

#[test]
fn each_side_of_a_border_gets_a_loop_of_its_own() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++)
           if (i == 0 || j == 0) B[i][j] = A[i][j]; else B[i][j] = A[i - 1][j] + A[i][j - 1];",
        expect!["i_tile* i {{j~ S1; j~ S1}; j~ S2}"],
    );
}

#[test]
fn an_operand_that_two_sums_share_leaves_the_product_its_register_tile() {
    check(
        "for (i = 0; i < n; i++) for (t = 0; t < m; t++) for (k = 0; k < n; k++) {
           double d = A[t][k][i]; if (m > 1) D[i] += d; for (j = 0; j < n; j++) C[i][j] += B[t][k][j] * d; }",
        expect!["{i_tile* t {k_block i~ kx8 S1; k i~ S1}; i_tile* j_tile* t k_tile kernel(6x8)}"],
    );
}
