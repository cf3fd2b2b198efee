//! What the cost model chooses.

use expect_test::expect;

use super::*;

fn check(source: &str, expected: Expect) {
    Case::new(source).check(Scheduler::Dfp, Fusion::Model, expected);
}

#[test]
fn a_product_has_its_outputs_outside() {
    check(
        "for (i = 0; i < n; i++) { for (j = 0; j < n; j++) C[i][j] *= 2;
           for (k = 0; k < n; k++) for (j = 0; j < n; j++) C[i][j] += A[i][k] * B[k][j]; }",
        expect![[r#"
            S1: [i, j], 0
            S2: [i, j], 1, [k]"#]],
    );
}

#[test]
fn two_products_stay_apart() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) {
           T[i][j] = 0; for (k = 0; k < n; k++) T[i][j] += A[i][k] * B[k][j]; }
         for (i = 0; i < n; i++) for (j = 0; j < n; j++) {
           D[i][j] *= 2; for (k = 0; k < n; k++) D[i][j] += T[i][k] * C[k][j]; }",
        expect![[r#"
            S1: 0, [i, j], 0
            S2: 0, [i, j], 1, [k]
            S3: 1, [i, j], 0
            S4: 1, [i, j], 1, [k]"#]],
    );
}

#[test]
fn each_half_keeps_its_own_parallel_loop() {
    check(
        "for (i = 0; i < n; i++) y[i] = 0;
         for (i = 0; i < n; i++) { s[i] = 0;
           for (j = 0; j < n; j++) s[i] += A[i][j] * x[j];
           for (j = 0; j < n; j++) y[j] += A[i][j] * s[i]; }",
        expect![[r#"
            S1: 1, [i], 0
            S2: 0, [i], 0
            S3: 0, [i], 1, [j]
            S4: 1, [j], 1, [i]"#]],
    );
}

#[test]
fn a_diagonal_statement_repeats_its_dimension() {
    check(
        "for (i = 0; i < n; i++) {
           for (j = 0; j < i; j++) { for (k = 0; k < j; k++) A[i][j] -= A[i][k] * A[j][k]; A[i][j] /= A[j][j]; }
           for (k = 0; k < i; k++) A[i][i] -= A[i][k] * A[i][k];
           A[i][i] = A[i][i] / 2; }",
        expect![[r#"
            S1: [i, j], 0, [k]
            S2: [i, j], 1
            S3: [i, i], 2, [k]
            S4: [i, i], 3"#]],
    );
}

#[test]
fn elimination_is_banded_by_the_written_element() {
    check(
        "for (k = 0; k < n; k++) {
           for (j = k + 1; j < n; j++) A[k][j] /= A[k][k];
           for (i = k + 1; i < n; i++) for (j = k + 1; j < n; j++) A[i][j] -= A[i][k] * A[k][j]; }",
        expect![[r#"
            S1: [k, j], 1
            S2: [i, j], 0, [k]"#]],
    );
}

#[test]
fn a_triangular_solve_keeps_its_sum_inside() {
    check(
        "for (i = 0; i < n; i++) { x[i] = b[i]; for (j = 0; j < i; j++) x[i] -= L[i][j] * x[j]; x[i] /= L[i][i]; }",
        expect![[r#"
            S1: 0, [i]
            S2: 1, [i], 0, [j]
            S3: 1, [i], 1"#]],
    );
}

#[test]
fn the_parallel_row_comes_first() {
    check(
        "for (i = 0; i < m; i++) for (j = 0; j < n; j++) {
           for (k = i + 1; k < m; k++) B[i][j] += A[k][i] * B[k][j];
           B[i][j] *= 2; }",
        expect![[r#"
            S1: [j, i], 0, [k]
            S2: [j, i], 1"#]],
    );
}

#[test]
fn a_loop_that_must_stay_outside_stays() {
    check(
        "for (k = 0; k < n; k++) for (i = 0; i < n; i++) for (j = 0; j < n; j++) P[i][j] += P[i][k] * P[k][j];",
        expect!["S1: [k], [i, j]"],
    );
}

#[test]
fn a_boundary_statement_rides_in_the_skewed_band() {
    check(
        "for (t = 0; t < m; t++) {
           for (j = 0; j < n; j++) E[0][j] = f[t];
           for (i = 1; i < n; i++) for (j = 0; j < n; j++) E[i][j] -= H[i][j] - H[i - 1][j];
           for (i = 0; i < n; i++) for (j = 1; j < n; j++) F[i][j] -= H[i][j] - H[i][j - 1];
           for (i = 0; i < n - 1; i++) for (j = 0; j < n - 1; j++)
             H[i][j] -= F[i][j + 1] - F[i][j] + E[i + 1][j] - E[i][j]; }",
        expect![[r#"
            S1: [t, t, t + j], 0
            S2: [t, t + i, t + j], 1
            S3: [t, t + i, t + j], 2
            S4: [t, t + i + 1, t + j + 1], 3"#]],
    );
}

#[test]
fn a_sweep_in_place_is_skewed_twice() {
    check(
        "for (t = 0; t < m; t++) for (i = 1; i < n; i++) for (j = 1; j < n; j++)
           A[i][j] = A[i - 1][j + 1] + A[i][j - 1] + A[i][j + 1] + A[i + 1][j + 1];",
        expect!["S1: [t, t + i, 2*t + i + j]"],
    );
}

#[test]
fn two_time_buffers_are_skewed() {
    check(
        "for (t = 0; t < m; t++) for (i = 1; i < n; i++) u[(t + 1) % 2][i] = u[t % 2][i - 1] + u[t % 2][i + 1];",
        expect!["S1: [t, t + i]"],
    );
}

#[test]
fn an_inner_loop_is_skewed_below_a_parallel_one() {
    check(
        "for (k = 0; k < n; k++) for (i = 1; i < n; i++) for (j = 0; j < n - 1; j++)
           A[k][i][j] = A[k][i - 1][j + 1] + A[k][i - 1][j];",
        expect!["S1: [k, i, i + j]"],
    );
}

#[test]
fn a_pipeline_of_passes_is_fused_with_shifts() {
    check(
        "for (i = 1; i < n; i++) for (j = 1; j < n; j++) G[i][j] = I[i][j + 1] - I[i][j - 1];
         for (i = 1; i < n; i++) for (j = 1; j < n; j++) X[i][j] = G[i][j] * G[i][j];
         for (i = 2; i < n - 1; i++) for (j = 2; j < n - 1; j++)
           R[i][j] = X[i - 1][j] + X[i + 1][j] + X[i][j - 1] + X[i][j + 1];",
        expect![[r#"
            S1: [i, j], 0
            S2: [i, j], 1
            S3: [i + 1, j + 1], 2"#]],
    );
}

#[test]
fn single_loops_keep_their_parallelism() {
    check(
        "for (i = 0; i < n; i++) b[i] = a[i];
         for (i = 0; i < n; i++) c[i] = b[i];
         for (i = 1; i < n - 1; i++) d[i] = c[i - 1] + c[i + 1];",
        expect![[r#"
            S1: 0, [i], 0
            S2: 0, [i], 1
            S3: 1, [i]"#]],
    );
}

#[test]
fn no_statement_is_forced_against_its_stride() {
    check(
        "for (i = 0; i < n; i++) for (j = 0; j < n; j++) s[j] += A[i][j];
         for (i = 0; i < n; i++) for (j = 0; j < n; j++) A[i][j] -= s[j];",
        expect![[r#"
            S1: 0, [j, i]
            S2: 1, [i, j]"#]],
    );
}

#[test]
fn fields_of_one_array_stay_together() {
    check(
        "for (j = 0; j < n; j++) for (i = 0; i < n; i++) { V[i][j][0] = U[i][j][1]; V[i][j][1] = U[i][j][0]; }",
        expect![[r#"
            S1: [i, j], 0
            S2: [i, j], 1"#]],
    );
}

#[test]
fn a_temporary_stays_within_one_iteration() {
    check(
        "for (r = 0; r < n; r++) for (q = 0; q < n; q++) { double sum[64];
           for (p = 0; p < 64; p++) { sum[p] = 0; for (s = 0; s < 64; s++) sum[p] += A[r][q][s] * C[s][p]; }
           for (p = 0; p < 64; p++) A[r][q][p] = sum[p]; }",
        expect![[r#"
            S1: [r, q], 0, [p], 0
            S2: [r, q], 0, [p], 1, [s]
            S3: [r, q], 1, [p]"#]],
    );
}

#[test]
fn a_temporary_is_skewed_with_its_reader() {
    check(
        "for (t = 0; t < m; t++) for (i = 1; i < n; i++) {
           double w = 2 * c[i]; a[i] = w * (a[i - 1] + a[i + 1]); }",
        expect![[r#"
            S1: [t, t + i], 0
            S2: [t, t + i], 1"#]],
    );
}

#[test]
fn a_temporary_does_not_split_a_product() {
    check(
        "for (i = 0; i < n; i++) for (k = 0; k < n; k++) {
           double part = 2 * A[i][k]; for (j = 0; j < n; j++) C[i][j] += part * B[k][j]; }",
        expect![[r#"
            S1: 0, [i, k]
            S2: 1, [i, j, k]"#]],
    );
}

#[test]
fn a_panel_update_is_banded_by_step_and_column() {
    check(
        "for (k = 0; k < n; k++) {
           for (i = 0; i < m; i++) Q[i][k] = A[i][k] / 2;
           for (j = k + 1; j < n; j++) {
             for (i = 0; i < m; i++) R[k][j] += Q[i][k] * A[i][j];
             for (i = 0; i < m; i++) A[i][j] -= Q[i][k] * R[k][j]; } }",
        expect![[r#"
            S1: [k, k], 0, [i]
            S2: [k, j], 1, [i]
            S3: [k, j], 2, [i]"#]],
    );
}
