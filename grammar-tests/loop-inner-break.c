void f(int n, int m, double *a, double *first) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      if (a[i * m + j] > 1.2)
        break;
      first[i] += a[i * m + j];
    }
}
