double A[99][99], B[99][99];
static void halve(double *out, const double *row, int j) { *out = (row[j] + row[j + 1]) / 2; }
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      halve(&B[i][j], A[i], j);
}
