void f(int n, int m, double *old, double *new) {
  for (int t = 0; t < 5; t++) {
    for (int i = 1; i < n; i++)
      for (int j = 0; j < m; j++)
        new[i * m + j] = old[(i - 1) * m + j] / 2;
    double *swap = old;
    old = new;
    new = swap;
  }
}
