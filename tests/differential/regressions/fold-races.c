/* build: races always */
#include "driver.h"

/* fold */
void kernel0(const int *pick, int z, int w, int n, int m, int p, int *at_d, int *at_u) {
  int d = *at_d;
  int u = *at_u;
  {
  for (int i = 0; i < n; i++)
    for (int j = i; j < m; j++)
      u += d * d;
  }
  *at_d = d;
  *at_u = u;
}
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *d = array(counts[0] + spare, sizeof(int), 's');
  void *u = array(counts[2] + spare, sizeof(int), 's');
  kernel0(picks(), z, w, n, m, p, d, u);
  finish();
}

int main(void) {
  run0(10, 12, 34, 1, 1, 0, (long[]){1, 1, 1, 1, 0});
  return 0;
}
