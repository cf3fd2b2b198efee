/* A loop that is not entered never reads its step, so the pointer to that may be null. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N];
struct View {
  int step;
};

static void mark(int n, int length, const struct View *view) {
  for (int i = 0; i < n; i++) {
    a[i][1] += 1;
    for (int j = 0; j < length; j += view->step) a[i][j] += i;
  }
}

int main(void) {
  volatile int n = N, zero = 0;
  struct View three = {3}, *volatile view = &three;
  mark(n, n, view);
  view = NULL;
  mark(n, zero, view);
  SHOW(a);
}
