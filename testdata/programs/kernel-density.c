/* A Gaussian estimate of a density at each point of a grid. */
#include "check.h"

__attribute__((noinline)) void estimate(int points, int samples, const float *at, const float *x, float *density) {
  for (int p = 0; p < points; p++) {
    density[p] = 0;
    for (int s = 0; s < samples; s++) density[p] += expf(-50 * (at[p] - x[s]) * (at[p] - x[s]));
    density[p] /= samples;
  }
}

int main(int argc, char **argv) {
  int points = 1999 + argc, samples = 19999 + argc;
  float *at = floats(points, 1), *x = floats(samples, 2), *density = floats(points, 3);
  TIMED(estimate(points, samples, at, x, density));
  show("density", density, sizeof *density * points);
}
