/* A three-dimensional wave equation, with two time levels updated in turn. */
#include "check.h"
#define N 200
float p[N][N][N], q[N][N][N];
__attribute__((noinline)) void propagate(int steps) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < N - 1; i++)
      for (int j = 1; j < N - 1; j++)
        for (int k = 1; k < N - 1; k++)
          q[i][j][k] = 1.4f * p[i][j][k] - q[i][j][k] + 0.1f * (p[i - 1][j][k] + p[i + 1][j][k] + p[i][j - 1][k] + p[i][j + 1][k] + p[i][j][k - 1] + p[i][j][k + 1]);
    for (int i = 1; i < N - 1; i++)
      for (int j = 1; j < N - 1; j++)
        for (int k = 1; k < N - 1; k++)
          p[i][j][k] = 1.4f * q[i][j][k] - p[i][j][k] + 0.1f * (q[i - 1][j][k] + q[i + 1][j][k] + q[i][j - 1][k] + q[i][j + 1][k] + q[i][j][k - 1] + q[i][j][k + 1]);
  }
}
int main(void) {
  __builtin_memcpy(p, floats(N * N * N, 1), sizeof p);
  __builtin_memcpy(q, p, sizeof p);
  TIMED(propagate(40));
  SHOW(p);
}
