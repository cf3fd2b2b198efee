/* Each of the program's threads sorts its own row of a small array that they share. No row may be stored by another. */
/* tool-options: --always */
#include "check.h"
#define N 48
static double a[N][N], sums[N][N];

int main(void) {
  volatile int size = N;
  int n = size;
  double windows[3][5] = {{0}};
  FILL(a, 1);
#pragma omp parallel for num_threads(3)
  for (int t = 0; t < 3; t++)
    for (int pass = 0; pass < 3000; pass++)
      for (int i = 16 * t; i < 16 * t + 16; i++)
        for (int j = 0; j < n - 5; j++) {
          for (int k = 0; k < 5; k++) windows[t][k] = a[i][j + k];
          for (int k = 1; k < 5; k++) {
            double value = windows[t][k];
            int to = k;
            for (; to > 0 && windows[t][to - 1] > value; to--) windows[t][to] = windows[t][to - 1];
            windows[t][to] = value;
          }
          sums[i][j] += windows[t][2];
        }
  SHOW(sums), SHOW(windows);
}
