typedef struct { int rows, cols; double *data; } Matrix;
static double at(const Matrix *m, int i, int j) { return m->data[i * m->cols + j]; }
static double *ref(Matrix *m, int i, int j) { return &m->data[i * m->cols + j]; }
static void set(Matrix *m, int i, int j, double x) { m->data[i * m->cols + j] = x; }
void f(int n, Matrix *c, const Matrix *a) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      set(c, i, j, at(a, j, i));
      *ref(c, i, j) *= 2;
    }
}
