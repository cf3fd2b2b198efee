//! When the output starts threads.

use crate::sandbox::Sandbox;

/// Calls a stencil of a few milliseconds as often as its argument says, and prints how many threads it then has.
const STENCIL: &str = r#"#include <stdio.h>
#include <stdlib.h>
void relax(int steps, int n, double a[n][n], double b[n][n]) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < n - 1; j++) b[i][j] = 0.25 * (a[i - 1][j] + a[i + 1][j] + a[i][j - 1] + a[i][j + 1]);
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < n - 1; j++) a[i][j] = 0.25 * (b[i - 1][j] + b[i + 1][j] + b[i][j - 1] + b[i][j + 1]);
  }
}
static double a[300][300], b[300][300];
int main(int argc, char **argv) {
  char line[256];
  for (int call = atoi(argv[argc - 1]); call > 0; call--) relax(100, 300, a, b);
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status)) fputs(line, stdout);
}
"#;

#[test]
fn a_region_with_many_barriers_waits_longer() {
    let sandbox = Sandbox::with(&[("in.c", STENCIL)]);
    sandbox.ok("plutolp-cc in.c -o out.c --vector-bytes=32 --cache-sizes=32768,524288 && gcc -O1 -fopenmp out.c");
    let threads = |calls: u32| sandbox.ok(&format!("OMP_NUM_THREADS=2 ./a.out {calls} | grep Threads")).stdout;
    assert_eq!([threads(1), threads(8)], ["Threads:\t1\n", "Threads:\t2\n"]);
}

/// For each of 40 calls of `function(n)`, whether it asked for threads.
fn calls_on_threads(function: &str, n: usize) -> String {
    let source = format!(
        "{function} void add(int n, double a[n][n], double b[n][n]) {{
  for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) a[j][i] += b[i][j] / 3;
}}
extern void add(int n, double a[n][n], double b[n][n]);
int putchar(int);
static int asked;
void __wrap_GOMP_parallel(void *body, void *data, unsigned threads, unsigned flags) {{ asked |= threads != 1; }}
static double a[{n}][{n}], b[{n}][{n}];
int main(void) {{
  for (int call = 0; call < 40; call++) asked = 0, add({n}, a, b), putchar('0' + asked);
}}
"
    );
    let build = "plutolp-cc -q a.c -o out.c && gcc -Wall -Werror -fopenmp -Wl,--wrap=GOMP_parallel out.c";
    Sandbox::with(&[("a.c", &source)]).ok(&format!("{build} && OMP_NUM_THREADS=2 ./a.out")).stdout
}

#[test]
fn threads_start_once_the_calls_so_far_repay_them() {
    assert_eq!(calls_on_threads("", 100), "0".repeat(40));
    assert_eq!(calls_on_threads("", 3000), "1".repeat(40));
    let repeated = calls_on_threads("", 1400);
    assert!(repeated.starts_with('0') && repeated.ends_with('1') && !repeated.contains("10"), "{repeated}");
    assert_eq!(calls_on_threads("static inline", 1400), repeated);
    // It may have no static variable to count in.
    assert_eq!(calls_on_threads("inline", 1400), "0".repeat(40));
}
