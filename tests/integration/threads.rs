//! Threads that the program did not ask for. `testdata/faults` has the programs that fork, block signals, and need a
//! deep stack.

use crate::sandbox::Sandbox;

/// A region that is worth threads from about 500 rows on. `main` is left to each test.
const TABLE: &str = r#"#include <math.h>
#include <stdio.h>
#include <stdlib.h>
static double table[1500][1500];
void fill(int n, double step) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) table[i][j] = cbrt(i * step + j) / 3;
}
void show(void) {
  unsigned long long hash = 0;
  for (size_t at = 0; at < sizeof table; at++) hash = hash * 1099511628211u ^ ((unsigned char *)table)[at];
  printf("%llx\n", hash);
}
"#;

/// Builds `TABLE` with `main` both ways. Gives what `-DPLUTOLP_STATS` says, after checking that the results agree.
fn statistics(main: &str, flags: &str) -> String {
    let sandbox = Sandbox::with(&[
        ("table.c", TABLE),
        (
            "main.c",
            &format!("void fill(int, double), show(void);\n{main}"),
        ),
    ]);
    let build = format!("gcc -O2 -fopenmp -DPLUTOLP_STATS table.c main.c {flags} -lm");
    let expected = sandbox.ok(&format!("{build} && ./a.out")).stdout;
    let done = sandbox.ok(&format!(
        "plutolp-cc --nomeasure {build} && OMP_NUM_THREADS=3 ./a.out"
    ));
    assert_eq!(done.stdout, expected);
    done.stderr
}

#[test]
fn only_a_long_call_gets_threads() {
    let said = statistics(
        "int main(void) { fill(2, 0.1), fill(40, 0.1), fill(1500, 0.1), show(); }",
        "",
    );
    assert!(
        said.starts_with("plutolp: table.c:6: calls: 1 on threads, 0 on one thread, 2 original"),
        "{said}"
    );
}

#[test]
fn a_program_that_can_create_no_thread_runs_on_one() {
    let main =
        "int pthread_create(void) { return 11; }\nint main(void) { fill(1500, 0.1), show(); }";
    assert!(statistics(main, "-w").contains("0 on threads, 1 on one thread"));
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_rounding_mode_that_another_file_sets_later_is_kept() {
    let main = "#include <fenv.h>\nint main(void) { fill(1500, 0.1), fesetround(FE_UPWARD), fill(1500, 0.1), show(); }";
    assert!(statistics(main, "").contains("1 on threads, 1 on one thread"));
}

#[cfg(target_arch = "x86_64")]
#[test]
fn threads_that_another_file_started_in_another_rounding_mode_are_not_used() {
    let main = "#include <fenv.h>\nint main(void) {\n#pragma omp parallel\n{ volatile int has_started = 1; }\n\
        fesetround(FE_UPWARD), fill(1500, 0.1), show(); }";
    assert!(statistics(main, "").contains("0 on threads, 1 on one thread"));
}

#[test]
fn a_call_from_the_programs_own_team_starts_no_more() {
    let main =
        "int main(void) {\n#pragma omp parallel\n#pragma omp single\nfill(1500, 0.1);\nshow(); }";
    assert!(statistics(main, "").contains("0 on threads, 1 on one thread"));
}
