/* A `static const` table that the new loops declare again keeps its type, and its values stay constant expressions. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
typedef double Row[3];
static double a[N][N], b[N][N];

static void narrowed(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      static const double weights[2] = {(float)0.1, (double)(float)(1.0 / 3)};
      b[i][j] = weights[a[i][j] > 1] * a[i][j];
    }
}

static void rows(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      static const Row weights[] = {{1, 2, 3}, {4, 5, N}};
      a[i][j] += weights[b[i][j] > 0.2][j % 3];
    }
}

int main(void) {
  volatile int n = N;
  FILL(a, 1);
  narrowed(n);
  rows(n);
  SHOW(a), SHOW(b);
}
