/* build: native always */
#include "driver.h"

/* recurrence */
void kernel0(const int *pick, int z, int w, int n, int m, int p, int *A, float *B, double *at_u, float *at_v) {
  double u = *at_u;
  float v = *at_v;
  {
#pragma scop
  for (int i = 0; i < n; i++) {
    u = 0;
    v = 0;
    for (int j = 0; j < m; j++) {
      B[i * m + j] = A[i * m + j] + 0.4 * u - 0.4 * v;
      u = B[i * m + j];
    }
  }
#pragma endscop
  }
  *at_u = u;
  *at_v = v;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(int), 's');
  void *B = array(counts[2] + spare, sizeof(float), 'f');
  void *u = array(counts[4] + spare, sizeof(double), 'f');
  void *v = array(counts[6] + spare, sizeof(float), 'f');
  kernel0(picks(), z, w, n, m, p, A, B, u, v);
  finish();
}

int main(void) {
  run0(15, 33, 3, 33, 33, 0, (long[]){495, 33, 495, 33, 1, 1, 1, 1, 0});
  return 0;
}
