/* build: plain always */
#include "driver.h"

/* Kernel 0, random:  */
static void runs0(void);
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned *B, uint64_t *X, unsigned *Y, unsigned char *at_s) {
  unsigned char s = *at_s;
  {
#pragma scop
  for (int i = 1; i < p - 1; i += 2)
    for (int j = (i - 3) % 2; j < m; j += 2) {
      if (X[i % 2] > B[(j - 1) * 1 + (j + 2)]) {
      }
      Y[clamped(i - 1, n)] = 3u * s + X[j - 2];
    }
#pragma endscop
  }
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *B = array(counts[0] + spare, sizeof(unsigned), 'u');
  void *X = array(counts[2] + spare, sizeof(uint64_t), 'u');
  void *Y = array(counts[4] + spare, sizeof(unsigned), 'u');
  void *s = array(counts[6] + spare, sizeof(unsigned char), 'u');
  enter();
  kernel0(picks(), z, w, n, m, p, B, X, Y, s);
  leave();
  finish();
}
static void runs0(void) {
  run0(1, 1, 1, 1, 1, 0, (long[]){0, 1, 0, 1, 0, 1, 1, 1, 0});
}

int main(void) {
  runs0();
  return 0;
}
