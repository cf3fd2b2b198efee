int fesetround(int mode);
double A[99][99];
void f(int n, int mode) {
  fesetround(mode);
#pragma scop
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] /= 3;
#pragma endscop
}
