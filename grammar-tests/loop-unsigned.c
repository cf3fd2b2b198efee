#include <stddef.h>
double A[99][99];
void f(size_t n, unsigned m) {
  for (size_t i = n; i-- > 0;)
    for (unsigned j = 1; j < m - 1 && j < 50; j++)
      A[i][j] += A[i + 1][j - 1];
}
