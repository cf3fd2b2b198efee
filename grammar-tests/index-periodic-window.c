void f(int n, const int *restrict in, int *restrict out) {
  for (int i = 0; i < n; i++)
    for (int d = -1; d <= 1; d++)
      out[i] += in[(i + d + n) % n];
}
