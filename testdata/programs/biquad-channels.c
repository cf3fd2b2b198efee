/* A recursive filter runs on each channel of a short block of interleaved sound. */
#include "check.h"

__attribute__((noinline)) void filter(int frames, int channels, const float *in, float *out, float (*state)[2]) {
  for (int c = 0; c < channels; c++)
    for (int f = 0; f < frames; f++) {
      float x = in[f * channels + c], y = 0.2f * x + state[c][0];
      state[c][0] = 0.4f * x + 0.3f * y + state[c][1];
      state[c][1] = 0.2f * x - 0.2f * y;
      out[f * channels + c] = y;
    }
}

int main(int argc, char **argv) {
  int frames = 255 + argc, channels = 7 + argc;
  float *in = floats(frames * channels, 1), *out = floats(frames * channels, 2), state[64][2] = {{0}};
  TIMED(for (int block = 0; block < 20000; block++) filter(frames, channels, in, out, state));
  show("out", out, sizeof *out * frames * channels);
}
