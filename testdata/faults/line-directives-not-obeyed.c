/* Neither a comment nor a skipped branch has a directive, and a macro may give the number. */
/* transformed */
#include <stdio.h>
#define FIRST 700
#line FIRST "grammar.y"
#if 0
#line 900 "skipped.y"
#endif
/*
# 500 rows
*/
#define N 200
double a[N][N], b[N][N], c[N][N];

void product(int n) {
  int i, j, k;
  for (i = 0; i < n; i++)
    for (j = 0; j < n; j++)
      for (k = 0; k < n; k++)
        c[i][j] += a[i][k] * b[k][j];
}

int main(void) {
  volatile int n = N;
  int i;
  for (i = 0; i < N * N; i++) a[i / N][i % N] = i % 7, b[i / N][i % N] = i % 5;
  for (i = 0; i < 3; i++) product(n);
  printf("%g %s:%d\n", c[77][33], __FILE__, __LINE__);
  return 0;
}
