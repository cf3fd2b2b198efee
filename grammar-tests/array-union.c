union { double real[99]; long long bits[99]; } u;
double A[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      u.real[i] = A[i][j];
      A[i][j] = u.bits[j] % 7;
    }
}
