/* build: odd-flags always --candidate=1 */
#include "driver.h"

/* Kernel 0, filter: loop in a helper */
static void runs0(void);
struct size0 { int n, m, p; };
static void part0_0(const int *pick, int z, int w, int i, int j, int k, const struct size0 *size, void *A, void *C, void *W) {
  for (int l = 0; l <= 2; l++)
    if (((double *)((char *)W + k * 3 * sizeof(double)))[l] - ((double *)((char *)A + (i + k) * (size->m + 2) * sizeof(double)))[j + l] > ((double *)((char *)C + i * size->m * sizeof(double)))[j]) {
      ((double *)((char *)C + i * size->m * sizeof(double)))[j] = ((double *)((char *)W + k * 3 * sizeof(double)))[l] - ((double *)((char *)A + (i + k) * (size->m + 2) * sizeof(double)))[j + l];
    }
}
static void part0_536(const int *pick, int z, int w, int i, int j, const struct size0 *size, void *A, void *C, void *W) {
  for (int k = 0; k < 3; ++k) {
    part0_0(pick, z, w, i, j, k, size, A, C, W);
  }
}
static void part0_745(const int *pick, int z, int w, int i, const struct size0 *size, void *A, void *C, void *W, double *row) {
  if (size->m < 3) return;
  for (int j = 2; size->m > j; ++j) {
    row[j - 2] = 1;
    part0_536(pick, z, w, i, j, size, A, C, W);
    row[j - 2] += 1;
  }
}
void kernel0(const int *pick, int z, int w, const struct size0 *size, void *A, void *C, void *W) {
  {
#pragma scop
#pragma plutolp lp typedfuse tile-size=7,16,2 vector-bytes=16 noprevector reassociate
  for (int i = 0; i <= size->n - 1; i++) {
    if (2 < size->m) part0_745(pick, z, w, i, size, A, C, W, &((double *)((char *)C + i * size->m * sizeof(double)))[2]);
  }
#pragma endscop
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(double), 'w');
  void *C = array(counts[2] + spare, sizeof(double), 'w');
  void *W = array(counts[4] + spare, sizeof(double), 'w');
  enter();
  kernel0(picks(), z, w, &(struct size0){n, m, p}, A, C, W);
  leave();
  finish();
}
static void runs0(void) {
  run0(51, 293, 51, 295, 295, 0, (long[]){15635, 295, 14943, 293, 9, 3, 0});
  run0(97, 33, 3, 35, 35, 0, (long[]){3465, 35, 3201, 33, 9, 3, 0});
  run0(2, 8, 3, 10, 10, 0, (long[]){40, 10, 16, 8, 9, 3, 0});
  run0(26, 32, 97, 34, 34, 0, (long[]){952, 34, 832, 32, 9, 3, 0});
  run0(7, 3, 66, 5, 5, 0, (long[]){45, 5, 21, 3, 9, 3, 0});
  run0(1, 1, 0, 1, 1, 0, (long[]){0, 3, 0, 1, 0, 3, 0});
}

int main(void) {
  runs0();
  return 0;
}
