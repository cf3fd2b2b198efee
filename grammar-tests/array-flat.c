void f(int n, int m, double *c, const double *a) {
  const int ld = m + 3;
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++)
      c[i * ld + j] += a[j * n + i];
}
