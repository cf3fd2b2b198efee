/* A `static const` table has one address, whichever loops store it. In the second call the arrays overlap. */
/* tool-options: --always */
#include "check.h"
#define N 40
static double a[N * N + 1], b[N * N];
static const double *used[N][N];

static void weigh(int n, double *from, double *to) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      static const double weights[2] = {0.25, 0.75};
      used[i][j] = weights;
      to[i * n + j] = weights[from[i * n + j] > 1];
    }
}

int main(void) {
  volatile int n = N;
  FILL(a, 1);
  weigh(n, a, b);
  const double *first = used[0][0];
  weigh(n, a, a + 1);
  int is_same[1] = {first == used[0][0]};
  SHOW(a), SHOW(b), SHOW(is_same);
}
