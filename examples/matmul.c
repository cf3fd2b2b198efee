/* A matrix product, written the usual way. */
#include <stdio.h>
#include <stdlib.h>

#ifndef N
#define N 1000
#endif

void matmul(int n, double *c, const double *a, const double *b) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++)
        sum += a[i * n + k] * b[k * n + j];
      c[i * n + j] = sum;
    }
}

int main(void) {
  double *a = malloc(sizeof *a * N * N), *b = malloc(sizeof *b * N * N), *c = malloc(sizeof *c * N * N);
  if (!a || !b || !c) return 1;
  for (int i = 0; i < N * N; i++) {
    a[i] = i % 7 * 0.25;
    b[i] = i % 5 * 0.5;
  }
  matmul(N, c, a, b);
  printf("%.3f\n", c[N * N - 1]);
  free(a), free(b), free(c);
}
