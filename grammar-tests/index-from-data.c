int bin[99];
double A[99][99], B[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      B[i][j] = A[bin[i]][j];
}
