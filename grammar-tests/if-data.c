double A[99][99], most;
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      if (i > 0 && A[i - 1][j] > most)
        most = A[i - 1][j];
}
