/* Two reacting chemicals diffuse, and their buffers are swapped in each step. */
#include "check.h"

__attribute__((noinline)) void react(int steps, int n, double *u, double *v, double *nu, double *nv) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < n - 1; j++) {
        int c = i * n + j;
        double made = 0.01 * u[c] * v[c] * v[c];
        nu[c] = u[c] + 0.16 * (u[c - n] + u[c + n] + u[c - 1] + u[c + 1] - 4 * u[c]) - made + 0.035 * (1 - u[c]);
        nv[c] = v[c] + 0.08 * (v[c - n] + v[c + n] + v[c - 1] + v[c + 1] - 4 * v[c]) + made - 0.001 * v[c];
      }
    double *old = u;
    u = nu, nu = old, old = v, v = nv, nv = old;
  }
}

int main(int argc, char **argv) {
  int n = 511 + argc;
  double *u = doubles(n * n, 1), *v = doubles(n * n, 2);
  TIMED(react(600, n, u, v, doubles(n * n, 1), doubles(n * n, 2)));
  show("u", u, sizeof *u * n * n), show("v", v, sizeof *v * n * n);
}
