/* Each option is priced by folding a tree of values back to its root. */
#include "check.h"

__attribute__((noinline)) void price(int options, int steps, const double *strike, double *value, double *out) {
  for (int o = 0; o < options; o++) {
    for (int i = 0; i <= steps; i++) value[i] = fmax(exp(0.001 * (2 * i - steps)) - strike[o], 1e-3);
    for (int level = steps; level > 0; level--)
      for (int i = 0; i < level; i++) value[i] = 0.499 * value[i] + 0.5 * value[i + 1];
    out[o] = value[0];
  }
}

int main(int argc, char **argv) {
  int options = 999 + argc, steps = 999 + argc;
  double *strike = doubles(options, 1), *out = doubles(options, 2);
  TIMED(price(options, steps, strike, doubles(steps + 1, 3), out));
  show("out", out, sizeof *out * options);
}
