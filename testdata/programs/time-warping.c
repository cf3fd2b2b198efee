/* The cheapest alignment of two series, in a table of running costs. */
#include "check.h"

static double least(double a, double b) { return a < b ? a : b; }

__attribute__((noinline)) void align(int n, int m, const double *a, const double *b, double *cost) {
  for (int i = 1; i < n; i++)
    for (int j = 1; j < m; j++)
      cost[i * m + j] =
          fabs(a[i] - b[j]) + least(cost[(i - 1) * m + j - 1], least(cost[(i - 1) * m + j], cost[i * m + j - 1]));
}

int main(int argc, char **argv) {
  int n = 299 + argc, m = 399 + argc, pairs = 500;
  double *a = doubles(n + pairs, 1), *b = doubles(m, 2), *cost = doubles(n * m, 3);
  TIMED(for (int pair = 0; pair < pairs; pair++) align(n, m, a + pair, b, cost));
  show("cost", cost, sizeof *cost * n * m);
}
