/* build: read-only always --candidate=2 */
#include "driver.h"

/* Kernel 0, product: directive in a loop, loop in a helper, own vector loop */
static void runs0(void);
static void part0_0(const int *pick, int z, int w, int n, int m, int p, int i, void *C) {
  if (m < 1) return;
  for (int j = 0; j <= m - 1; j++)
    {
#define inner0_1 1
if (inner0_1) ((int *)((char *)C + i * m * sizeof(int)))[j] = 1;
#undef inner0_1
};
}
static void part0_257(const int *pick, int z, int w, int n, int m, int p, int j, int i, void *A, void *B, void *C, void *X) {
  for (int k = 0; k < p; ++k) {
    ((int *)((char *)C + i * m * sizeof(int)))[j] += ((int *)((char *)A + i * p * sizeof(int)))[k] * ((int *)X)[k] > ((int *)((char *)B + k * m * sizeof(int)))[m - 1 - j] ? ((int *)((char *)A + i * p * sizeof(int)))[k] * ((int *)X)[k] : 1;
  }
}
static void part0_661(const int *pick, int z, int w, int n, int m, int p, int i, void *C) {
  if (m < 3) return;
  for (int j = 2; m > j; j++) {
    ((int *)((char *)C + i * m * sizeof(int)))[j] += 1;
  }
}
void kernel0(const int *pick, int z, int w, int n, int m, int p, void *A, void *B, void *C, void *X) {
  {
#pragma scop
#pragma plutolp tile-size=2,32,4 vector-bytes=16 cache-sizes=1K,4K nounrolljam
  for (int i = 0; i < n; i++) {
    part0_0(pick, z, w, n, m, p, i, C);
  }
  for (int j = 0; j <= m - 1; j++) {
    #pragma omp simd
    for (int i = 0; i < n; i++) {
      part0_257(pick, z, w, n, m, p, j, i, A, B, C, X);
    }
  }
  for (int i = 0; n > i; i += 1)
    part0_661(pick, z, w, n, m, p, i, C);
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(int), 's');
  void *B = array(counts[2] + spare, sizeof(int), 's');
  void *C = array(counts[4] + spare, sizeof(int), 's');
  void *X = array(counts[6] + spare, sizeof(int), 's');
  enter();
  kernel0(picks(), z, w, n, m, p, A, B, C, X);
  leave();
  finish();
}
static void runs0(void) {
  run0(100, 50, 67, 67, 67, 0, (long[]){6700, 67, 3350, 50, 5000, 50, 67, 1, 0});
  run0(4, 8, 32, 32, 32, 0, (long[]){128, 32, 256, 8, 32, 8, 32, 1, 0});
  run0(98, 3, 47, 47, 47, 0, (long[]){4606, 47, 141, 3, 294, 3, 47, 1, 0});
  run0(26, 24, 66, 66, 66, 0, (long[]){1716, 66, 1584, 24, 624, 24, 66, 1, 0});
  run0(65, 31, 4, 31, 31, 0, (long[]){260, 4, 124, 31, 2015, 31, 4, 1, 0});
  run0(0, 1, 1, 1, 1, 0, (long[]){0, 1, 0, 1, 0, 1, 0, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
