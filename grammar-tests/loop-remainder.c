double a[99], b[99];
void f(int n) {
  int i;
#pragma scop
  for (i = 0; i + 1 < n; i += 2) {
    a[i] = b[i];
    a[i + 1] = b[i + 1];
  }
  for (; i < n; i++)
    a[i] = b[i];
#pragma endscop
}
