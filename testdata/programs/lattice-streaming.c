/* Nine populations relax towards their mean, and move to their neighbours. */
#include "check.h"

static const int east[9] = {0, 1, 0, -1, 0, 1, -1, -1, 1}, north[9] = {0, 0, 1, 0, -1, 1, 1, -1, -1};

__attribute__((noinline)) void step(int h, int w, const float *now, float *next) {
  for (int y = 1; y < h - 1; y++)
    for (int x = 1; x < w - 1; x++) {
      float f[9], density = 0;
      for (int q = 0; q < 9; q++) {
        f[q] = now[((y - north[q]) * w + x - east[q]) * 9 + q];
        density += f[q];
      }
      for (int q = 0; q < 9; q++) next[(y * w + x) * 9 + q] = f[q] + 0.6f * (density / 9 - f[q]);
    }
}

int main(int argc, char **argv) {
  int h = 199 + argc, w = 399 + argc;
  float *a = floats(9 * h * w, 1), *b = floats(9 * h * w, 2);
  TIMED(for (int t = 0; t < 150; t++) (step(h, w, a, b), step(h, w, b, a)));
  show("a", a, sizeof *a * 9 * h * w);
}
