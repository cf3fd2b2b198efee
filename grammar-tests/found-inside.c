int first[9];
double a[9999];
void f(int n) {
  for (int block = 0; block < 9; block++) {
    const int offset = first[block] + 5;
    for (int j = 0; j < n; j++)
      for (int i = 0; i < n; i++)
        a[offset + i * n + j] *= 2;
  }
}
