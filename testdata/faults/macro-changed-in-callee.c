/* A helper gives a macro another value for its own loop. Its statements must not join the region with the value that
   the macro has there. */
/* tool-options: --always */
#include "check.h"
#define N 400
#define WEIGHT 3
static int in[N][N], out[N][N];

static void column(int n, int j);

static void blend(int n) {
  for (int j = 0; j < n; j++) column(n, j);
}

static void column(int n, int j) {
#undef WEIGHT
#define WEIGHT 5
  for (int i = 0; i < n; i++) out[i][j] = WEIGHT * in[i][j];
}

int main(void) {
  volatile int n = N;
  for (int i = 0; i < N * N; i++) in[i / N][i % N] = rand() % 256;
  blend(n);
  SHOW(out);
}
