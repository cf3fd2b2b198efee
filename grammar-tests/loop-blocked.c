enum { B = 8 };
double A[99][99];
void f(int n, int m) {
  for (int ii = 0; ii < n; ii += B)
    for (int j = 0; j < m; j++)
      for (int i = ii; i < ii + B && i < n; i++)
        A[i][j] *= 2;
}
