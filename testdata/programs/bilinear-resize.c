/* An image is enlarged, with weights from floating-point coordinates. */
#include "check.h"

__attribute__((noinline)) void resize(int h, int w, const float *in, int tall, int wide, float *out) {
  for (int y = 0; y < tall; y++)
    for (int x = 0; x < wide; x++) {
      float fy = (float)y * (h - 1) / tall, fx = (float)x * (w - 1) / wide;
      int top = (int)fy, left = (int)fx;
      float dy = fy - top, dx = fx - left;
      out[y * wide + x] = (1 - dy) * ((1 - dx) * in[top * w + left] + dx * in[top * w + left + 1]) +
                          dy * ((1 - dx) * in[(top + 1) * w + left] + dx * in[(top + 1) * w + left + 1]);
    }
}

int main(int argc, char **argv) {
  int h = 479 + argc, w = 639 + argc, tall = 1079 + argc, wide = 1439 + argc;
  float *in = floats(h * w, 1), *out = floats(tall * wide, 2);
  TIMED(for (int frame = 0; frame < 40; frame++) resize(h, w, in, tall, wide, out));
  show("out", out, sizeof *out * tall * wide);
}
