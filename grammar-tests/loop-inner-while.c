int steps[99][99];
void f(int n, int m) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      double z = 0;
      int count = 0;
      while (z < 4 && count < 50) {
        z = z * z + 0.01 * (i + j);
        count++;
      }
      steps[j][i] = count;
    }
}
