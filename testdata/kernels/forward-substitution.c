/* A triangular solve with many right-hand sides. */
#include "check.h"
__attribute__((noinline)) void solve(int n, int m, double l[n][n], double b[n][m]) {
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++) {
      double x = b[i][j];
      for (int k = 0; k < i; k++) x -= l[i][k] * b[k][j];
      b[i][j] = x / l[i][i];
    }
}
int main(void) {
  int n = 1000, m = 900;
  double *l = doubles(n * n, 1), *b = doubles(n * m, 2);
  for (int i = 0; i < n; i++) l[i * n + i] += n;
  TIMED(solve(n, m, (void *)l, (void *)b));
  show("b", b, sizeof *b * n * m);
}
