void f(int n, int m, double *out, const double *table, const int *which) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++)
      out[i * m + j] = table[which[j]] * i;
}
