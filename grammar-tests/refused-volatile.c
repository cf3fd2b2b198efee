volatile double A[99];
_Atomic int count;
_Thread_local double B[99];
void f(int n) {
  for (int i = 0; i < n; i++) A[i] = 0;
  for (int i = 0; i < n; i++) count += i;
  for (int i = 0; i < n; i++) B[i] = 0;
}
