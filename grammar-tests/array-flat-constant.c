double a[9999];
void f(int n, int m) {
  for (int j = 0; j < m; j++)
    for (int i = 1; i < n; i++)
      a[i * 100 + j] += a[(i - 1) * 100 + j];
}
