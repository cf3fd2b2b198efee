/* A check keeps the source from reading a bound through a null pointer, though the bound is met first when the loops
   are modelled: for the stride of a running index, or in a branch that the first pass skips. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N], packed[N * N];
struct Shape {
  int columns;
};

static int pack(int n, const struct Shape *shape) {
  int k = 0;
  for (int i = 0; i < n; i++) {
    if (!shape) return -1;
    for (int j = 0; j < shape->columns; j++) packed[k++] = a[j][i];
  }
  return k;
}

static int add_to_later_rows(int n, const struct Shape *shape) {
  for (int i = 0; i < n; i++) {
    if (i > 0)
      for (int j = 0; j < shape->columns; j++) a[i][j] += 1;
    if (!shape) return -1;
  }
  return 0;
}

int main(void) {
  volatile int n = N;
  struct Shape square = {N}, *volatile shape = &square;
  FILL(a, 1);
  printf("%d\n", pack(n, shape));
  printf("%d\n", add_to_later_rows(n, shape));
  shape = NULL;
  printf("%d\n", pack(n, shape));
  printf("%d\n", add_to_later_rows(n, shape));
  SHOW(a), SHOW(packed);
}
