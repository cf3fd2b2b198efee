/* Variables of new code are named after the source's, less their underscores. That must not make a keyword. */
/* tool-options: --always */
/* transformed */
#include <stdio.h>
#define N 100
double a[N][N], b[N][N];

void square(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double do_ = a[i][j] + 1;
      a[i][j] = do_;
      b[i][j] = do_ * do_;
    }
}

int main(void) {
  volatile int n = N;
  square(n), square(n);
  printf("%g\n", b[7][9]);
}
