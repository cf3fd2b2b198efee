double A[99];
void f(int n) {
  for (int i = 0; i < n; i++) {
#define SCALE 2
    A[i] *= SCALE;
  }
}
