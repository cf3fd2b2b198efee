/* Sweeps over rows of every length around a vector's, from every alignment, apart and in place. */
/* shows: pl_lead( */
#include "check.h"

static void smooth(int steps, int m, int n, double *a, double *b) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < m - 1; i++)
      for (int j = 1; j < n - 1; j++)
        b[i * n + j] = 0.25 * (a[i * n + j - 1] + a[i * n + j + 1] + a[(i - 1) * n + j] + a[(i + 1) * n + j]);
    for (int i = 1; i < m - 1; i++)
      for (int j = 1; j < n - 1; j++) a[i * n + j] -= 0.1 * (b[i * n + j - 1] - b[(i + 1) * n + j]);
  }
}

static void slopes(int n, float *sum, float *steepest, const float *x) {
  for (int j = 0; j < n - 1; j++) {
    float slope = x[j + 1] - x[j];
    sum[j] += slope;
    steepest[j] = slope > steepest[j] ? slope : steepest[j];
  }
}

static void filter(int m, int n, float *out, const float *in, const float *taps) {
  for (int i = 1; i < m - 1; i++)
    for (int j = 1; j < n - 1; j++)
      for (int v = -1; v <= 1; v++)
        for (int u = -1; u <= 1; u++) out[i * n + j] += taps[3 * v + u + 4] * in[(i + v) * n + j + u];
}

int main(void) {
  for (int n = 4; n < 600; n += n < 24 ? 1 : n) {
    int m = 9, shift = n % 8;
    double *a = doubles(m * n, 1), *b = doubles(m * n + shift, 2);
    float *x = floats(n, 3), *sum = floats(n + shift, 4), *steepest = floats(n, 5);
    smooth(5, m, n, a, b + shift);
    slopes(n, sum + shift, steepest, x);
    float *in = floats(m * n, 6), *out = floats(m * n, 7), *taps = floats(9, 8);
    filter(m, n, out, in, taps);
    show("out", out, m * n * sizeof *out);
    show("a", a, m * n * sizeof *a), show("b", b, (m * n + shift) * sizeof *b);
    show("sum", sum, (n + shift) * sizeof *sum), show("steepest", steepest, n * sizeof *steepest);
    free(a), free(b), free(x), free(sum), free(steepest), free(in), free(out), free(taps);
  }
}
