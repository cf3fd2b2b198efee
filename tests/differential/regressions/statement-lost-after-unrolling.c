/* build: plain always */
#include "driver.h"

/* random */
unsigned A0[6][131];
unsigned B0[131][131];
unsigned C0[131][131];
unsigned X0[37];
unsigned long Y0[131];
void kernel0(const int *pick, int z, int w, int n, int m, int p, unsigned long *at_s) {
  unsigned long s = *at_s;
  {
#pragma plutolp tile-size=32,2 vector-bytes=64 noprevector
  for (int i = 1; i < MIN(1 + 4, n); i += 2)
    for (int j = n - 1; j >= 0; j -= 2) {
      for (int k = 0; k < i + 1; k++) {
        Y0[k + 1] = 3u * s + A0[k][i - 1];
        s = 3u * B0[k + 1][k] + A0[k + 1][j];
      }
      if (j > 1 && j + 2 < m) {
        Y0[n - 1 - i + 1] = 5u * B0[j][j] + C0[j][j];
      }
    }
  for (int i = 0; i < m; i += 2)
    for (int j = 0; j < n; j++)
      if (j == n + 1) {
        X0[i] = 3u * C0[i][i + 2] + Y0[i];
      }
  }
  *at_s = s;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *A = array(counts[0] + spare, sizeof(unsigned), 'u');
  memcpy(&A0, A, sizeof A0);
  void *B = array(counts[2] + spare, sizeof(unsigned), 'u');
  memcpy(&B0, B, sizeof B0);
  void *C = array(counts[4] + spare, sizeof(unsigned), 'u');
  memcpy(&C0, C, sizeof C0);
  void *X = array(counts[6] + spare, sizeof(unsigned), 'u');
  memcpy(&X0, X, sizeof X0);
  void *Y = array(counts[8] + spare, sizeof(unsigned long), 'u');
  memcpy(&Y0, Y, sizeof Y0);
  void *s = array(counts[10] + spare, sizeof(unsigned long), 'u');
  kernel0(picks(), z, w, n, m, p, s);
  memcpy(A, &A0, sizeof A0);
  memcpy(B, &B0, sizeof B0);
  memcpy(C, &C0, sizeof C0);
  memcpy(X, &X0, sizeof X0);
  memcpy(Y, &Y0, sizeof Y0);
  finish();
}

int main(void) {
  run0(131, 37, 50, 131, 131, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  run0(18, 5, 31, 18, 18, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  run0(9, 18, 47, 20, 20, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  run0(4, 7, 15, 9, 9, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  run0(32, 31, 2, 33, 33, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  run0(0, 1, 1, 1, 1, 0, (long[]){786, 131, 17161, 131, 17161, 131, 37, 1, 131, 1, 1, 1, 0});
  return 0;
}
