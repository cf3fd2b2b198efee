#include "heat.h"

/* Lets heat spread over the plate. The edges keep their temperature. */
void diffuse(int steps, double (*plate)[SIZE], double (*next)[SIZE]) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < SIZE - 1; i++)
      for (int j = 1; j < SIZE - 1; j++)
        next[i][j] = 0.25 * (plate[i - 1][j] + plate[i + 1][j] + plate[i][j - 1] + plate[i][j + 1]);
    for (int i = 1; i < SIZE - 1; i++)
      for (int j = 1; j < SIZE - 1; j++)
        plate[i][j] = next[i][j];
  }
}
