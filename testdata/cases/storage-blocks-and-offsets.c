/* expect: transformed. Products that their author blocked, and helpers that are given pointers into a matrix.
   note: the source's blocks along `first` give way
   note: the source's blocks along `ii` give way
   note: the source's blocks along `jj` give way
   note: the source's blocks along `kk` give way
   no note: along `late`
   no note: along `shared`
   note: the source's blocks along `counted` give way
   note: `inverse` of line 72 is computed where it is used
   note: `factor` of line 74 is computed where it is used
   no note: `stale` of line */
#include "check.h"
#define LEAST(a, b) ((a) < (b) ? (a) : (b))
enum { N = 45 };
static float x[N + 8][N + 8], w[N + 8][N + 8], y[N + 8][N + 8];

static void dense(int samples, int in, int out) {
#pragma scop
  for (int first = 0; first < samples; first += 4)
    for (int u = 0; u < out; u++) {
      float sum[4];
      for (int b = 0; b < 4; b++) sum[b] = u;
      for (int k = 0; k < in; k++) {
        float weight = w[u][k];
        for (int b = 0; b < 4; b++) sum[b] += x[first + b][k] * weight;
      }
      for (int b = 0; b < 4; b++) y[first + b][u] = sum[b] + (first + b);
    }
#pragma endscop
}

static void tiled(int n) {
#pragma scop
  for (int ii = 1; ii < n; ii += 8)
    for (int kk = 0; kk < n; kk += 16)
      for (int jj = 2; jj < n; jj += 8)
        for (int i = ii; i < LEAST(ii + 8, n); i++)
          for (int k = kk; k < kk + 16 && k < n; k++)
            for (int j = jj; j < LEAST(n, jj + 8); j++) y[i][j] += x[i][k] * w[k][j];
#pragma endscop
}

/* In these the order within a block, or its number, is part of the result. */
static void with_care(int n) {
#pragma scop
  for (int late = 0; late < n; late += 4)
    for (int u = 0; u < n; u++)
      for (int k = 0; k < n; k++)
        for (int b = late; b < late + 4; b++) y[0][u] += x[b][k] * w[u][k];
  for (int shared = 0; shared < n; shared += 4)
    for (int u = 0; u < n; u++) {
      float sum[5];
      for (int b = 0; b < 4; b++) sum[b] = sum[b + 1] = b;
      for (int k = 0; k < n; k++)
        for (int b = 0; b < 4; b++) sum[b] += x[shared + b][k] * w[u][k];
      for (int b = 0; b < 4; b++) y[shared + b][u] += sum[b + 1];
    }
  for (int counted = 0; counted < n; counted += 4)
    for (int u = 0; u < n; u++)
      for (int k = 0; k < n; k++)
        for (int b = counted; b < counted + 4; b++) y[b][u] += x[b][k] * counted;
#pragma endscop
}

static void add_multiple(int count, float factor, const float *from, float *to) {
  for (int i = 0; i < count; i++) to[i] += factor * from[i];
}

static void eliminate(int n, int ld, float *a) {
#pragma scop
  for (int k = 0; k < n; k++) {
    float inverse = 1 / (2 + a[k + k * ld]);
    for (int i = 0; i < n - k - 1; i++) a[k + 1 + i + k * ld] *= inverse;
    for (int j = k + 1; j < n; j++) add_multiple(n - j, -a[j + k * ld], a + j + k * ld, a + j + j * ld);
  }
#pragma endscop
}

static void overwrite_the_multiplier(int n) {
#pragma scop
  for (int k = 0; k < n; k++)
    for (int i = k + 1; i < n; i++) {
      float stale = x[i][k];
      for (int j = k; j < n; j++) x[i][j] -= stale * x[k][j];
    }
#pragma endscop
}

int main(int argc, char **argv) {
  for (int i = 0; i < N + 8; i++)
    for (int j = 0; j < N + 8; j++) x[i][j] = (i * 7 + j * 3) % 11 * 0.013f, w[i][j] = (i + 5 * j) % 13 * 0.007f;
  for (int n = argc; n <= N; n += 11) {
    dense(n, n + 2, n + 1), show("dense", y, sizeof y);
    tiled(n), show("tiled", y, sizeof y);
    with_care(n), show("kept", y, sizeof y);
    eliminate(n, N + 8, w[0]), show("eliminated", w, sizeof w);
    overwrite_the_multiplier(n), show("overwritten", x, sizeof x);
  }
}
