/* The assignment step of k-means: distances to each centre, and the least of them. */
#include "check.h"
__attribute__((noinline)) void assign(int n, int k, int dims, const double *points, const double *centres, int *nearest) {
  for (int i = 0; i < n; i++) {
    double best = 1e300;
    int which = 0;
    for (int c = 0; c < k; c++) {
      double distance = 0;
      for (int d = 0; d < dims; d++) {
        double gap = points[i * dims + d] - centres[c * dims + d];
        distance += gap * gap;
      }
      if (distance < best) {
        best = distance;
        which = c;
      }
    }
    nearest[i] = which;
  }
}
int main(void) {
  int n = 40000, k = 128, dims = 64, *nearest = (int *)floats(n, 3);
  double *points = doubles(n * dims, 1), *centres = doubles(k * dims, 2);
  TIMED(assign(n, k, dims, points, centres, nearest));
  show("nearest", nearest, sizeof *nearest * n);
}
