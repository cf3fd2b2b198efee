double A[99][99], x[99];
int step(int);
void f(int n, int m) {
  switch (m % 2) {
  case 1:
    while (step(n))
      if (n > 2)
        for (int i = 0; i < n; i++) x[i] = 0;
      else {
        for (int i = 0; i < n; i++) x[i] = 1;
        x[0] = 2;
        for (int i = 0; i < n; i++)
          for (int j = 0; j < n; j++) x[j] += A[i][j];
      }
  }
}
int step(int n) { static int calls; return (calls += n | 1) % 4; }
