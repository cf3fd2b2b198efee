double A[99][99];
void f(int n, int m) {
  for (int i = 2; i != n + 2; i++)
    for (int j = 0; j != 2 * m; j += 2)
      A[j][i] += 1;
}
