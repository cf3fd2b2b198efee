#include <stdlib.h>
static void gather(int n, const float *at, const float *table, float *out) {
  for (int i = 0; i < n; i++)
    out[i] = table[(int)at[i]];
}
float *f(int n, const float *at, const float *table) {
  float *first = malloc(n * sizeof *first), *second = malloc(n * sizeof *second);
  for (int i = 0; i < n; i++)
    first[i] = table[(int)at[i]];
  gather(n, at, first, second);
  free(first);
  return second;
}
