/* A loop runs through a local window up to a pointer that was made before. That points into no copy of the window. */
/* tool-options: --always */
#include "check.h"
#define N 40
static double a[N][N], largest[N][N];

int main(void) {
  volatile int size = N;
  int n = size;
  double window[5], *end = window + 5;
  FILL(a, 1);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n - 5; j++) {
      for (int k = 0; k < 5; k++) window[k] = a[i][j + k];
      for (double *p = window + 1; p < end; p++)
        if (*p < p[-1]) {
          double smaller = *p;
          *p = p[-1];
          p[-1] = smaller;
        }
      largest[i][j] = window[4];
    }
  SHOW(largest);
}
