/* A macro takes the address of a temporary, so its value cannot stand in for it. */
/* tool-options: --always */
/* transformed */
#include <stdio.h>
#define N 50
#define LOAD(address) (*(address))
double A[N][N], y[N];

void add(int n) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++) {
      double t = A[i][k] * 2;
      y[i] += LOAD(&t);
    }
}

int main(void) {
  volatile int n = N;
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) A[i][j] = i + 3 * j;
  add(n);
  printf("%g %g\n", y[0], y[N - 1]);
}
