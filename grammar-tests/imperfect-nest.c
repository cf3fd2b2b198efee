double A[99][99], x[99], y[99];
void f(int n) {
  int i, j;
#pragma scop
  for (i = 0; i < n; i++) {
    y[i] = 0;
    for (j = 0; j <= i; j++)
      y[i] += A[i][j] * x[j];
  }
#pragma endscop
}
