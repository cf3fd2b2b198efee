/* Right-looking elimination in a flat array, with the multiplier in a scalar. */
#include "check.h"
__attribute__((noinline)) void eliminate(int n, double *a) {
  for (int k = 0; k < n; k++)
    for (int i = k + 1; i < n; i++) {
      double factor = a[i * n + k] / a[k * n + k];
      for (int j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
      a[i * n + k] = factor;
    }
}
int main(void) {
  int n = 1500;
  double *a = doubles(n * n, 1);
  for (int i = 0; i < n; i++) a[i * n + i] += n;
  TIMED(eliminate(n, a));
  show("a", a, sizeof *a * n * n);
}
