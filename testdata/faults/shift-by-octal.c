/* `>> 010` shifts by 8, so the subscript reaches the elements that are written. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double pool[2 * N * N];
static int places[N * N];

static void gather(int n, double *from, double *to) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) to[j * n + i] = from[places[j * n + i] >> 010] + 1;
}

int main(void) {
  volatile int n = N;
  for (int k = 0; k < N * N; k++) places[k] = 256 * (k * 7 % 700);
  FILL(pool, 1);
  gather(n, pool, pool + 200);
  gather(n, pool, pool + 700);
  SHOW(pool);
}
