/* Interleaved pixels to a plane of floats, with a gamma curve. */
#include "check.h"

__attribute__((noinline)) void grey(int h, int w, const unsigned char *rgb, float *out) {
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      const unsigned char *pixel = &rgb[(y * w + x) * 3];
      out[y * w + x] = sqrtf((0.299f * pixel[0] + 0.587f * pixel[1] + 0.114f * pixel[2]) / 255);
    }
}

int main(int argc, char **argv) {
  int h = 719 + argc, w = 1279 + argc;
  unsigned char *rgb = (unsigned char *)floats(h * w, 1);
  float *out = floats(h * w, 2);
  TIMED(for (int frame = 0; frame < 100; frame++) grey(h, w, rgb, out));
  show("out", out, sizeof *out * h * w);
}
