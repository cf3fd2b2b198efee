double A[99][99], B[99];
static double smooth(const double *p) {
  static double weight[2] = {0.25, 0.75};
  return weight[0] * p[0] + weight[1] * p[1];
}
void f(int n) {
#pragma scop
  for (int i = 0; i < n; i++) B[i] = smooth(&A[i][0]);
#pragma endscop
}
