/* An in-place sweep whose interleaved rows share more elements than there are registers. */
/* shows: __atomic_signal_fence( */
#include "check.h"

static void relax(int m, int n, double a[m][n]) {
  for (int i = 1; i < m - 1; i++)
    for (int j = 1; j < n - 1; j++)
      a[i][j] = (a[i - 1][j - 1] + a[i - 1][j] + a[i][j - 1] + a[i][j] + a[i][j + 1] + a[i + 1][j] + a[i + 1][j + 1]) / 7;
}

int main(void) {
  for (int n = 3; n < 200; n *= 3) {
    double *a = doubles(41 * n, 1);
    relax(41, n, (double (*)[n])a);
    show("a", a, 41 * n * sizeof *a);
    free(a);
  }
}
