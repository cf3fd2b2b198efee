double A[99][99], gain;
double weigh(double) __attribute__((const));
static double scaled(double x) { return gain * weigh(x); }
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] = scaled(A[i][j]);
}
double weigh(double x) { return x + 1; }
