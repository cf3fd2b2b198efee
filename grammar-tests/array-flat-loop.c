void f(int n, int m, int size, double *u, double *v) {
#pragma scop
  for (int i = 1; i < n; i++)
    for (int j = 0; j < m; j++)
      v[i * m + j] = u[(i - 1) * m + j];
  for (int c = 0; c < n * m; c++)
    u[c] = v[c] + c;
  for (int c = 0; c < size; c++)
    v[c] = 0;
#pragma endscop
}
