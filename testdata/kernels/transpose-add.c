/* Adds a transposed matrix whose rows are a power of two long. */
#include "check.h"
#define N 4096
double a[N][N], b[N][N];
__attribute__((noinline)) void add(void) {
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) a[i][j] += b[j][i];
}
int main(void) {
  FILL(a, 1), FILL(b, 2);
  TIMED(add());
  SHOW(a);
}
