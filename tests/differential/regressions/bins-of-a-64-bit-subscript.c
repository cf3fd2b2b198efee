/* build: sanitized always --candidate=3 */
#include "driver.h"

/* Kernel 0, packed triangle: loop in a helper */
static void runs0(void);
static void part0_0(const int *pick, size_t z, size_t w, size_t n, size_t m, size_t p, size_t i, uint64_t *A, uint64_t *X) {
  for (size_t j = 0; j < i + 1; ++j)
    X[(i * (i + 1)) / 2 + j] += A[i * 2 + j];
}
void kernel0(const int *pick, size_t z, size_t w, size_t n, size_t m, size_t p, uint64_t *A, uint64_t *X) {
  {
#pragma scop
  for (size_t i = 0; i < n; i++)
    part0_0(pick, z, w, n, m, p, i, A, X);
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(uint64_t), 'u');
  void *X = array(counts[2] + spare, sizeof(uint64_t), 'u');
  enter();
  kernel0(picks(), z, w, n, m, p, A, X);
  leave();
  finish();
}
static void runs0(void) {
  run0(2, 1, 2, 2, 2, 0, (long[]){4, 2, 3, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
