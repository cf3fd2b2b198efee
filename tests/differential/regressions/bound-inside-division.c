/* build: plain always */
#include "driver.h"

/* random */
struct size0 { int n, m, p; };
void kernel0(const int *pick, int z, int w, const struct size0 *size, unsigned long *restrict A, unsigned long *restrict B, unsigned long *restrict C, unsigned long *restrict X, unsigned long *at_s, long *last) {
  unsigned long s = *at_s;
  int i = 77;
  int j = 77;
  int k = 77;
  {
#pragma plutolp maxfuse
  for (i = 0; i < 1 + 1; i += 1) {
    for (j = i + 1; j-- > 0; ) {
      for (k = (j - 3) / 2; k < i; k += 3) {
        #if ENABLED
X[i] = 3u * s + A[(k + 1) * 2 + (j / 3)];
#else
X[i] = 0;
#endif
      }
      #if ENABLED
B[j * size->n + j] = 3u * B[(j % 3) * size->n + (size->n - 1 - i)] + A[(i + 1) * 2 + i];
#else
B[j * size->n + j] = 0;
#endif
      A[(j % 3 + 1) * 2 + i] = 5u * C[(i + i) * 3 + (j + i)] + s;
    }
  }
  }
  *at_s = s;
  last[0] = i;
  last[1] = j;
  last[2] = k;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned long), 'u');
  void *B = array(counts[2] + spare, sizeof(unsigned long), 'u');
  void *C = array(counts[4] + spare, sizeof(unsigned long), 'u');
  void *X = array(counts[6] + spare, sizeof(unsigned long), 'u');
  void *s = array(counts[8] + spare, sizeof(unsigned long), 'u');
  kernel0(picks(), z, w, &(struct size0){n, m, p}, A, B, C, X, s, array(8, sizeof(long), 's'));
  finish();
}

int main(void) {
  run0(9, 47, 11, 9, 9, 0, (long[]){8, 2, 27, 9, 9, 3, 2, 1, 1, 1, 0});
  return 0;
}
