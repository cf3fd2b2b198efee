/* A product of bytes into 32-bit sums, both operands contiguous along the sum. */
#include "check.h"
#include <stdint.h>
__attribute__((noinline)) void product(int m, int n, int p, int32_t *c, const int8_t *a, const int8_t *b) {
  for (int i = 0; i < m; i++)
    for (int j = 0; j < n; j++) {
      int32_t sum = 0;
      for (int k = 0; k < p; k++) sum += a[i * p + k] * b[j * p + k];
      c[i * n + j] = sum;
    }
}
int main(void) {
  int m = 1000, n = 1100, p = 1200;
  int8_t *a = (int8_t *)floats(m * p / 4, 1), *b = (int8_t *)floats(n * p / 4, 2);
  int32_t *c = (int32_t *)floats(m * n, 3);
  TIMED(product(m, n, p, c, a, b));
  show("c", c, sizeof *c * m * n);
}
