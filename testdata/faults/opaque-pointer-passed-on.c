/* An inlined helper hands a `void *` and a pointer to an incomplete struct to a function that stays a call. Neither
   may be spelled `&pointer[0]`. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 400
static double in[N][N], out[N][N];
struct handle;

__attribute__((noinline)) static double weigh(const void *weights, struct handle *handle, double x) {
  return handle ? x : x * ((const double *)weights)[1];
}

static void column(int n, int j, const void *weights, struct handle *handle) {
  for (int i = 0; i < n; i++) out[i][j] = weigh(weights, handle, in[i][j]);
}

void blend(int n, const void *weights, struct handle *handle) {
  for (int j = 0; j < n; j++) column(n, j, weights, handle);
}

int main(void) {
  static const double weights[2] = {1, 0.3};
  volatile int n = N;
  for (int i = 0; i < N * N; i++) in[i / N][i % N] = rand() % 256;
  blend(n, weights, NULL);
  SHOW(out);
}
