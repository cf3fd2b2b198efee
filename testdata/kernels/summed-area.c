/* A summed-area table: each cell waits for its left and upper neighbours. */
#include "check.h"
#define N 4000
double image[N][N], table[N][N];
__attribute__((noinline)) void integrate(int n) {
  for (int i = 1; i < n; i++)
    for (int j = 1; j < n; j++) table[i][j] = table[i][j - 1] + table[i - 1][j] - table[i - 1][j - 1] + image[i][j];
}
int main(void) {
  FILL(image, 1), FILL(table, 2);
  TIMED(integrate(N));
  SHOW(table);
}
