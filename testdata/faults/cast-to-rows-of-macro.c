/* The cast changes nothing under the flags that the tool is given, and does under those of the build. */
/* tool-options: --always */
/* compile-with: -DWIDTH=20 */
/* transformed */
#include "check.h"
#define N 40
#ifndef WIDTH
#define WIDTH 40
#endif
static double a[N][N];

int main(void) {
  volatile int size = N;
  int n = size;
  for (int i = 0; i < n; i++) {
    double(*rows)[WIDTH] = (double(*)[WIDTH])a;
    for (int j = 0; j < 20; j++) rows[i][j] += i + j;
  }
  SHOW(a);
}
