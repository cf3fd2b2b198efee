/* The parentheses around a pointer to a function keep a macro of the same name from being expanded. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N];
static double twice(double x) { return 2 * x; }
#define scale(x) ((x) + 1000)

static void apply(int n, double (*scale)(double)) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] = (*scale)(a[i][j]);
}

int main(void) {
  volatile int n = N;
  FILL(a, 1);
  apply(n, twice);
  SHOW(a);
}
