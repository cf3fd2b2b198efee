/* The sum of absolute differences between a patch and each place in an image. */
#include "check.h"

__attribute__((noinline)) void match(int h, int w, int side, const unsigned char *image, const unsigned char *patch,
                                     int *cost) {
  for (int y = 0; y + side <= h; y++)
    for (int x = 0; x + side <= w; x++) {
      int sum = 0;
      for (int r = 0; r < side; r++)
        for (int c = 0; c < side; c++) sum += abs(image[(y + r) * w + x + c] - patch[r * side + c]);
      cost[y * w + x] = sum;
    }
}

int main(int argc, char **argv) {
  int h = 719 + argc, w = 1279 + argc, side = 31 + argc, *cost = calloc(h * w, sizeof *cost);
  unsigned char *image = (unsigned char *)floats(h * w / 4, 1), *patch = (unsigned char *)floats(side * side, 2);
  TIMED(for (int frame = 0; frame < 2; frame++) match(h, w, side, image, patch, cost));
  show("cost", cost, sizeof *cost * h * w);
}
