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
fn threads_start_only_once_the_calls_repay_it() {
    let sandbox = Sandbox::with(&[("in.c", STENCIL)]);
    sandbox.ok("plutolp-cc in.c -o out.c --vector-bytes=32 --cache-sizes=32768,524288 && gcc -O1 -fopenmp out.c");
    let threads = |calls: u32| sandbox.ok(&format!("OMP_NUM_THREADS=2 ./a.out {calls} | grep Threads")).stdout;
    assert_eq!([threads(1), threads(8)], ["Threads:\t1\n", "Threads:\t2\n"]);
}
