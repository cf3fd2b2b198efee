/* A Fourier transform from its definition. */
#include "check.h"

__attribute__((noinline)) void transform(int n, const double *x, double *re, double *im) {
  for (int k = 0; k < n; k++) {
    re[k] = im[k] = 0;
    for (int t = 0; t < n; t++) {
      double angle = 6.283185307179586 * t * k / n;
      re[k] += x[t] * cos(angle);
      im[k] -= x[t] * sin(angle);
    }
  }
}

int main(int argc, char **argv) {
  int n = 2499 + argc;
  double *x = doubles(n, 1), *re = doubles(n, 2), *im = doubles(n, 3);
  TIMED(transform(n, x, re, im));
  show("re", re, sizeof *re * n), show("im", im, sizeof *im * n);
}
