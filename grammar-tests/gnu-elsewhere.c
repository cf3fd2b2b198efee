typedef float wide __attribute__((vector_size(16)));
double A[99][99] __attribute__((aligned(64)));
void f(int n) {
  __typeof__(n) twice = ({ int t = n; t + t; });
  __asm__ volatile("" : "+r"(twice));
  switch (n) { case 1 ... 3: A[0][0] = twice ?: 1; }
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      A[i][j] += 1;
}
