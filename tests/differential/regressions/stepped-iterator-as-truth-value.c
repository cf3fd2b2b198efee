/* build: reordered always --candidate=2 */
#include "driver.h"

/* Kernel 0, random: assignment under a condition */
static void runs0(void);
void kernel0(const int *pick, int z, int w, int n, int m, int p, float *A, float *C, float *X, float *Y, float *at_s) {
  float s = *at_s;
int last0_1 = 0;
  {
#pragma scop
  for (int i = 0; i < m; i++)
    for (int j = 0; j < m; j++) {
      for (int k = 0; k < n; k += 2) {
        X[k + 1] = 0.25f * Y[k] + A[j * 1 + j];
        if (A[(j - 2) * 1 + k] > Y[k]) {
          Y[j - 1] = (0.4 * A[j * 1 + k] + Y[k]) + (int)((k &&(last0_1 = 3ul)) & 7);
        }
        if (j > 1 && j + 2 < m) {
          C[k * 1 + (j + j)] = 0.3 * s + C[i * 1 + (n - 1 - j)];
        } else {
          s = C[i * 1 + (n - 1 - j)];
        }
      }
      if (j >= n + 0) {
        X[i + 1] += 0.3 * X[n - 1 - i + 1] * Y[j];
      }
    }
#pragma endscop
  }
observe(&last0_1, sizeof last0_1);
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(float), 'f');
  void *C = array(counts[2] + spare, sizeof(float), 'f');
  void *X = array(counts[4] + spare, sizeof(float), 'f');
  void *Y = array(counts[6] + spare, sizeof(float), 'f');
  void *s = array(counts[8] + spare, sizeof(float), 'f');
  enter();
  kernel0(picks(), z, w, n, m, p, A, C, X, Y, s);
  leave();
  finish();
}
static void runs0(void) {
  run0(0, 1, 0, 1, 1, 0, (long[]){0, 1, 0, 1, 2, 1, 1, 1, 1, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
