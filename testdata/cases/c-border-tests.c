/* Tests on iterators inside statements, also where C's conversions decide the outcome. expect: transformed
   compile-with: -fwrapv */
#include "check.h"
#define WIDTH 41
void borders(int n, int r, double b[n][WIDTH], double a[n][WIDTH]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < WIDTH; j++)
      b[i][j] = (j > 0 ? a[i][j - 1] : 1) + (j < WIDTH - 1 ? a[i][j + 1] : 2) + (i == 0 || j >= r ? 3 : a[i - 1][j]) +
                (j != 20) + 2 * (i <= 2);
}
void conversions(int n, unsigned r, double b[n][WIDTH]) {
  for (int i = 0; i < n; i++)
    for (int j = -5; j < WIDTH - 5; j++)
      b[i][j + 5] += (j < r) + 2 * (j < 3u) + 4 * (j < 010) + 8 * ((unsigned)j - 2 > 4) + 16 * ((char)(j * 9) > 0);
}
void unsigned_iterators(size_t n, double b[n][WIDTH]) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < WIDTH; j++) b[i][j] += (j > 0) + 2 * (j - 3 < 9) + 4 * (j < n) + 8 * (j > n - 9);
}
void wrapping(size_t n, int most, double b[n][WIDTH], double a[n][WIDTH]) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < WIDTH; j++) {
      size_t left = j - 1;
      b[i][j] += left < WIDTH ? a[i][left] : 5;
    }
  for (size_t i = 0; i < n; i++)
    for (int j = 0; j < most - 2147483600; j++) b[i][j / 2] += j + most < 0;
}
int main(void) {
  for (int n = 1; n < 40; n += 6) {
    void *a = doubles(n * WIDTH, 1), *b = doubles(n * WIDTH, 2);
    borders(n, n, b, a);
    conversions(n, n, b);
    unsigned_iterators(n, b);
    wrapping(n, 2147483630, b, a);
    show("b", b, sizeof(double) * n * WIDTH);
  }
}
