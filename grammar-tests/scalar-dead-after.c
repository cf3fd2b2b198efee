double A[99][99], x[99], kept;
void f(int n) {
  double sum, last = 0;
  for (int i = 0; i < n; i++) {
    sum = 0;
    for (int j = 0; j < n; j++)
      sum += last = A[i][j];
    x[i] = sum;
  }
  kept = last;
}
