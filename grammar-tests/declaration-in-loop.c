struct pair { double x, y; };
double A[99][99];
void f(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double w[2] = {A[i][j]};
      struct pair i = {w[0], w[1] + j};
      A[0][j] += i.x * i.y;
    }
}
