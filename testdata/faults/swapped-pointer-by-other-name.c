/* Pointers that a loop swaps are also reached through a variable subscript, or through another member of a union. */
/* tool-options: --always */
#include "check.h"
#define N 40
static double x[N], y[N], sum[N];
struct Pair {
  double *old, *new;
};

static void by_subscript(int n, int k) {
  double *u[2] = {x, y};
  for (int t = 0; t < 5; t++) {
    for (int i = 0; i < n; i++) sum[i] += u[0][i] * 2 + u[k][i] * t;
    double *first = u[0];
    u[0] = u[1];
    u[1] = first;
  }
}

static void by_element(int n, struct Pair *pairs, int k) {
  for (int t = 0; t < 5; t++) {
    for (int i = 0; i < n; i++) sum[i] += pairs[k].old[i] * t;
    double *old = pairs->old;
    pairs->old = pairs->new;
    pairs->new = old;
  }
}

static void by_member(int n) {
  union {
    struct Pair pair;
    double *both[2];
  } u = {{x, y}};
  for (int t = 0; t < 5; t++) {
    for (int i = 0; i < n; i++) sum[i] += u.both[0][i] * t;
    double *old = u.pair.old;
    u.pair.old = u.pair.new;
    u.pair.new = old;
  }
}

int main(void) {
  volatile int n = N, zero = 0;
  struct Pair pair = {x, y};
  FILL(x, 1), FILL(y, 2);
  by_subscript(n, zero + 1);
  SHOW(sum);
  by_element(n, &pair, zero);
  SHOW(sum);
  by_member(n);
  SHOW(sum);
}
