double A[99][99];
void f(int n, int m) {
  for (int i = 1; i < n; i += 3)
    for (int j = m; j > 0; j = j - 2)
      A[i][j] += A[i - 1][j];
}
