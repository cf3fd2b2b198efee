/* build: reordered always */
#include "driver.h"

/* Kernel 0, product: macro with a keyword's name */
static void runs0(void);
#define parallel 1
void kernel0(const int *pick, int z, int w, int n, int m, int p, long *A, long *C) {
  {
#pragma scop
  for (int i = 0; i < n; i++)
    for (int j = i; j < n; j++)
      for (int k = 0; k < i; k++)
        if (A[i * n + k] - A[j * n + k] > C[j * n + i]) {
          C[j * n + i] = (A[i * n + k] - A[j * n + k]) + (int)(parallel & 7);
        }
#pragma endscop
  }
}
#undef parallel
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(long), 's');
  void *C = array(counts[2] + spare, sizeof(long), 's');
  enter();
  kernel0(picks(), z, w, n, m, p, A, C);
  leave();
  finish();
}
static void runs0(void) {
  run0(57, 520, 1, 57, 57, 0, (long[]){3249, 57, 3249, 57, 0});
}

int main(void) {
  runs0();
  return 0;
}
