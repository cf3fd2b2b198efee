/* Many tridiagonal systems, each solved by a sweep down and a sweep up. */
#include "check.h"

__attribute__((noinline)) void solve(int systems, int n, const double *low, const double *mid, double *factor,
                                     double *x) {
  for (int s = 0; s < systems; s++) {
    factor[s * n] = 0;
    for (int i = 1; i < n; i++) {
      double pivot = 1 / (3 + mid[s * n + i] - low[s * n + i] * factor[s * n + i - 1]);
      factor[s * n + i] = low[s * n + i] * pivot;
      x[s * n + i] = (1 + x[s * n + i] - low[s * n + i] * x[s * n + i - 1]) * pivot;
    }
    for (int i = n - 2; i >= 0; i--) x[s * n + i] -= factor[s * n + i] * x[s * n + i + 1];
  }
}

int main(int argc, char **argv) {
  int systems = 399 + argc, n = 299 + argc, all = systems * n;
  double *low = doubles(all, 1), *mid = doubles(all, 2), *factor = doubles(all, 3), *x = doubles(all, 4);
  TIMED(for (int step = 0; step < 150; step++) solve(systems, n, low, mid, factor, x));
  show("x", x, sizeof *x * all);
}
