int start[99], column[999];
double value[999], x[99], y[99];
void f(int n) {
  int i, k;
  for (i = 0; i < n; i++) {
    y[i] = 0;
    for (k = start[i]; k < start[i + 1]; k++)
      y[i] += value[k] * x[column[k]];
  }
}
