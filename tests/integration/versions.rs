//! The versions of a region: for each processor, with and without threads, and the clock that chooses among them.

use std::collections::BTreeSet;

use crate::clang::clang;
use crate::sandbox::{Sandbox, has_tool, require};

/// Steps of some tens of microseconds, whose sums and products a compiler could contract in several ways.
const STEPS: &str = r#"#include <stdio.h>
#include <stdlib.h>
#define N 96
static double a[N][N], b[N][N], c[N][N];
static double blend(double x, double y) { return x * 0.7 + y * 0.3; }
__attribute__((noinline)) static void step(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) c[i][j] = a[i][j] * b[i][j] + c[i][j] * 0.37 / (1.5 + a[i][j]);
}
__attribute__((noinline)) static void mix(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++) c[i][j] += blend(a[i][k], b[k][j]) * 1e-3;
}
int main(int count, char **words) {
  unsigned long long hash = 0;
  for (int i = 0; i < N * N; i++) a[i / N][i % N] = 1.0 / (i + 1), b[i / N][i % N] = 1.0 / (i % 97 + 3);
  for (int round = atoi(words[count - 1]); round > 0; round--) {
    step(N - round % 3 * 20);
    if (round % 100 == 0) mix(N);
    hash = hash * 1099511628211u ^ ((unsigned char *)&c[round % 50][round % 47])[0];
  }
  for (size_t at = 0; at < sizeof c; at++) hash = hash * 1099511628211u ^ ((unsigned char *)c)[at];
  printf("%llx\n", hash);
}
"#;

/// The numbers of calls on threads, on one thread and of the source's loops, in the statistics of line 7.
fn counts(statistics: &str) -> Vec<u64> {
    let line = statistics
        .lines()
        .find_map(|line| line.strip_prefix("plutolp: a.c:7: calls: "))
        .unwrap();
    line.split(' ')
        .filter_map(|word| word.parse().ok())
        .collect()
}

#[test]
fn each_version_can_be_forced_and_gives_the_same_bits() {
    let sandbox = Sandbox::with(&[("a.c", STEPS)]);
    let expected = sandbox.ok("gcc -O2 a.c && ./a.out 100").stdout;
    for (version, calls) in [(0, [0, 0, 100]), (1, [0, 100, 0]), (2, [100, 0, 0])] {
        let build =
            format!("plutolp-cc gcc -O2 -fopenmp -DPLUTOLP_STATS -DPLUTOLP_VERSION={version} a.c");
        let done = sandbox.ok(&format!("{build} && OMP_NUM_THREADS=2 ./a.out 100"));
        assert_eq!(
            (&done.stdout, counts(&done.stderr)),
            (&expected, calls.to_vec())
        );
    }
}

#[test]
fn a_loop_that_had_threads_has_them_from_its_first_call() {
    let first_loop = "  for (int j = 0; j < n; j++)\n    for (int i";
    let shared = STEPS
        .replace("#define N 96\n", "enum { N = 300 }; ")
        .replace(
            first_loop,
            &format!("#pragma omp parallel for\n{first_loop}"),
        );
    let sandbox = Sandbox::with(&[("a.c", &shared)]);
    let done = sandbox
        .ok("plutolp-cc gcc -O2 -fopenmp -DPLUTOLP_STATS a.c && OMP_NUM_THREADS=2 ./a.out 1");
    assert_eq!(counts(&done.stderr), [1, 0, 0]);
}

#[test]
fn regions_take_threads_that_gain_only_together_and_drop_those_that_lose() {
    let sandbox = Sandbox::with(&[
        ("clock.c", include_str!("clock.c")),
        (
            "measure.h",
            include_str!("../../src/emit/helpers/measure.h"),
        ),
    ]);
    sandbox.ok("gcc -O2 clock.c");
    for (on_threads, most_percent) in [(0.55, 58), (0.8, 84), (1.2, 103), (100.0, 103)] {
        let printed = sandbox.ok(&format!("./a.out {on_threads}")).stdout;
        let percent: u32 = printed.trim().parse().unwrap();
        assert!(percent <= most_percent, "{on_threads}: {percent}");
    }
}

/// Runs four copies at once, three times over, so that each meets another load.
fn results_under_load(sandbox: &Sandbox) -> (BTreeSet<String>, String) {
    let done =
        sandbox.ok("for round in 1 2 3; do for copy in 1 2 3 4; do OMP_NUM_THREADS=2 ./a.out 6000 & done; wait; done");
    assert_eq!(done.stdout.lines().count(), 12);
    (
        done.stdout.lines().map(str::to_string).collect(),
        done.stderr,
    )
}

#[test]
fn the_clock_tries_the_versions_and_changes_no_bit() {
    let sandbox = Sandbox::with(&[("a.c", STEPS)]);
    let expected = sandbox.ok("gcc -O2 a.c && ./a.out 6000").stdout;
    sandbox.ok("plutolp-cc gcc -O2 -march=native -ffp-contract=off -fopenmp -DPLUTOLP_STATS a.c");
    let (results, statistics) = results_under_load(&sandbox);
    assert_eq!(results, BTreeSet::from([expected.trim().to_string()]));
    assert!(
        counts(&statistics)
            .iter()
            .filter(|&&calls| calls > 0)
            .count()
            > 1,
        "{statistics}"
    );
}

#[test]
fn under_contraction_the_clock_chooses_only_the_number_of_threads() {
    let sandbox = Sandbox::with(&[("a.c", STEPS)]);
    sandbox
        .ok("plutolp-cc -q gcc -O3 -march=native -ffp-contract=fast -fopenmp -DPLUTOLP_STATS a.c");
    let (results, statistics) = results_under_load(&sandbox);
    assert_eq!(results.len(), 1, "{results:?}");
    let fuses = sandbox
        .ok("gcc -march=native -dM -E - </dev/null")
        .stdout
        .contains("__FP_FAST_FMA ");
    let of_source: BTreeSet<_> = statistics
        .lines()
        .filter(|line| line.contains("a.c:7:"))
        .map(|line| counts(line)[2])
        .collect();
    assert!(of_source.len() == 1 || !fuses, "{statistics}");
}

#[test]
fn nomeasure_leaves_the_choice_to_the_sizes() {
    let sandbox = Sandbox::with(&[("a.c", STEPS)]);
    sandbox.ok("plutolp-cc --nomeasure a.c -o out.c && plutolp-cc a.c -o timed.c");
    assert!(!sandbox.read("out.c").contains("rdtsc") && sandbox.read("timed.c").contains("rdtsc"));
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_build_for_any_x86_64_has_wide_vectors_and_runs_on_the_oldest() {
    if !require("qemu-x86_64", has_tool("qemu-x86_64")) {
        return;
    }
    let sandbox = Sandbox::with(&[("a.c", STEPS)]);
    let expected = sandbox.ok("gcc -O2 a.c && ./a.out 100").stdout;
    for compiler in ["gcc"].into_iter().chain(clang()) {
        let tool = "plutolp-cc --nomeasure --vector-bytes=64 --vector-registers=32";
        sandbox.ok(&format!(
            "{tool} {compiler} -O2 -fopenmp -DPLUTOLP_TRACE a.c"
        ));
        let code = sandbox.ok("objdump -d a.out").stdout;
        assert!(
            code.contains("%ymm") && code.contains("%zmm") && !code.contains("vfmadd"),
            "{compiler}"
        );
        assert_eq!(sandbox.ok("./a.out 100").stdout, expected);
        let on = |processor: &str| {
            sandbox.ok(&format!(
                "OMP_NUM_THREADS=1 qemu-x86_64 -cpu {processor} ./a.out 100"
            ))
        };
        assert_eq!(
            on("qemu64")
                .says("original (the processor lacks AVX2)")
                .stdout,
            expected
        );
        assert_eq!(on("Haswell").says(": transformed").stdout, expected);
    }
    sandbox.ok("plutolp-cc gcc -O2 -march=x86-64-v2 a.c");
    assert!(!sandbox.ok("objdump -d a.out").stdout.contains("%ymm"));
}

#[test]
fn under_contraction_only_loops_with_no_multiply_add_may_be_timed_against_the_source() {
    let verdict = |value: &str| {
        let nest = format!(
            "for (int j = 0; j < n; j++) for (int i = 0; i < n; i++) b[i * n + j] = {value};"
        );
        let source = format!("#include <math.h>\nvoid f(int n, float *a, float *b) {{ {nest} }}\n");
        let sandbox = Sandbox::with(&[("a.c", &source)]);
        let output = sandbox.ok("plutolp-cc a.c -o -").stdout;
        ["pl_same_bits(0)", "pl_same_bits(1)"].map(|test| output.contains(test))
    };
    assert_eq!(verdict("fabsf(a[i * n + j]) - 1"), [true, false]);
    assert_eq!(verdict("a[i * n + j] * 3"), [true, false]);
    assert_eq!(verdict("a[i * n + j] * 3 - 1"), [false, true]);
    assert_eq!(verdict("a[i * n + j] / 4 + 1"), [false, true]);
}
