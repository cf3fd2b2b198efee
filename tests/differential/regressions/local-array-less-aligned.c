/* build: native always */
#include "driver.h"

/* triangular */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned long *first_A) {
  unsigned long A[139][70];
  memcpy(A, first_A, sizeof A);
  {
#pragma scop
  for (int k = 0; k < n; k += 2) {
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        A[i][j] += 3u * A[i][k] * A[k][j];
    A[k + k][k] += A[k][k];
  }
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned long), 'u');
  kernel0(picks(), z, w, n, m, p, A);
  finish();
}

int main(void) {
  run0(70, 3, 111, 70, 70, 0, (long[]){9730, 70, 0});
  return 0;
}
