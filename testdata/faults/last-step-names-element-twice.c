/* In the last step `best[steps - 1]` and `best[t]` are one element, which is both read and written. */
/* tool-options: --always */
/* transformed */
#include <math.h>
#include <stdio.h>
#define N 100
double x[N], best[N], scale = 0.5, total;

void search(int n, int steps) {
  double sum = 0;
  for (int t = 0; t < steps; t++) {
    sum = 0;
    for (int i = 0; i < n; i++) {
      sum += x[i];
      if (best[steps - 1] < x[i] * sqrt(scale + t)) best[t] = x[i] * x[i] * x[i] * x[i] * x[i];
    }
  }
  total = sum;
}

int main(void) {
  volatile int n = N, steps = 5;
  for (int i = 0; i < N; i++) x[i] = 1 + i * 7 % 13;
  search(n, steps);
  printf("%g %g %g\n", total, best[0], best[steps - 1]);
}
