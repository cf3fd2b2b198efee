/* The first lags of each frame of a signal, as a speech coder takes them. */
#include "check.h"

__attribute__((noinline)) void correlate(int length, int lags, const float *x, float *r) {
  for (int lag = 0; lag <= lags; lag++) {
    float sum = 0;
    for (int i = lag; i < length; i++) sum += x[i] * x[i - lag];
    r[lag] = sum;
  }
}

int main(int argc, char **argv) {
  int length = 479 + argc, lags = 23 + argc, frames = 20000;
  float *x = floats(length + frames, 1), *r = floats(frames * (lags + 1), 2);
  TIMED(for (int f = 0; f < frames; f++) correlate(length, lags, x + f, r + f * (lags + 1)));
  show("r", r, sizeof *r * frames * (lags + 1));
}
