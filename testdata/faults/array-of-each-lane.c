/* An array that each iteration declares has one address. Told that iterations are independent, clang shares it among lanes. */
/* compiler: clang */
/* tool-options: --always */
/* transformed */
#include <stdio.h>
#define N 100
float a[N][N], b[N][N], declared[N][N], private[N][N], called[N][N];

static inline float pick(float one, float other, int which) {
  float both[2] = {one, other};
  return both[which & 1];
}

static inline float pick_in_helper(float one, float other, int which) { return 2 * pick(one, other, which); }

void in_the_body(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      float both[2];
      both[0] = a[i][j];
      both[1] = b[i][j];
      declared[i][j] = both[i % 2];
    }
}

void made_private(int n) {
  float both[2];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      both[0] = a[i][j];
      both[1] = b[i][j];
      private[i][j] = both[(i + j) & 1] - both[(i + j + 1) & 1];
    }
}

void in_a_callee(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      called[i][j] = pick_in_helper(a[i][j], b[i][j], j);
}

int main(void) {
  volatile int n = N;
  for (int i = 0; i < N * N; i++) a[i / N][i % N] = i % 17, b[i / N][i % N] = i % 29;
  in_the_body(n), made_private(n), in_a_callee(n);
  for (int j = 0; j < 40; j++) printf("%g %g %g\n", declared[3][j], private[3][j], called[3][j]);
}
