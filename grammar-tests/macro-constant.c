#define N 40
#define STEP 2
double A[N][N];
void f(void) {
  for (int j = 0; j < N; j += STEP)
    for (int i = 0; i < N; i++)
      A[i][j] += N;
}
