/* Under -std=c11 a trigraph makes the next line a part of the comment. */
/* compile-with: -std=c11 */
/* tool-options: --always */
#include "check.h"
#define N 400
static int grid[N][N];

static void number(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      grid[i][j] = i; // And then??/
      grid[i][j] += j;
    }
}

int main(void) {
  volatile int n = N;
  number(n);
  SHOW(grid);
}
