/* Small products of 4 x 4 matrices, one for each joint of a skeleton. */
#include "check.h"

__attribute__((noinline)) void pose(int joints, const float (*local)[4][4], const float (*bind)[4][4],
                                    float (*out)[4][4]) {
  for (int j = 0; j < joints; j++)
    for (int r = 0; r < 4; r++)
      for (int c = 0; c < 4; c++) {
        float sum = 0;
        for (int k = 0; k < 4; k++) sum += local[j][r][k] * bind[j][k][c];
        out[j][r][c] = sum;
      }
}

int main(int argc, char **argv) {
  int joints = 59 + argc;
  void *local = floats(16 * joints, 1), *bind = floats(16 * joints, 2), *out = floats(16 * joints, 3);
  TIMED(for (int frame = 0; frame < 500000; frame++) pose(joints, local, bind, out));
  show("out", out, sizeof(float) * 16 * joints);
}
