double A[99][99], last;
void offloaded(int n) {
#pragma omp target data map(tofrom : A)
  {
#pragma omp target teams distribute parallel for collapse(2)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) A[j][i] *= 2;
  }
}
void copy_is_lost(int n) {
#pragma omp target teams loop
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) A[j][i] += last = j;
}
