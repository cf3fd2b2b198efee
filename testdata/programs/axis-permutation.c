/* A tensor changes from channels last to channels first. */
#include "check.h"

__attribute__((noinline)) void permute(int batch, int h, int w, int channels, const float *in, float *out) {
  for (int b = 0; b < batch; b++)
    for (int c = 0; c < channels; c++)
      for (int y = 0; y < h; y++)
        for (int x = 0; x < w; x++)
          out[((b * channels + c) * h + y) * w + x] = in[((b * h + y) * w + x) * channels + c];
}

int main(int argc, char **argv) {
  int batch = 3 + argc, h = 55 + argc, w = 55 + argc, channels = 127 + argc, all = batch * h * w * channels;
  float *in = floats(all, 1), *out = floats(all, 2);
  TIMED(for (int again = 0; again < 60; again++) permute(batch, h, w, channels, in, out));
  show("out", out, sizeof *out * all);
}
