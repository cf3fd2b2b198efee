double A[99][99], B[99][99], C[99][99];
void f(int n) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      if (A[i][k] > 1)
        for (int j = 0; j < n; j++)
          C[i][j] += A[i][k] * B[k][j];
}
