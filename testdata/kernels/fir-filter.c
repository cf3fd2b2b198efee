/* A long filter over a signal. */
#include "check.h"
__attribute__((noinline)) void filter(size_t n, size_t taps, float *y, const float *x, const float *h) {
  for (size_t i = 0; i < n; i++) {
    float sum = 0;
    for (size_t k = 0; k < taps; k++) sum += h[k] * x[i + k];
    y[i] = sum;
  }
}
int main(void) {
  size_t n = 2000000, taps = 128;
  float *y = floats(n, 1), *x = floats(n + taps, 2), *h = floats(taps, 3);
  TIMED(filter(n, taps, y, x, h));
  show("y", y, sizeof *y * n);
}
