void f(int n, int m, double *to, const double *from) {
  for (int i = 0; i < n; i++, from += m)
    for (const double *p = from; p != from + m; p++)
      *to++ = *p * 2;
  *to = 0;
}
