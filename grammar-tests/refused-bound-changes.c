double A[99];
void f(int n) {
  for (int i = 0; i < n; i++)
    if (A[i]++ > 1) n--;
  for (int i = 0; i < n; i++)
    A[i++] = 0;
  for (int i = 1; i < n; i *= 2)
    A[i] = 0;
}
