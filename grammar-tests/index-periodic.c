double a[99], b[99];
void f(int n, int m) {
  for (int t = 0; t < m; t++)
    for (int i = 0; i < n; i++)
      b[i] += a[(i + 1) % n] + a[i == 0 ? n - 1 : i - 1];
}
