int kind[99];
double A[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      switch (kind[i]) {
      case 0:
      case 1: A[i][j] += 1; break;
      default: A[i][j] *= 2;
      }
}
