#include <stdlib.h>
static int by_value(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }
void start_worker(int *own_part);
int in[99], out[99];
void f(int n) {
  int window[6];
  start_worker(window + 3);
#pragma scop
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < 3; k++)
      window[k] = in[i + k];
    qsort(window, 3, sizeof(int), by_value);
    out[i] = window[1];
  }
#pragma endscop
}
