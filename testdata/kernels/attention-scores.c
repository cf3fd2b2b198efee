/* Batched products with a transposed operand and a scale at the end. */
#include "check.h"
__attribute__((noinline)) void scores(int heads, int n, int d, float s[heads][n][n], float q[heads][n][d], float k[heads][n][d]) {
  for (int h = 0; h < heads; h++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) {
        float dot = 0;
        for (int c = 0; c < d; c++) dot += q[h][i][c] * k[h][j][c];
        s[h][i][j] = dot / sqrtf(d);
      }
}
int main(void) {
  int heads = 12, n = 700, d = 64;
  void *s = floats(heads * n * n, 1), *q = floats(heads * n * d, 2), *k = floats(heads * n * d, 3);
  TIMED(scores(heads, n, d, s, q, k));
  show("s", s, sizeof(float) * heads * n * n);
}
