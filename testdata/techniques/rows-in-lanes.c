/* Ordered sums over the rows of a matrix, at sizes that leave rows and terms over. */
/* shows: pl_transpose( */
#include "check.h"

static void times(int m, int n, float *y, const float *a, const float *x) {
  for (int i = 0; i < m; i++) {
    float sum = 0;
    for (int j = 0; j < n; j++) sum += a[i * n + j] * x[j];
    y[i] = sum;
  }
}

static void spread(int m, int n, double *y, const double *a, const double *mean) {
  for (int i = 0; i < m; i++)
    for (int j = 0; j < n; j++) y[i] = y[i] + (a[i * n + j] - mean[i]) * (a[i * n + j] - mean[i]) - a[i * n + j];
}

static void widely(int m, int n, double *y, const float *a, const float *x) {
  for (int i = 0; i < m; i++)
    for (int j = 0; j < n; j++) y[i] -= a[i * n + j] * x[j];
}

static void solve(int n, double *x, const double *a) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i; j++) x[i] -= a[i * n + j] * x[j];
    x[i] /= 50 * a[i * n + i];
  }
}

int main(void) {
  static const int sizes[][2] = {{1, 1}, {3, 40}, {8, 8}, {19, 7}, {37, 61}, {64, 96}, {101, 35}, {50, 1024}};
  for (int s = 0; s < 8; s++) {
    int m = sizes[s][0], n = sizes[s][1];
    float *a = floats(m * n, 1), *x = floats(n, 2), *y = floats(m, 3);
    double *b = doubles(m * n, 4), *mean = doubles(m, 5), *z = doubles(m, 6), *square = doubles(m * m, 7);
    times(m, n, y, a, x);
    spread(m, n, z, b, mean);
    widely(m, n, z, a, x);
    solve(m, z, square);
    show("y", y, m * sizeof *y), show("z", z, m * sizeof *z);
    free(a), free(x), free(y), free(b), free(mean), free(z), free(square);
  }
}
