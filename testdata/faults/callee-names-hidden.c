/* Where each callee is used, an enumerator, a tag or a macro gives one of its names another meaning. */
/* tool-options: --always */
#include "check.h"
#define N 40
static double a[N][N], b[N][N + 1];
static double gain = 3, bias = 2;
static struct {
  double low, high;
} range = {2, 3};
enum { ORDER = 3 };
struct Cell {
  int one;
};

static double with_gain(double *x) { return *x * gain; }
static double with_order(double *x) { return x[0] * ORDER + x[1]; }
static double with_size(double *x) { return x[0] * sizeof(struct Cell) + x[1]; }
static double with_bias(double x) { return x + bias; }
static double with_low(double x) { return x * range.low; }

static void hide_variable(int n) {
  enum { gain = 7 };
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] += with_gain(&b[i][j]) + gain;
}

static void hide_enumerator(int n) {
  enum { ORDER = 4 };
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] += with_order(&b[i][j]) + ORDER;
}

static void hide_tag(int n) {
  struct Cell {
    int one, two;
  };
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] += with_size(&b[i][j]);
}

#define bias 5
#define low high
static void hide_by_macros(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] += with_low(b[i][j]);
  SHOW(a);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] += with_bias(b[i][j]);
}

int main(void) {
  volatile int n = N;
  FILL(b, 1);
  hide_variable(n), SHOW(a);
  hide_enumerator(n), SHOW(a);
  hide_tag(n), SHOW(a);
  hide_by_macros(n), SHOW(a);
}
