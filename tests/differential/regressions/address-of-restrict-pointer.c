/* build: read-only always --candidate=2 */
#include "driver.h"

/* Kernel 0, stencil: generic selection of an element */
static void runs0(void);
#define SIZE_n 19
#define SIZE_m 33
#define SIZE_p 18
void kernel0(const int *pick, int z, int w, double *restrict A, double *restrict B) {
  {
  for (int t = 0; t != SIZE_p; t += 1) {
    for (int i = 1; i < SIZE_n - 1; i++)
      for (int j = 1; j < SIZE_m - 1; j += 1)
        for (int k = 1; k < SIZE_n - 1; k++)
          B[(i * SIZE_m + j) * SIZE_n + k] = 0.4 * (_Generic(A[((i - 1) * SIZE_m + (j - 1)) * SIZE_n + (k + 1)], double: A[((i - 1) * SIZE_m + (j - 1)) * SIZE_n + (k + 1)], default: 0) + A[((i + 1) * SIZE_m + (j + 1)) * SIZE_n + k] + A[((i - 1) * SIZE_m + (j + 1)) * SIZE_n + (k - 1)]);
    for (int i = 1; i < SIZE_n - 1; ++i)
      for (int j = 1; j < SIZE_m - 1; j++) {
        for (int k = 1; k != SIZE_n - 1; ++k) {
          A[(i * SIZE_m + j) * SIZE_n + k] = B[(i * SIZE_m + j) * SIZE_n + k];
        }
      }
  }
  }
}
#undef SIZE_n
#undef SIZE_m
#undef SIZE_p
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(double), 'f');
  void *B = array(counts[2] + spare, sizeof(double), 'f');
  enter();
  kernel0(picks(), z, w, A, B);
  leave();
  enter();
  kernel0(picks(), z, w, A, B);
  leave();
  finish();
}
static void runs0(void) {
  run0(19, 33, 18, 33, 33, 0, (long[]){11913, 627, 11286, 627, 0});
}

int main(void) {
  runs0();
  return 0;
}
