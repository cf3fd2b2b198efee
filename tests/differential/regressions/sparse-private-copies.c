/* build: sanitized always */
#include "driver.h"

/* random */
double A0[262][131];
double X0[8];
double Y0[131];
void kernel0(const int *pick, int z, int w, int n, int m, int p) {
  {
  for (int i = 1 + 1; i < n; i += 2)
    for (int j = m - 1; j >= 0; j -= 2)
      A0[2 * i + 1][i] = 0.3 * X0[pick[i]] + Y0[i];
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(double), 'f');
  memcpy(&A0, A, sizeof A0);
  void *X = array(counts[2] + spare, sizeof(double), 'f');
  memcpy(&X0, X, sizeof X0);
  void *Y = array(counts[4] + spare, sizeof(double), 'f');
  memcpy(&Y0, Y, sizeof Y0);
  kernel0(picks(), z, w, n, m, p);
  memcpy(A, &A0, sizeof A0);
  memcpy(X, &X0, sizeof X0);
  memcpy(Y, &Y0, sizeof Y0);
  finish();
}

int main(void) {
  run0(131, 520, 100, 131, 131, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  run0(4, 9, 25, 4, 4, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  run0(26, 2, 34, 26, 26, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  run0(66, 18, 48, 66, 66, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  run0(65, 98, 95, 65, 65, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  run0(0, 2, 0, 1, 1, 0, (long[]){34322, 131, 8, 1, 131, 1, 0});
  return 0;
}
