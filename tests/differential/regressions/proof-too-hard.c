/* build: reordered */
#include "driver.h"

/* random */
void kernel0(const int *pick, int z, int w, int n, int m, int p, double *B) {
  {
#pragma scop
#pragma plutolp vector-bytes=16
  for (int i = 1; i < n; i++)
    for (int j = 0; j < MIN(i + 4, p); j++)
      for (int k = MIN(j + 4, n) - 1; k >= (i - 3) / 2; k -= 2)
        B[(2 * k + 1 + 1) * n + (j >> 1)] = B[(j + 1 + 1) * n + i] + k;
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *B = array(counts[0] + spare, sizeof(double), 'f');
  kernel0(picks(), z, w, n, m, p, B);
  finish();
}

int main(void) {
  run0(9, 17, 49, 9, 9, 0, (long[]){171, 9, 0});
  return 0;
}
