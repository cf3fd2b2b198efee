/* A two-dimensional filter with a small window over a flat image. */
#include "check.h"
__attribute__((noinline)) void blur(int h, int w, float *out, const float *in, float weight[5][5]) {
  for (int y = 2; y < h - 2; y++)
    for (int x = 2; x < w - 2; x++) {
      float sum = 0;
      for (int r = -2; r <= 2; r++)
        for (int s = -2; s <= 2; s++) sum += in[(y + r) * w + x + s] * weight[r + 2][s + 2];
      out[y * w + x] = sum;
    }
}
int main(void) {
  int h = 2000, w = 3000;
  float *in = floats(h * w, 1), *out = floats(h * w, 2);
  void *weight = floats(25, 3);
  TIMED(for (int frame = 0; frame < 10; frame++) blur(h, w, out, in, weight));
  show("out", out, sizeof *out * h * w);
}
