#define MIN(a, b) ((a) < (b) ? (a) : (b))
static int max(int a, int b) { return a > b ? a : b; }
double A[99][99];
void f(int n, int m) {
  for (int i = 0; i < n; i++)
    for (int j = max(0, i - 3); j < MIN(m, i + 4); j++)
      A[j][i] += 1;
}
