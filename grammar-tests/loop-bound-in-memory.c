struct shape { int rows, cols; };
double A[99][99];
static void g(const struct shape *s) {
  for (int j = 0; j < s->cols; j++)
    for (int i = 0; i < s->rows; i++)
      A[i][j] += 1;
}
void f(int n, int m) { g(&(struct shape){n, m}); }
