/* build: i686 always */
#include "driver.h"

/* Kernel 0, stencil: smallest of a sorted window */
static void runs0(void);
#define SIZE_n 100
#define SIZE_m 67
#define SIZE_p 4
size_t A0[2][101][66];
static void sort0_1(int count, size_t *all) { for (int at = 1; at < count; at++) { size_t *hole = all + at, moved = *hole; while (hole > all && hole[-1] > moved) { *hole = hole[-1]; hole--; } *hole = moved; } }
void kernel0(const int *pick, int z, int w) {
  {
#pragma scop
#pragma plutolp maxfuse tile-size=4,16 vector-bytes=32 nounrolljam
  for (int t = 0; t != SIZE_p + 1; t = t + 1)
    for (int i = 1; i < SIZE_n - 1; i = i + 1) {
      for (int j = 1; j < SIZE_m - 1; j++) {
        size_t window0_2[3]; window0_2[0] = A0[t % 2][i - 2 + 1][j - 1]; window0_2[1] = 1; window0_2[2] = A0[t % 2][i - 2 + 1][j]; sort0_1(3, window0_2);
        A0[(t + 1) % 2][i + 1][j] = 5u * (window0_2[0] + A0[t % 2][i + 1 + 1][j - 1]);
      }
    }
#pragma endscop
  }
}
#undef SIZE_n
#undef SIZE_m
#undef SIZE_p
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(size_t), 'u');
  memcpy(&A0, A, sizeof A0);
  enter();
  kernel0(picks(), z, w);
  leave();
  memcpy(A, &A0, sizeof A0);
  finish();
}
static void runs0(void) {
  run0(100, 67, 4, 101, 101, 0, (long[]){13332, 6666, 0});
}

int main(void) {
  runs0();
  return 0;
}
