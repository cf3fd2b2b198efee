/* The least pixel in a square window of run-time radius. */
#include "check.h"

__attribute__((noinline)) void erode(int h, int w, int radius, const unsigned char *in, unsigned char *out) {
  for (int y = radius; y < h - radius; y++)
    for (int x = radius; x < w - radius; x++) {
      unsigned char least = 255;
      for (int dy = -radius; dy <= radius; dy++)
        for (int dx = -radius; dx <= radius; dx++)
          if (in[(y + dy) * w + x + dx] < least) least = in[(y + dy) * w + x + dx];
      out[y * w + x] = least;
    }
}

int main(int argc, char **argv) {
  int h = 719 + argc, w = 1279 + argc;
  unsigned char *in = (unsigned char *)floats(h * w / 4, 1), *out = calloc(h, w);
  TIMED(for (int frame = 0; frame < 5; frame++) erode(h, w, 2 + argc, in, out));
  show("out", out, h * w);
}
