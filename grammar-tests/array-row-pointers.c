void f(int n, int m, double **a, double **b) {
  for (int j = 0; j < m; j++)
    for (int i = 1; i < n; i++)
      a[i][j] = a[i - 1][j] + b[j][i];
}
