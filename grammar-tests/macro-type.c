#ifdef SINGLE
typedef float real;
#else
typedef double real;
#endif
real A[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] = (real)-i * (n) * A[i][j];
}
