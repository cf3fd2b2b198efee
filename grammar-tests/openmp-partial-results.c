double A[99][99];
double most(int n) {
  double all = 0, own;
#pragma omp parallel private(own)
  {
    own = 0;
#pragma omp for
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        if (own < A[i][j]) own = A[i][j];
#pragma omp critical
    if (own > all) all = own;
  }
  return all;
}
int count(int n) {
  int all = 0;
#pragma omp parallel
  {
    int own = 0;
#pragma omp for nowait
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        if (A[i][j] > 0) own++;
#pragma omp atomic
    all += own;
  }
  return all;
}
int counts_the_threads_too(int n) {
  int all = 0;
#pragma omp parallel
  {
    int own = 1;
#pragma omp for
    for (int i = 0; i < n; i++) own += A[i][0] > 0;
#pragma omp atomic
    all += own;
  }
  return all;
}
double least_of_the_maxima(int n) {
  double all = 9;
#pragma omp parallel
  {
    double own = 0;
#pragma omp for
    for (int i = 0; i < n; i++)
      if (own < A[i][0]) own = A[i][0];
#pragma omp critical
    if (own < all) all = own;
  }
  return all;
}
double rounds_by_thread(int n) {
  double all = 0;
#pragma omp parallel
  {
    double own = 0;
#pragma omp for
    for (int i = 0; i < n; i++) own += A[i][0];
#pragma omp critical
    all += own;
  }
  return all;
}
