/* build: clang always */
#include "driver.h"

/* stencil */
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned *A, unsigned char *B) {
  {
#pragma scop
#pragma plutolp tile-size=2,1
  for (int t = 0; t < p; t++) {
    for (int i = 1; i < n - 1; i++)
      B[i] = 3u * (A[i] + A[i]);
    for (int i = 1; i < n - 1; i++)
      A[i] = B[i];
  }
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned), 'u');
  void *B = array(counts[2] + spare, sizeof(unsigned char), 'u');
  kernel0(picks(), z, w, n, m, p, A, B);
  finish();
}

int main(void) {
  run0(0, 0, 0, 1, 1, 0, (long[]){0, 1, 0, 1, 0});
  return 0;
}
