/* Warshall's algorithm on a matrix of bytes, which skips a row that cannot reach the pivot. */
#include "check.h"

__attribute__((noinline)) void close_over(int n, unsigned char *reach) {
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++)
      if (reach[i * n + k])
        for (int j = 0; j < n; j++) reach[i * n + j] |= reach[k * n + j];
}

int main(int argc, char **argv) {
  int n = 2499 + argc;
  unsigned char *reach = malloc(n * n);
  unsigned seed = 1;
  for (int i = 0; i < n * n; i++) reach[i] = (seed = seed * 1664525u + 1013904223u) >> 22 == 0;
  TIMED(close_over(n, reach));
  show("reach", reach, n * n);
}
