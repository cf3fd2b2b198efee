/* build: plain always */
#include "driver.h"

/* triangular */
void kernel0(const int *pick, int z, int w, int n, int m, int p, int *A, float *X) {
  {
#pragma plutolp nofuse
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i; j += 2)
      X[i] -= A[j * 2 + i] * X[j];
    X[i] /= A[i * 2 + i];
  }
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(int), 's');
  void *X = array(counts[2] + spare, sizeof(float), 'f');
  kernel0(picks(), z, w, n, m, p, A, X);
  finish();
}

int main(void) {
  run0(2, 2, 2, 2, 2, 0, (long[]){4, 2, 2, 1, 0});
  return 0;
}
