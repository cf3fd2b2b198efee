/* A limit that is NaN holds no subscript back, though its other values all have bounds. The arrays overlap. */
/* tool-options: --always */
#include "check.h"
#define N 40
static double pool[2 * N * N], a[N][N], limits[N], places[N];

static void tested(int n, double *from, double *to) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++) {
        double limit = limits[k], place = places[k];
        if (limit < 0 || limit > 100) continue;
        if (place < 0 || place > limit) continue;
        to[i * n + j] += a[k][j] * from[(int)place] / 64;
      }
}

static void clamped(int n, double *from, double *to) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++)
        to[i * n + j] += a[k][j] * from[(int)fmin(fmax(places[k], 0), 50 + 50 * sin(limits[k]))] / 64;
}

int main(void) {
  volatile int n = N;
  for (int k = 0; k < N; k++) limits[k] = NAN, places[k] = 200 + 37 * k;
  FILL(pool, 1), FILL(a, 2);
  tested(n, pool, pool + 200);
  SHOW(pool);
  clamped(n, pool, pool + 200);
  SHOW(pool);
}
