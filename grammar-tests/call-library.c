#include <math.h>
#include <stdlib.h>
double A[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] = fmax(sqrt(A[i][j]), abs(i - j)) + isnan(A[j][i]);
}
