double A[99][99];
void f(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      if (i == j) continue;
      if (A[i][j] < 1) continue;
      A[j][i] += 1;
    }
}
