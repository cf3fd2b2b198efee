#include <stdlib.h>
static int by_value(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }
int in[99], out[99];
void f(int n) {
  int window[3];
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < 3; k++)
      window[k] = in[i + k];
    qsort(window, 3, sizeof(int), by_value);
    out[i] = window[1];
  }
}
