/* Trigraphs in comments (why??) and strings, as in the date ??/??/1999, stop no loop. */
/* compile-with: -std=c11 */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 400
static int grid[N][N];

int main(void) {
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++) grid[i][j] = i + 2 * j;
  puts("Done??!");
  SHOW(grid);
}
