double a[9999];
int last;
void f(int n, int m) {
  int j = 0, k = 0;
  for (int t = 0; t < n; t++)
    for (int i = 0; i < m; i++) {
      j = k++;
      a[j] += 1;
    }
  last = j + k;
}
