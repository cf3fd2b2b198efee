void f(int n, int w, float scale, const float *shift, const float *in, float *out) {
  for (int i = 0; i < n; i++) {
    int u = (int)shift[i], v = (int)(i * scale);
    if (u < 0)
      u = 0;
    if (u < w)
      out[i] = in[v * w + u];
  }
}
