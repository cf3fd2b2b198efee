/* expect: transformed. Elements are reached through functions, whose parameters have the caller's names. */
#include "check.h"
typedef struct { size_t rows, cols; double *data; } Matrix;
static double at(const Matrix *m, size_t i, size_t j) { return m->data[i * m->cols + j]; }
static double *row(Matrix *m, size_t i) { return m->data + i * m->cols; }
static void add(Matrix *m, size_t i, size_t j, float x) { m->data[i * m->cols + j] += x; }
static size_t rows(const Matrix *m) { return m->rows; }
static double get(const double *p, int n) { return p[n]; }
static void update(int n, Matrix *m, const Matrix *a, const double *p) {
#pragma scop
  for (int i = 1; i < n; i++)
    for (size_t j = 0; j + 1 < rows(m); j++) {
      add(m, j, i, at(a, j + 1, i - 1) / get(p, j));
      row(m, j)[i] *= 0.5;
    }
#pragma endscop
}
int main(void) {
  Matrix m = {50, 50, doubles(2500, 1)}, a = {50, 50, doubles(2500, 2)}, narrow = {50, 7, m.data};
  update(50, &m, &a, a.data);
  update(50, &m, &m, a.data);
  update(50, &m, &a, m.data);
  update(50, &narrow, &a, a.data);
  update(0, NULL, NULL, NULL);
  show("m", m.data, 2500 * sizeof(double));
  free(m.data); free(a.data);
}
