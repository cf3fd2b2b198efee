/* A reflection is applied to the rest of a matrix, column by column. */
#include "check.h"

__attribute__((noinline)) void reflect(int n, double *a, const double *v) {
  for (int k = 0; k < n; k++)
    for (int j = k; j < n; j++) {
      double dot = 0;
      for (int i = k; i < n; i++) dot += v[k * n + i] * a[i * n + j];
      dot /= n;
      for (int i = k; i < n; i++) a[i * n + j] -= dot * v[k * n + i];
    }
}

int main(int argc, char **argv) {
  int n = 599 + argc;
  double *a = doubles(n * n, 1), *v = doubles(n * n, 2);
  TIMED(reflect(n, a, v));
  show("a", a, sizeof *a * n * n);
}
