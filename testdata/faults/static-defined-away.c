/* Builds for unit tests define `static` as nothing. New code needs the word, also in `schedule(static)`. */
/* compile-with: -Dstatic= */
/* tool-options: -Dstatic= */
/* transformed */
#include <stdio.h>
#define N 200
double a[N][N], b[N][N], c[N][N];

void product(int n) {
  int i, j, k;
  for (i = 0; i < n; i++)
    for (j = 0; j < n; j++)
      for (k = 0; k < n; k++)
        c[i][j] += a[i][k] * b[k][j];
}

int main(void) {
  volatile int n = N;
  int i;
  for (i = 0; i < N * N; i++) a[i / N][i % N] = i % 7, b[i / N][i % N] = i % 5;
  for (i = 0; i < 3; i++) product(n);
  printf("%g\n", c[77][33]);
  return 0;
}
