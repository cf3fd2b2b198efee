static void g(int n, double *begin, const double *end) {
  for (int t = 0; t < n; t++)
    for (double *p = begin; p < end; p++)
      *p = *p / 2 + t;
}
void f(int n, int m, double *a) { g(n, a, a + m); }
