double A[99][99];
void f(int n) {
  for (int i = n - 1; i > 0; i--)
    for (int j = n; j >= i; --j)
      A[i][j] = A[i - 1][j] + 1;
}
