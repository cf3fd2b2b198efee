/* A softmax over each row: a maximum, exponentials and a sum, then a scaling. */
#include "check.h"
__attribute__((noinline)) void softmax(int rows, int cols, float *x) {
  for (int i = 0; i < rows; i++) {
    float top = x[i * cols], total = 0;
    for (int j = 1; j < cols; j++)
      if (x[i * cols + j] > top) top = x[i * cols + j];
    for (int j = 0; j < cols; j++) {
      x[i * cols + j] = expf(x[i * cols + j] - top);
      total += x[i * cols + j];
    }
    for (int j = 0; j < cols; j++) x[i * cols + j] /= total;
  }
}
int main(void) {
  int rows = 8000, cols = 2000;
  float *x = floats(rows * cols, 1);
  TIMED(softmax(rows, cols, x));
  show("x", x, sizeof *x * rows * cols);
}
