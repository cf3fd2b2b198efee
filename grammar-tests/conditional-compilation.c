double A[99][99];
void f(int n) {
  for (int j = 1; j < n; j++)
    for (int i = 0; i < n; i++) {
#if LEVEL > 1
      A[i][j] += A[i + 1][j - 1];
#else
      A[i][j] += 1;
#endif
    }
}
