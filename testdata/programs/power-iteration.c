/* A matrix-vector product, a norm and a scaling, again and again. */
#include "check.h"

__attribute__((noinline)) double dominant(int rounds, int n, const double *a, double *x, double *y) {
  double norm = 0;
  for (int round = 0; round < rounds; round++) {
    for (int i = 0; i < n; i++) {
      y[i] = 0;
      for (int j = 0; j < n; j++) y[i] += a[i * n + j] * x[j];
    }
    norm = 0;
    for (int i = 0; i < n; i++) norm += y[i] * y[i];
    norm = sqrt(norm);
    for (int i = 0; i < n; i++) x[i] = y[i] / norm;
  }
  return norm;
}

int main(int argc, char **argv) {
  int n = 599 + argc;
  double *a = doubles(n * n, 1), *x = doubles(n, 2), norm;
  TIMED(norm = dominant(500, n, a, x, doubles(n, 3)));
  SHOW(norm), show("x", x, sizeof *x * n);
}
