/* Rows that just fit pass, and one element more fails. */
#include "want.h"
double pool[900], grid[9][8], *source[6], *target[6];

void flat(int m, int ld, double *a) { for (int i = 0; i < 3; i++) for (int j = 0; j < m; j++) a[i * ld + j] += 1; }
void halo(int m, int ld, double *a) {
  for (int i = 1; i < 3; i++) for (int j = 1; j < m; j++) a[i * ld + j] = a[i * ld + j - 1] + a[i * ld + j + 1];
}
void two_ranges(int m, int p, int ld, double *a) {
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < m; j++) a[i * ld + j] += 1;
    for (int j = 2; j < p; j++) a[i * ld + j] += 2;
  }
}
void one_column(int ld, double *a) { for (int i = 0; i < 3; i++) a[i * ld] += 1; }
void one_too_many(int ld, double *a) { for (int i = 0; i < 3; i++) for (int j = 0; j <= ld; j++) a[i * ld + j] += 1; }
void cube(int m, int p, int rows, int ld, double *a) {
  for (int i = 0; i < 2; i++) for (int j = 0; j < m; j++) for (int k = 0; k < p; k++) a[(i * rows + j) * ld + k] += 1;
}
void declared(int m) { for (int i = 0; i < 3; i++) for (int j = 0; j < m; j++) grid[i][j] += 1; }
void variable(int m, int ld, double a[][ld]) { for (int i = 0; i < 3; i++) for (int j = 0; j < m; j++) a[i][j] += 1; }
void only_read(int m, int ld, double *restrict to, double *a) {
  for (int i = 0; i < 3; i++) for (int j = 0; j < m; j++) to[j] += a[i * ld + j];
}

void tables(int n, double **to, double **from) { for (int i = 0; i < n; i++) for (int j = 0; j < 4; j++) to[i][j] = from[i][j]; }
void one_table(int n, double **a) { for (int i = 1; i < n; i++) for (int j = 0; j < 4; j++) a[i][j] = a[i - 1][j]; }
void two_rows(double **a) { for (int j = 0; j < 4; j++) a[0][j] = a[1][j]; }
void in_turn(int n, double **a) { for (int t = 0; t < n; t++) for (int j = 0; j < 4; j++) a[(t + 1) % 2][j] = a[t % 2][j]; }
void even_rows(int n, double **a) { for (int i = 0; i < n; i += 2) for (int j = 0; j < 4; j++) a[i][j] += 1; }
void read_table(int n, double *to, double **from) { for (int i = 0; i < n; i++) for (int j = 0; j < 4; j++) to[j] += from[i][j]; }
void many(double *a, double *b, double *c, double *d, double *e, double *f, double *g, double *h, double *k, double *l, double *m) {
  for (int j = 0; j < 4; j++) a[j] = b[j] = c[j] = d[j] = e[j] = f[j] = g[j] = h[j] = k[j] = l[j] = m[j];
}

static void lay_out(void) {
  int row = 0;
next:
  source[row] = pool + 4 * (row * 5 % 6), target[row] = pool + 44 - 4 * row;
  if (++row < 6) goto next;
}

/* A hundred rows of each table, interleaved, in as many ascending stretches as `step` makes. */
static double *sources[100], *targets[100];
static void scatter(int step) {
  int row = 0;
next:
  sources[row] = pool + 8 * (row * step % 100), targets[row] = sources[row] + 4;
  if (++row < 100) goto next;
}
static void try_scattered(int step, int moved) {
  scatter(step);
  PASSES(tables(100, targets, sources));
  targets[moved] -= 1;
  FAILS("may overlap", tables(100, targets, sources));
}

int main(void) {
  double *p = pool;
  const char *rows = "stay within their rows", *overlap = "may overlap";
  PASSES(flat(8, 8, p));
  FAILS(rows, flat(9, 8, p));
  PASSES(halo(7, 8, p));
  FAILS(rows, halo(8, 8, p));
  PASSES(two_ranges(8, 8, 8, p));
  FAILS(rows, two_ranges(9, 8, 8, p));
  FAILS(rows, two_ranges(8, 9, 8, p));
  PASSES(one_column(1, p));
  FAILS(rows, one_column(0, p));
  FAILS(rows, one_too_many(4, p));
  PASSES(cube(3, 4, 3, 4, p));
  FAILS(rows, cube(4, 4, 3, 4, p));
  FAILS(rows, cube(3, 5, 3, 4, p));
  PASSES(declared(8));
  FAILS(rows, declared(9));
  PASSES(variable(8, 8, (void *)p));
  FAILS(rows, variable(9, 8, (void *)p));
  PASSES(only_read(9, 2, p, p + 100));

  lay_out();
  PASSES(tables(6, target, source));
  source[1] = source[4];
  PASSES(tables(6, target, source));
  FAILS(overlap, one_table(6, source));
  PASSES(one_table(4, source));
  PASSES(read_table(6, p + 20, source));
  FAILS(overlap, read_table(6, p + 19, source));
  target[5] = p + 19;
  PASSES(tables(5, target, source));
  FAILS(overlap, tables(6, target, source));
  lay_out();
  target[0] -= 1;
  FAILS(overlap, tables(6, target, source));
  FAILS(overlap, two_rows(target));
  PASSES(two_rows(source));
  FAILS(overlap, in_turn(3, target));
  PASSES(in_turn(3, source));
  PASSES(even_rows(6, target));
  target[4] = target[2] + 3;
  FAILS(overlap, even_rows(6, target));
  try_scattered(1, 0), try_scattered(1, 99), try_scattered(3, 34), try_scattered(7, 57), try_scattered(13, 99);
  try_scattered(17, 6), try_scattered(49, 50), try_scattered(99, 1);
  PASSES(many(p, p + 4, p + 8, p + 12, p + 16, p + 20, p + 24, p + 28, p + 32, p + 36, p + 40));
  FAILS(overlap, many(p, p + 4, p + 8, p + 12, p + 16, p + 20, p + 24, p + 28, p + 32, p + 36, p + 39));
}
