/* Gauss-Seidel on a chessboard, one colour at a time. */
#include "check.h"

__attribute__((noinline)) void relax(int sweeps, int n, double **u, double **f) {
  for (int s = 0; s < sweeps; s++)
    for (int colour = 0; colour < 2; colour++)
      for (int i = 1; i < n - 1; i++)
        for (int j = 1 + (i + colour) % 2; j < n - 1; j += 2)
          u[i][j] = 0.25 * (u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1] - f[i][j]);
}

int main(int argc, char **argv) {
  int n = 799 + argc;
  double **u = malloc(n * sizeof *u), **f = malloc(n * sizeof *f);
  for (int i = 0; i < n; i++) u[i] = doubles(n, i), f[i] = doubles(n, n + i);
  TIMED(relax(250, n, u, f));
  show("row", u[n / 2], sizeof **u * n);
}
