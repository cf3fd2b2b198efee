void f(int n, int m, double *to, const double *from, const double *weights) {
  for (int i = 0; i < n; i++, from += m)
    for (const double *w = weights; w != weights + m; w++)
      *to++ = *w * *from;
  *to = 0;
}
