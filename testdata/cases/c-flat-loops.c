/* expect: transformed. Flat loops over whole grids beside nests that walk their rows, and layers whose last is short.
   Each guard has to pass, though the arrays are cut from one allocation. */
#include "check.h"
#include <string.h>

static void exchange(float **a, float **b) { float *old = *a; *a = *b; *b = old; }

static void plane(int n, int m, int steps, float *u, float *v) {
  for (int t = 0; t < steps; t++) {
#pragma scop
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < m - 1; j++) v[i * m + j] += 0.25f * (u[i * m + j - 1] + u[(i + 1) * m + j]);
    for (int c = 0; c < n * m; c++) {
      float old = u[c];
      u[c] = old * 0.5f + v[c];
      v[c] = old - c;
    }
#pragma endscop
    exchange(&u, &v);
  }
}

static void volume(int nx, int ny, int nz, int cells, int steps, float *u, float *v) {
#pragma scop
  for (int t = 0; t < steps; t++) {
    for (int x = 1; x < nx; x++)
      for (int y = 0; y < ny; y++)
        for (int z = 1; z < nz; z++) v[(x * ny + y) * nz + z] = u[((x - 1) * ny + y) * nz + z - 1] * 0.5f + t;
    memcpy(u, v, cells * sizeof *u);
  }
#pragma endscop
}

static void pixels(int h, int w, float *rgb) {
#pragma scop
  for (int p = w; p < h * w; p++) rgb[3 * p + 1] += p;
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) rgb[(y * w + x) * 3] = rgb[(y * w + x) * 3 + 1] - y;
#pragma endscop
}

static void layers(int count, int width, int last, const float *weight, float *sum) {
#pragma scop
  for (int h = 0; h < count; h++)
    for (int j = 0; j < width; j++)
      for (int k = 0; k < (h == count - 1 ? last : width); k++)
        sum[h * width + j] += weight[(h * width + k) * width + j];
#pragma endscop
}

int main(int argc, char **argv) {
  enum { ALL = 4000 };
  static float all[ALL];
  for (int i = 0; i < ALL; i++) all[i] = i % 13 * 0.5f;
  const int n = 11 + argc, m = 16 + argc;
  plane(n, m, 3, all, all + n * m);
  show("plane", all, sizeof all);
  volume(5, n, m, 5 * n * m, 3, all, all + 5 * n * m);
  show("volume", all, sizeof all);
  pixels(n, m, all);
  show("pixels", all, sizeof all);
  layers(3, n, 2, all, all + (2 * n + 2) * n);
  show("layers", all, sizeof all);
}
