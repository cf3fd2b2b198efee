/* `__builtin_choose_expr` looks like a call, but gives its operand itself. So a pointer leads to `sum`. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N], b[N][N], spare, *kept;

static void keep(double *p) { kept = &__builtin_choose_expr(1, *p, spare); }

static void through_helper(int n) {
  double sum = 1;
  keep(&sum);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      *kept += a[i][j];
      b[j][i] = sum;
    }
}

static void directly(int n) {
  double sum = 1;
  kept = &__builtin_choose_expr(1, sum, spare);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      *kept += b[i][j];
      a[j][i] = sum;
    }
}

int main(void) {
  volatile int n = N;
  FILL(a, 1);
  through_helper(n);
  directly(n);
  SHOW(a), SHOW(b);
}
