/* An `int` to which an unsigned or a wider value is added wraps around when it is stored. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N], b[N][N];

static void shift(int n, unsigned by, long long far) {
  for (int i = 0; i < n; i++)
    for (int j = 1; j < n - 1; j++) {
      int near = j, other = j;
      near += by;
      other = other + far;
      a[i][j] += b[i][near] + b[i][other];
    }
}

int main(void) {
  volatile int n = N;
  volatile unsigned one = 1;
  FILL(b, 1);
  shift(n, one, 0);
  shift(n, -one, 0);
  shift(n, one, (long long)one << 32);
  SHOW(a);
}
