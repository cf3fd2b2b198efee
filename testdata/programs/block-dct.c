/* A two-dimensional cosine transform of each 8 x 8 block of an image. */
#include "check.h"

__attribute__((noinline)) void dct(int h, int w, const float basis[8][8], const float *in, float *out) {
  for (int top = 0; top < h; top += 8)
    for (int left = 0; left < w; left += 8) {
      float rows[8][8];
      for (int y = 0; y < 8; y++)
        for (int u = 0; u < 8; u++) {
          rows[y][u] = 0;
          for (int x = 0; x < 8; x++) rows[y][u] += basis[u][x] * in[(top + y) * w + left + x];
        }
      for (int v = 0; v < 8; v++)
        for (int u = 0; u < 8; u++) {
          float sum = 0;
          for (int y = 0; y < 8; y++) sum += basis[v][y] * rows[y][u];
          out[(top + v) * w + left + u] = sum;
        }
    }
}

int main(int argc, char **argv) {
  int h = 719 + argc, w = 1279 + argc;
  float *basis = floats(64, 1), *in = floats(h * w, 2), *out = floats(h * w, 3);
  TIMED(for (int frame = 0; frame < 100; frame++) dct(h, w, (const float(*)[8])basis, in, out));
  show("out", out, sizeof *out * h * w);
}
