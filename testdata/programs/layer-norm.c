/* Each row gets a mean of 0 and a variance of 1, then a gain and a bias. */
#include "check.h"

__attribute__((noinline)) void normalize(int rows, int n, const float *in, const float *gain, const float *bias,
                                         float *out) {
  for (int r = 0; r < rows; r++) {
    const float *x = in + r * n;
    float mean = 0, variance = 0;
    for (int i = 0; i < n; i++) mean += x[i];
    mean /= n;
    for (int i = 0; i < n; i++) variance += (x[i] - mean) * (x[i] - mean);
    float scale = 1 / sqrtf(variance / n + 1e-5f);
    for (int i = 0; i < n; i++) out[r * n + i] = (x[i] - mean) * scale * gain[i] + bias[i];
  }
}

int main(int argc, char **argv) {
  int rows = 255 + argc, n = 767 + argc;
  float *in = floats(rows * n, 1), *gain = floats(n, 2), *bias = floats(n, 3), *out = floats(rows * n, 4);
  TIMED(for (int layer = 0; layer < 500; layer++) normalize(rows, n, in, gain, bias, out));
  show("out", out, sizeof *out * rows * n);
}
