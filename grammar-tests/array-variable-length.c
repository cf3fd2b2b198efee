void f(int n, int m, double a[n][m], double (*b)[64]) {
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++)
      a[i][j] += b[i][j];
}
