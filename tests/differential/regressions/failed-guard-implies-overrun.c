/* build: native always */
#include "driver.h"

/* recurrence */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned X[], unsigned *first_Y) {
  unsigned Y[15];
  memcpy(Y, first_Y, sizeof Y);
  {
#pragma scop
  for (int i = 0; i < n; i++)
    for (int j = m - 1; j >= 3; j--) {
      Y[j + i] = X[n - 1 - i];
      X[j] = MAX(X[j], X[j - 3] + Y[i]);
    }
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *X = array(counts[0] + spare, sizeof(unsigned), 'u');
  void *Y = array(counts[2] + spare, sizeof(unsigned), 'u');
  kernel0(picks(), z, w, n, m, p, X, Y);
  finish();
}

int main(void) {
  run0(6, 10, 64, 1, 1, 0, (long[]){10, 1, 15, 1, 0});
  return 0;
}
