/* The formula for `k`, which is read after the loops, names a variable of the loops without needing its value. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N];
static int counts[N];

static int last(int n) {
  int k = 1;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int count = counts[j];
      k = j >= 0 ? j : count;
      a[i][k] = count + i;
    }
  return k;
}

int main(void) {
  volatile int n = N;
  printf("%d\n", last(n));
  SHOW(a);
}
