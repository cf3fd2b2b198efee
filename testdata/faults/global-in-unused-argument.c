/* `state` is a subscript only in an argument that the callee ignores. It changes all the same. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N], b[N][N], x[N];
static int state = 2;

static void step(void) { state = (state * 5 + 1) % 7; }
static double either(const double *p, int use_value, double value) {
  if (use_value) return value;
  return p[1];
}

int main(void) {
  volatile int size = N;
  int n = size;
  FILL(x, 1);
  SHOW(x);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      a[i][j] = either(x, 0, x[state]);
      step();
      b[i][j] = state;
    }
  SHOW(a), SHOW(b);
}
