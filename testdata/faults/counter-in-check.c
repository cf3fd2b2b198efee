/* A guard that expands CHECK once more would change the later values of `__COUNTER__`. */
/* tool-options: --always */
#include "check.h"
#define N 40
#define CHECK(test) \
  if (!(test)) exit(__COUNTER__ + 1)
static double a[N][N];

int main(void) {
  volatile int size = N;
  int n = size;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      CHECK(j < N);
      a[i][j] += i;
    }
  printf("%d\n", __COUNTER__);
  SHOW(a);
}
