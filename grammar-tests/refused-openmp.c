double A[99][99];
void f(int n) {
#ifdef _OPENMP
#pragma omp parallel for
#endif
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] += 1;
}
