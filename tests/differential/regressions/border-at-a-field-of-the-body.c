/* build: native always */
#include "driver.h"

/* Kernel 0, random:  */
static void runs0(void);
struct size0 { int n, m, p; };
void kernel0(const int *pick, int z, int w, const struct size0 *size, double A[][1], double B[][1], double *C, double *X, float Y[]) {
  if (pick[0] < 0) {} else {
  for (int i = 0; size->p / 2 > i; i++) {
    for (int j = size->m - 1; j >= 1; j = j - 1)
      for (int k = size->m - 1; k > -1; k -= 1) {
        B[i][i] = 0.25f * Y[i + k] + Y[i];
        A[j - 1][j] = 0.4 * C[(k - 2) * 1 + clamped(i - 1, size->n)] + X[j];
      }
  }
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(double), 'f');
  void *B = array(counts[2] + spare, sizeof(double), 'f');
  void *C = array(counts[4] + spare, sizeof(double), 'f');
  void *X = array(counts[6] + spare, sizeof(double), 'f');
  void *Y = array(counts[8] + spare, sizeof(float), 'f');
  enter();
  kernel0(picks(), z, w, &(struct size0){n, m, p}, A, B, C, X, Y);
  leave();
  enter();
  kernel0(picks(), z, w, &(struct size0){n, m, p}, A, B, C, X, Y);
  leave();
  finish();
}
static void runs0(void) {
  run0(0, 0, 0, 1, 1, 0, (long[]){0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
