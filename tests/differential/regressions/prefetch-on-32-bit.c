/* build: i686 always --candidate=2 */
#include "driver.h"

/* Kernel 0, sweep:  */
static void runs0(void);
void kernel0(const int *pick, int z, int w, int n, int m, int p, double *A, double *X, double *Y, double *at_s) {
  double s = *at_s;
  {
#pragma scop
  for (int i = 0; i < n; i++) {
    s = 0;
    for (int j = 0; j < m; j++)
      s += A[i * m + j] * X[j];
    Y[i] = s;
  }
#pragma endscop
  }
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(double), 'f');
  void *X = array(counts[2] + spare, sizeof(double), 'f');
  void *Y = array(counts[4] + spare, sizeof(double), 'f');
  void *s = array(counts[6] + spare, sizeof(double), 'f');
  enter();
  kernel0(picks(), z, w, n, m, p, A, X, Y, s);
  leave();
  finish();
}
static void runs0(void) {
  run0(9, 16, 96, 16, 16, 0, (long[]){144, 16, 16, 1, 9, 1, 1, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
