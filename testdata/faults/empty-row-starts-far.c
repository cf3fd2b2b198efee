/* An empty row of a sparse matrix starts at a `size_t` so large that it is negative as an index. No scan may start there. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double x[N], y[N * N];
static int columns[N + 2];

void multiply(int n, size_t *starts, size_t *ends, double *from, double *to) {
  for (int pass = 0; pass < n; pass++)
    for (int i = 0; i < n; i++) {
      double sum = pass;
      for (size_t k = starts[i]; k < ends[i]; k++) sum += from[columns[k]];
      to[pass * n + i] = sum;
    }
}

int main(void) {
  volatile int n = N;
  size_t starts[N], ends[N];
  for (int i = 0; i < N; i++) starts[i] = i, ends[i] = i + 2, columns[i] = i * 7 % N;
  starts[3] = -(size_t)1000000000, ends[3] = 0;
  FILL(x, 1);
  multiply(n, starts, ends, x, y);
  SHOW(y);
}
