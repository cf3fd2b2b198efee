/* expect: transformed. Reads at subscripts from data, through plain pointers. Each kernel is called on arrays that are
   apart, and then with its output in the midst of what it reads, or on the very last element. */
#include "check.h"
enum { N = 60, W = 13, H = 11 };
typedef struct { int rows, *start, *column; double *value; } Sparse;
typedef struct { int w, h; double *data; } Image;

static void multiply(const Sparse *a, const double *x, double *y) {
  for (int r = 0; r < a->rows; r++) {
    double sum = 0;
    for (int e = a->start[r]; e < a->start[r + 1]; e++)
      sum += a->value[e] * x[a->column[e]];
    y[r] = sum;
  }
}
static void neighbours(int n, int most, const int *count, const int *list, const double *x, double *y) {
  for (int i = 0; i < n; i++) {
    y[i] = 0;
    for (int k = 0; k < count[i]; k++) {
      int j = list[i * most + k];
      y[i] += x[j];
    }
  }
}
/* Where `next` is `start + 2`, the bounds of later rows are garbage until the loop has written them. */
static void chain(int n, const int *start, const int *column, const int *x, int *next) {
  for (int r = 0; r < n; r++) {
    int sum = r + 2;
    for (int e = start[r]; e < start[r + 1]; e++)
      sum += x[column[e]];
    next[r] = sum;
  }
}
/* The loop ends at the first negative entry, so the rest of the row may not be there. */
static void until_negative(int n, const int *start, const int *column, const double *x, double *y) {
  for (int r = 0; r < n; r++)
    for (int e = start[r]; e < start[r + 1] + 1000; e++) {
      if (column[e] < 0) break;
      y[r] += x[column[e]];
    }
}
static void rotate(int w, int h, double angle, const double *in, double *out) {
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      int u = (int)(cos(angle) * x - sin(angle) * y), v = (int)(sin(angle) * x + cos(angle) * y);
      if (u >= 0 && u < w && v >= 0 && v < h) out[y * w + x] = in[v * w + u];
      else out[y * w + x] = 0;
    }
}
static void resize(int w, int n, float scale, const double *in, double *out) {
  for (int y = 0; y < n; y++)
    for (int x = 0; x < n; x++) {
      float fx = x * scale, fy = y * scale;
      int column = (int)fx, row = (int)floorf(fy);
      out[y * n + x] = in[row * w + column] * (fx - column) + in[(row + 1) * w + column + 1] * (fy - row);
    }
}
static double pixel(Image m, int x, int y) {
  if (x < 0) x = 0;
  if (x >= m.w) x = m.w - 1;
  return m.data[(y < 0 ? 0 : y > m.h - 1 ? m.h - 1 : y) * m.w + x];
}
static void warp(Image m, const double *flow, int n, double *out) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < 2; k++)
      out[2 * i + k] = 1 + pixel(m, (int)(flow[i] * 40 - 25), (int)(flow[i + k] * 40 - 25));
}
/* The test says nothing of `u` once that has changed. */
static void moved_after_test(int n, const double *flow, const double *in, double *out) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < 2; k++) {
      int u = (int)(flow[i] * 4);
      if (u >= 0 && u < 4) { u += (int)(flow[i + k] * 30); out[2 * i + k] = in[u] + 1; }
    }
}
static void cluster(int n, int k, const double *point, const double *centre, double *sum) {
  for (int i = 0; i < n; i++) {
    int best = 0;
    double least = 9;
    for (int c = 0; c < k; c++)
      if (fabs(point[i] - centre[c]) < least) least = fabs(point[i] - centre[c]), best = c;
    sum[best] += 0.01 * point[i];
  }
}
static void allocated(int n, const double *flow, const double *in, int is_shared) {
  double *out = doubles(2 * n, 5), *own = malloc(2 * n * sizeof *own), *alias = malloc(2 * n * sizeof *alias);
  double *spare = alias;
  for (int i = 0; i < n; i++)
    for (int k = 0; k < 2; k++)
      own[2 * i + k] = in[(int)(flow[i + k] * 20)];
  if (is_shared) alias = own;
  else fill(alias, 2 * n, 6);
  for (int i = 0; i < n; i++)
    for (int k = 0; k < 2; k++)
      own[2 * i + k] += alias[(int)(flow[i + k] * 20)];
  show("own", own, 2 * n * sizeof *own);
  free(out), free(own), free(spare);
}

int main(void) {
  int *start = malloc((N + 2) * sizeof *start), *column = malloc(5 * N * sizeof *column), count[N];
  static int zeros[N];
  double *value = doubles(5 * N, 1), *x = doubles(400, 2), *flow = doubles(N + 1, 3);
  start[0] = 0;
  for (int r = 0; r < N; r++) start[r + 1] = start[r] + (count[r] = r % 6);
  for (int e = 0; e < 5 * N; e++) column[e] = e * 7 % N;
  Sparse a = {N, start, column, value};
  for (int at = 0; at < 3; at++) {
    double *y = x + (at == 0 ? 200 : at == 1 ? 20 : N - 1), *last = x + (at == 0 ? 200 : at == 1 ? 20 : W * H - 1);
    multiply(&a, x, y), show("multiply", x, 3200);
    neighbours(N, 5, count, column, x, y), show("neighbours", x, 3200);
    rotate(W, H, 0.1 * at, x, last), show("rotate", x, 3200);
    fill(x, 400, at);
    resize(W, 10, 1.0f, x, at == 2 ? x + 10 * W + 10 : last), show("resize", x, 3200);
    warp((Image){W, H, x}, flow, N, last), show("warp", x, 3200);
    moved_after_test(N, flow, x, y), show("moved", x, 3200);
    fill(x, 400, at);
    cluster(N, 5, flow, x + 4, at == 0 ? y : at == 1 ? x + 4 : x), show("cluster", x, 3200);
    allocated(N, flow, x, at);
  }
  multiply(&a, x, value + 100), show("value", value, 5 * N * sizeof *value);
  column[start[N]] = -1;
  until_negative(N, start, column, x, x + 200), show("until", x, 3200);
  start[1] = 1;
  for (int r = 2; r < N + 2; r++) start[r] = r * 1000000;
  chain(N, start, column, zeros, start + 2), show("chain", start, (N + 2) * sizeof *start);
  free(start), free(column), free(value), free(x), free(flow);
}
