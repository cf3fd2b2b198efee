double a[9999];
void f(int n, int m) {
  for (int t = 0; t < n / (m + 1) + 2; t++)
    for (int i = 0; i < n * m; i++)
      a[i] += t;
}
