/* Forces between all pairs within a cut-off, each pair taken once. */
#include "check.h"

typedef struct { double x, y, z; } Vector;

__attribute__((noinline)) void forces(int n, const Vector *at, Vector *force) {
  for (int i = 0; i < n; i++)
    for (int j = i + 1; j < n; j++) {
      double dx = at[i].x - at[j].x, dy = at[i].y - at[j].y, dz = at[i].z - at[j].z;
      double square = dx * dx + dy * dy + dz * dz;
      if (square < 0.05) {
        double push = 1 / (square * square * square + 1e-3);
        force[i].x += push * dx, force[i].y += push * dy, force[i].z += push * dz;
        force[j].x -= push * dx, force[j].y -= push * dy, force[j].z -= push * dz;
      }
    }
}

int main(int argc, char **argv) {
  int n = 1999 + argc;
  Vector *at = (Vector *)doubles(3 * n, 1), *force = calloc(n, sizeof *force);
  TIMED(for (int step = 0; step < 40; step++) forces(n, at, force));
  show("force", force, sizeof *force * n);
}
