/* build: sanitized always */
#include "driver.h"

/* scratch */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned *A, unsigned *B, unsigned *T, unsigned *X) {
  {
#pragma scop
#pragma plutolp maxfuse
  for (int i = 1 + 1; i < n; i++)
    for (int j = 0; j < m; j++) {
      for (int k = 0; k < 3; k++)
        X[k] = A[(i + k) * m + j] * X[k];
      B[i * m + j] = T[0] + T[1] * T[2];
    }
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned), 'u');
  void *B = array(counts[2] + spare, sizeof(unsigned), 'u');
  void *T = array(counts[4] + spare, sizeof(unsigned), 'u');
  void *X = array(counts[6] + spare, sizeof(unsigned), 'u');
  kernel0(picks(), z, w, n, m, p, A, B, T, X);
  finish();
}

int main(void) {
  run0(4, 26, 14, 26, 26, 0, (long[]){156, 26, 104, 26, 3, 1, 3, 1, 0});
  return 0;
}
