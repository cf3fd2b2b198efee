double A[99][99], B[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      if (A[i][j] > 1) goto large;
      A[i][j] *= 2;
      goto done;
    large:
      A[i][j] /= 2;
    done:
      B[i][j] = A[i][j];
    }
}
