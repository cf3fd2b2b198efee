/* `single` and `int32_t` keep their types under these macros, and so must the new code's copies of `narrow` and `low`. */
/* tool-options: --always */
/* transformed */
#include <stdint.h>
#include <stdio.h>
typedef float single;
#define float double
#define int long long
#define THIRD ((float)1 / 3)
#define N 100
float a[N][N], b[N][N];

void step(int n, float (*from)[N]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      single narrow = from[i][j] + THIRD;
      int32_t low = (i * 100000007 + j) * 1001;
      b[i][j] = narrow + low;
      from[i][j] = narrow * THIRD - low;
    }
}

signed main(void) {
  volatile int n = N;
  step(n, a);
  printf("%a %a\n", a[50][50], b[50][50]);
}
