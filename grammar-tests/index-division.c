double A[99][99];
void f(int n, int m) {
  for (int i = 0; i < n; i++)
    for (int j = -m; j < m; j++)
      A[i >> 1][50 + j / 4] += A[i & 1][i % 3];
}
