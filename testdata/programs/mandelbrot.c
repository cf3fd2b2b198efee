/* Escape times, whose inner loop ends on data. */
#include "check.h"

__attribute__((noinline)) void escape(int h, int w, int most, int *count) {
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      double cr = 3.0 * x / w - 2, ci = 2.0 * y / h - 1.3, zr = 0, zi = 0;
      int n = 0;
      while (n < most && zr * zr + zi * zi < 4) {
        double next = zr * zr - zi * zi + cr;
        zi = 2 * zr * zi + ci, zr = next, n++;
      }
      count[y * w + x] = n;
    }
}

int main(int argc, char **argv) {
  int h = 599 + argc, w = 799 + argc, *count = malloc(sizeof *count * h * w);
  TIMED(escape(h, w, 400, count));
  show("count", count, sizeof *count * h * w);
}
