void f(int n, int m, double *restrict a) {
  int below;
  for (int i = 1; i < n; i++)
    for (int j = 0; j < m; j++) {
      const int here = i * m + j;
      below = here - m;
      a[here] += a[below];
    }
}
