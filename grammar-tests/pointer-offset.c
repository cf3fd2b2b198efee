void f(int n, int m, double *a, double *x) {
  for (int i = 0; i < n; i++) {
    double *row = a + i * m;
    for (int j = 0; j < m; j++)
      *(row + j) += (x + 2)[j];
  }
}
