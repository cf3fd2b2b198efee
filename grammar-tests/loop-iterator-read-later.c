double A[99][99];
int after;
void f(int n, int m) {
  int i, j = -1;
  for (i = 0; i < n; i++)
    for (j = i; j < m; j += 2)
      A[j][i] += 1;
  after = 100 * i + j;
}
