/* build: reordered */
#include "driver.h"

/* random */
struct size0 { int n, m, p; };
void kernel0(const int *pick, int z, int w, const struct size0 *size, unsigned long *B, unsigned long *C, unsigned long *X, unsigned long *at_s) {
  unsigned long s = *at_s;
  {
#pragma scop
  for (int i = MIN(1 + 4, size->n) - 1; i >= 0; i -= 2)
    for (int j = 0; i > j; ++j)
      C[i * size->n + i] += B[pick[j] * size->n + (i + 2)] * s;
  for (int i = 0; i < size->n; i++)
    for (int j = 0; j < size->n; j++) {
      X[j + 2] = X[i] + i;
    }
#pragma endscop
  }
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *B = array(counts[0] + spare, sizeof(unsigned long), 'u');
  void *C = array(counts[2] + spare, sizeof(unsigned long), 'u');
  void *X = array(counts[4] + spare, sizeof(unsigned long), 'u');
  void *s = array(counts[6] + spare, sizeof(unsigned long), 'u');
  kernel0(picks(), z, w, &(struct size0){n, m, p}, B, C, X, s);
  finish();
}

int main(void) {
  run0(24, 18, 8, 7, 7, 0, (long[]){192, 24, 120, 24, 26, 1, 1, 1, 0});
  return 0;
}
