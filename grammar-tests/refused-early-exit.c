double A[99];
void f(int n) {
  for (int i = 0; i < n; i++)
    if (A[i] > 1) return;
  for (int i = 0; i < n; i++)
    if (A[i]++ > 1) break;
}
