/* The product of two long polynomials, scattered term by term. */
#include "check.h"

__attribute__((noinline)) void multiply(int n, int m, const double *a, const double *b, double *c) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) c[i + j] += a[i] * b[j];
}

int main(int argc, char **argv) {
  int n = 29999 + argc, m = 19999 + argc;
  double *a = doubles(n, 1), *b = doubles(m, 2), *c = calloc(n + m, sizeof *c);
  TIMED(multiply(n, m, a, b, c));
  show("c", c, sizeof *c * (n + m));
}
