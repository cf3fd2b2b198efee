void f(int n, int m, double *restrict u) {
  for (int k = 0; k < 3; k++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < m; j++)
        u[((k + 1) * n + i) * (m + 2) + j + 1] = u[(k * n + i) * (m + 2) + j];
}
