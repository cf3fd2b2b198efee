double A[99][99], flat[9999];
int used;
void f(int n, int m) {
  int k = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++)
      flat[k++] = A[j][i];
  used = k;
}
