/* `memcpy` and a subscript from data start in the first row of an array, and go on to all the others. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#include <string.h>
#define N 48
static double a[N][N], copy[N * N], sum[N * N];
static int places[N * N];

static void add_copies(int n) {
  for (int t = 0; t < 3; t++) {
    memcpy(copy, &a[0][0], sizeof a);
    for (int i = 0; i < n * n; i++) sum[i] += copy[i];
  }
}

static void gather(int n, double (*rows)[N], double *out) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) out[j * n + i] = ((double *)rows)[places[i * n + j]] + 1;
}

int main(void) {
  volatile int n = N;
  FILL(a, 1);
  for (int i = 0; i < N * N; i++) places[i] = i * 37 % (N * N);
  add_copies(n);
  SHOW(sum);
  gather(n - 1, a, (double *)a + N);
  SHOW(a);
}
