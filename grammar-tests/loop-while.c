double A[99][99];
int last;
void f(int n, int m) {
  int i = 0;
  while (i < n) {
    int j = m;
    while (j--)
      A[j][i] += j;
    i++;
  }
  last = i;
}
