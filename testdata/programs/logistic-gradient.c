/* Full-batch gradient descent for a logistic regression. */
#include "check.h"

__attribute__((noinline)) void descend(int samples, int n, const double *x, const double *label, double *w,
                                       double *gradient) {
  for (int j = 0; j < n; j++) gradient[j] = 0;
  for (int s = 0; s < samples; s++) {
    double z = 0;
    for (int j = 0; j < n; j++) z += w[j] * x[s * n + j];
    double error = 1 / (1 + exp(-0.01 * z)) - label[s];
    for (int j = 0; j < n; j++) gradient[j] += error * x[s * n + j];
  }
  for (int j = 0; j < n; j++) w[j] -= 0.01 * gradient[j] / samples;
}

int main(int argc, char **argv) {
  int samples = 4999 + argc, n = 99 + argc;
  double *x = doubles(samples * n, 1), *label = doubles(samples, 2), *w = doubles(n, 3), *gradient = doubles(n, 4);
  TIMED(for (int epoch = 0; epoch < 300; epoch++) descend(samples, n, x, label, w, gradient));
  show("w", w, sizeof *w * n);
}
