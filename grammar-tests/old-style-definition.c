double A[99][99];
static void g(n, a) int n; double a[][99]; {
  int i, j;
  for (j = 0; j < n; j++)
    for (i = 0; i < n; i++)
      a[i][j] += 1;
}
void f(int n) { g(n, A); }
