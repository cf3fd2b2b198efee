/* The body is sealed into one statement with `window` to itself, whose size bounds a loop. No guard can name it. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
static double a[N][N];
static int picks[N];

int main(void) {
  volatile int size = N;
  int n = size;
  for (int i = 0; i < n; i++) {
    double window[4] = {1, 2, 3, i};
    window[picks[i] & 3] = 0;
    for (int k = 0; k < (int)(sizeof window / sizeof *window); k++) a[i][k] = window[k];
  }
  SHOW(a);
}
