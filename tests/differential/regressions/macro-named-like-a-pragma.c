/* build: serial -DPLUTOLP_VERSION=1 */
#include "driver.h"

/* Kernel 0, product: keyword as a macro */
static void runs0(void);
#define diagnostic (-1)
void kernel0(const int *pick, int z, int w, int n, int m, int p, double *F) {
  {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < p; j++)
      F[i * n + j] = MAX(F[i * n + j], 0);
  }
}
#undef diagnostic
static void run0(int n, int m, int p, int z, int w, long spare, const long *counts) {
  start(0);
  void *F = array(counts[0] + spare, sizeof(double), 'f');
  enter();
  kernel0(picks(), z, w, n, m, p, F);
  leave();
  finish();
}
static void runs0(void) {
  run0(99, 33, 57, 57, 57, 0, (long[]){9801, 99, 0});
}

int main(void) {
  runs0();
  return 0;
}
