void f(int n, double *y, const double *value, const double *at) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      y[i] += value[(int)at[k]];
}
