/* A binomial blur of five taps: along the rows into a scratch image, and then down the columns. */
#include "check.h"

#define AT(image, y, x) image[(y) * w + (x)]

__attribute__((noinline)) void blur(int h, int w, const float *in, float *out) {
  static const float taps[5] = {0.0625f, 0.25f, 0.375f, 0.25f, 0.0625f};
  float *across = malloc(sizeof(float) * h * w);
  for (int y = 0; y < h; y++)
    for (int x = 2; x < w - 2; x++) {
      float sum = 0;
      for (int u = -2; u <= 2; u++) sum += taps[u + 2] * AT(in, y, x + u);
      AT(across, y, x) = sum;
    }
  for (int y = 2; y < h - 2; y++)
    for (int x = 2; x < w - 2; x++) {
      float sum = 0;
      for (int v = -2; v <= 2; v++) sum += taps[v + 2] * AT(across, y + v, x);
      AT(out, y, x) = sum;
    }
  free(across);
}

int main(int argc, char **argv) {
  int h = 1999 + argc, w = 3000;
  float *in = floats(h * w, 1), *out = floats(h * w, 2);
  TIMED(for (int frame = 0; frame < 8; frame++) blur(h, w, in, out));
  show("out", out, sizeof *out * h * w);
}
