/* build: clang always */
#include "driver.h"

/* product */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned long *A, unsigned long *B, unsigned long *at_s) {
  unsigned long s = *at_s;
  {
#pragma plutolp register-tile=2x2
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      s = 0;
      for (int k = 0; k < i; k++)
        if (A[i * 1 + (2 * k)] - B[k * 1 + (m - 1 - j)] > s) {
          s = A[i * 1 + (2 * k)] - B[k * 1 + (m - 1 - j)];
        }
    }
  }
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned long), 'u');
  void *B = array(counts[2] + spare, sizeof(unsigned long), 'u');
  void *s = array(counts[4] + spare, sizeof(unsigned long), 'u');
  kernel0(picks(), z, w, n, m, p, A, B, s);
  finish();
}

int main(void) {
  run0(2, 0, 2, 1, 1, 0, (long[]){0, 1, 0, 1, 1, 1, 0});
  return 0;
}
