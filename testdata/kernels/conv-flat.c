/* A convolution layer on flat arrays, with the window size known only at run time. */
#include "check.h"
__attribute__((noinline)) void convolve(int outs, int ins, int h, int w, int size, int ih, int iw, float *out, const float *in, const float *weight) {
  for (int o = 0; o < outs; o++)
    for (int y = 0; y < h; y++)
      for (int x = 0; x < w; x++) {
        float sum = 0;
        for (int c = 0; c < ins; c++)
          for (int r = 0; r < size; r++)
            for (int s = 0; s < size; s++) sum += in[(c * ih + y + r) * iw + x + s] * weight[((o * ins + c) * size + r) * size + s];
        out[(o * h + y) * w + x] = sum;
      }
}
int main(int argc, char **argv) {
  int outs = 64, ins = 64, h = 110, w = 120, size = 2 + argc;
  float *in = floats(ins * (h + size) * (w + size), 1), *weight = floats(outs * ins * size * size, 2), *out = floats(outs * h * w, 3);
  TIMED(convolve(outs, ins, h, w, size, h + size, w + size, out, in, weight));
  show("out", out, sizeof *out * outs * h * w);
}
