/* build: reordered always */
#include "driver.h"

/* recurrence */
void kernel0(const int *pick, int z, int w, int n, int m, int p, float *A, float *W, float *X, float *Y, float *Z) {
  {
#pragma scop
#pragma plutolp lp maxfuse tile-size=8
  for (int i = 0; i < n; i++)
    for (int j = n - 1; j >= 0; j -= 2)
      Z[i] += A[j * n + i] * Y[j];
  for (int i = 0; i < n; i++)
    Z[i] += X[i];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      W[i] += A[i * n + j] * Z[j];
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(float), 'f');
  void *W = array(counts[2] + spare, sizeof(float), 'f');
  void *X = array(counts[4] + spare, sizeof(float), 'f');
  void *Y = array(counts[6] + spare, sizeof(float), 'f');
  void *Z = array(counts[8] + spare, sizeof(float), 'f');
  kernel0(picks(), z, w, n, m, p, A, W, X, Y, Z);
  finish();
}

int main(void) {
  run0(50, 200, 520, 50, 50, 0, (long[]){2500, 50, 50, 1, 50, 1, 50, 1, 50, 1, 0});
  run0(1, 8, 10, 1, 1, 0, (long[]){1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0});
  run0(32, 7, 11, 32, 32, 0, (long[]){1024, 32, 32, 1, 32, 1, 32, 1, 32, 1, 0});
  run0(66, 96, 4, 66, 66, 0, (long[]){4356, 66, 66, 1, 66, 1, 66, 1, 66, 1, 0});
  run0(1, 18, 16, 1, 1, 0, (long[]){1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0});
  run0(2, 0, 0, 2, 2, 0, (long[]){4, 2, 2, 1, 2, 1, 2, 1, 2, 1, 0});
  return 0;
}
