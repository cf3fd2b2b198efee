typedef double real, data;
void f(int n, real *data) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      data[i] = (real)-j * (n) * (data)[i] + (data[j]) - 1;
}
