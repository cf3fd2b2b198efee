/* build: launcher always */
#include "driver.h"

/* Kernel 0, pipeline: conditional without a middle */
static void runs0(void);
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned char B[][m + 1], uint64_t C[][m + 1], unsigned D[][m + 1], uint64_t E[][m + 1], int *K) {
  {
  for (int i = 0; i < n; i++) {
  }
  for (int i = 2; i < n - 2; i++)
    for (int j = 1; j < m - 2; j++)
      D[i][j] = 3u * (C[i][j - 1] + C[i][j] + C[i - 1][j + 1] + C[i][j + 1]) - B[i][j];
  for (int i = 2; i < n - 2; i++)
    for (int j = 2; j < m - 2; j++)
      E[i][j] = (5u * (D[i + 1][j + 1] + D[i][j - 1] + D[i - 1][j + 1]) - D[i][j]) + (int)((K[i * m + j] ?: '\11') % 13);
  }
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *B = array(counts[0] + spare, sizeof(unsigned char), 'u');
  void *C = array(counts[2] + spare, sizeof(uint64_t), 'u');
  void *D = array(counts[4] + spare, sizeof(unsigned), 'u');
  void *E = array(counts[6] + spare, sizeof(uint64_t), 'u');
  void *K = array(counts[8] + spare, sizeof(int), 's');
  enter();
  kernel0(picks(), z, w, n, m, p, B, C, D, E, K);
  leave();
  finish();
}
static void runs0(void) {
  run0(32, 65, 18, 64, 64, 0, (long[]){1980, 66, 1980, 66, 2046, 66, 1980, 66, 1950, 65, 0});
}

int main(void) {
  runs0();
  return 0;
}
