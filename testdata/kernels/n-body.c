/* All-pairs forces on an array of structs, through local temporaries. */
#include "check.h"
typedef struct { float x, y, z, mass; } Body;
__attribute__((noinline)) void forces(int n, const Body *p, float *fx, float *fy, float *fz) {
  for (int i = 0; i < n; i++) {
    float ax = 0, ay = 0, az = 0;
    for (int j = 0; j < n; j++) {
      float dx = p[j].x - p[i].x, dy = p[j].y - p[i].y, dz = p[j].z - p[i].z;
      float r2 = dx * dx + dy * dy + dz * dz + 0.01f;
      float s = p[j].mass / (r2 * r2);
      ax += dx * s;
      ay += dy * s;
      az += dz * s;
    }
    fx[i] = ax, fy[i] = ay, fz[i] = az;
  }
}
int main(void) {
  int n = 12000;
  float *f = floats(3 * n, 2);
  Body *p = (Body *)floats(4 * n, 1);
  TIMED(forces(n, p, f, f + n, f + 2 * n));
  show("f", f, sizeof *f * 3 * n);
}
