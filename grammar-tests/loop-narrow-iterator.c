double A[300][99];
void f(int n, int m) {
  for (unsigned char i = 0; i < n; i++)
    for (short j = 0; j < m; j++)
      A[i][j] += i - j;
}
