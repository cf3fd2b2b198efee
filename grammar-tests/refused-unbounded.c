void f(int n, double *y, const double *value, const int *start) {
  for (int i = 0; i < n; i++)
    for (int k = start[i]; k < start[i + 1]; k++)
      y[i] += value[k];
}
