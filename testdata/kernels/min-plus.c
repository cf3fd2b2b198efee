/* A min-plus product of integer matrices, with a conditional update. */
#include "check.h"
__attribute__((noinline)) void relax(int n, int *d, const int *a, const int *b) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++)
        if (a[i * n + k] + b[k * n + j] < d[i * n + j]) d[i * n + j] = a[i * n + k] + b[k * n + j];
}
int main(void) {
  int n = 900, *d = malloc(4 * n * n), *a = malloc(4 * n * n), *b = malloc(4 * n * n);
  for (int i = 0; i < n * n; i++) d[i] = 1 << 20, a[i] = i % 1009 * 7, b[i] = i % 757 * 11;
  TIMED(relax(n, d, a, b));
  show("d", d, 4 * n * n);
}
