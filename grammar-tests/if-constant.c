#define VERBOSE 0
void report(int);
double A[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      if (VERBOSE) report(i);
      A[i][j] += 1;
    }
}
