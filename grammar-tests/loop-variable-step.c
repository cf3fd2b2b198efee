double A[99][99];
void f(int n, int m) {
  for (int j = 0; j < 9; j++)
    for (int i = 1; i < n; i += m + 1)
      A[i][j] += A[i - 1][j];
}
