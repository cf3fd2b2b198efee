/* The loop over `a` stays within a block for the first update and not for the second, and the two take turns. */
/* tool-options: --always */
#include <stdio.h>
#define N 40
unsigned x[N], A[N][N];

void update(int blocks, int n, int p) {
  for (int f = 0; f < blocks; f++)
    for (int a = 0; a < n; a++)
      for (int k = 0; k < p; k++) {
        if (a >= 4 * f && a < 4 * f + 4)
          for (int j = 0; j < 3; j++) x[a] += A[j][k];
        for (int b = 4 * f; b < 4 * f + 4; b++) x[b] ^= A[a][k];
      }
}

int main(void) {
  volatile int n = N;
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) A[i][j] = i * 7919u + j * j * 31u;
  update(n / 4, n, 3);
  for (int i = 0; i < N; i++) printf("%u\n", x[i]);
}
