/* build: reordered always */
#include "driver.h"

/* random */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned *A, unsigned **C, unsigned *Y) {
  {
  for (int i = MIN(1 + 4, p) - 1; i >= 0; i -= 3)
    for (int j = n / 2 - 1; j >= 1; j -= 2)
      for (int k = j; k < p; k += 2)
        if (k == i + 1) {
          A[i * n + j] = 5u * Y[k] + C[k + 1][i];
        }
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned), 'u');
  void *C = array(counts[2] + spare, sizeof(unsigned), 'u');
  void *Y = array(counts[4] + spare, sizeof(unsigned), 'u');
  kernel0(picks(), z, w, n, m, p, A, rows(C, counts[2] / MAX(counts[3], 1), counts[3] * sizeof(unsigned)), Y);
  finish();
}

int main(void) {
  run0(67, 100, 67, 33, 33, 0, (long[]){335, 67, 4556, 67, 67, 1, 0});
  return 0;
}
