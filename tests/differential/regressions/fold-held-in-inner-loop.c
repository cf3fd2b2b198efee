/* build: plain always */
/* The inner loop keeps the sum in a register, and the threads of the outer one still need private copies. */
#include "driver.h"

void kernel0(int n, int m, const int *A, const int *X, int *sum) {
  int s = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      s += A[i * m + j] > X[j] ? A[i * m + j] : 1;
      s += X[i] * A[i * m + j];
    }
  *sum = s;
}

int main(void) {
  for (int run = 0; run < 5; run++) {
    start(0);
    kernel0(900, 900, array(900 * 900, 4, 's'), array(900, 4, 's'), array(1, 4, 's'));
    finish();
  }
  return 0;
}
