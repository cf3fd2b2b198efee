/* Sums at every small size, so that each width of block and each remainder runs. expect: transformed */
#include "check.h"
void product(int n, int m, double *c, const double *a, const double *b) {
  for (int i = 0; i < n; i++)
    for (int j = 1; j < m; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += a[i * n + k] * b[k * m + j];
      c[i * m + j] = sum;
    }
}
void by_rows(int n, int m, double c[n][m], double a[n][n], double b[n][m]) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      for (int j = 0; j < m; j++) c[i][j] -= a[i][k] * b[k][j];
}
/* The operand is a part of the target. */
void solve(int n, int m, double b[n][m], double a[n][n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++)
      for (int k = 0; k < i; k++) b[i][j] -= a[i][k] * b[k][j];
}
void lower_half(int n, int m, double c[n][n], double b[n][m]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++)
      for (int k = 0; k < m; k++) c[i][j] += b[i][k] * b[j][k];
}
int main(void) {
  for (int m = 1; m < 20; m++) {
    int n = 4 + m % 5;
    void *a = doubles(n * n, 1), *b = doubles(n * m, 2), *c = doubles(n * m, 3);
    product(n, m, c, a, b);
    by_rows(n, m, c, a, b);
    solve(n, m, c, a);
    lower_half(n, m, a, c);
    show("a", a, sizeof(double) * n * n);
    show("c", c, sizeof(double) * n * m);
  }
}
