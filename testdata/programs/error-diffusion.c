/* Dithering, in which each pixel's error goes to the pixels after it. */
#include "check.h"

__attribute__((noinline)) void dither(int h, int w, float *image, unsigned char *out) {
  for (int y = 0; y < h - 1; y++)
    for (int x = 1; x < w - 1; x++) {
      out[y * w + x] = image[y * w + x] > 0;
      float error = image[y * w + x] - (out[y * w + x] - 0.5f);
      image[y * w + x + 1] += error * (7.0f / 16);
      image[(y + 1) * w + x - 1] += error * (3.0f / 16);
      image[(y + 1) * w + x] += error * (5.0f / 16);
      image[(y + 1) * w + x + 1] += error * (1.0f / 16);
    }
}

int main(int argc, char **argv) {
  int h = 2999 + argc, w = 3999 + argc;
  float *image = floats(h * w, 1);
  unsigned char *out = calloc(h, w);
  TIMED(dither(h, w, image, out));
  show("out", out, h * w);
}
