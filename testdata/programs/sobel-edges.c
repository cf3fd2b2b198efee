/* The gradient magnitude of an 8-bit image. */
#include "check.h"

__attribute__((noinline)) void sobel(int h, int w, const unsigned char *in, unsigned char *out) {
  for (int y = 1; y < h - 1; y++)
    for (int x = 1; x < w - 1; x++) {
      const unsigned char *p = in + y * w + x;
      int gx = p[-w + 1] + 2 * p[1] + p[w + 1] - p[-w - 1] - 2 * p[-1] - p[w - 1];
      int gy = p[w - 1] + 2 * p[w] + p[w + 1] - p[-w - 1] - 2 * p[-w] - p[-w + 1];
      int size = abs(gx) + abs(gy);
      out[y * w + x] = size > 255 ? 255 : size;
    }
}

int main(int argc, char **argv) {
  int h = 1079 + argc, w = 1919 + argc;
  unsigned char *in = (unsigned char *)floats(h * w / 4, 1), *out = calloc(h, w);
  TIMED(for (int frame = 0; frame < 300; frame++) sobel(h, w, in, out));
  show("out", out, h * w);
}
