int in[99], out[99];
void f(int n) {
  int i, k, half, odd = 0;
  for (i = 0; i < n; i++) {
    for (k = in[i]; k > 1; k--) {
      half = k / 2;
      if (k % 2)
        odd = k;
      if (half == 3)
        break;
    }
    out[i] = k + odd;
  }
}
