double A[99][99];
void f(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      if (i == j || (i + j) % 2 == 0)
        A[i][j] = 1;
      else if (i < j)
        A[i][j] = A[j][i];
}
