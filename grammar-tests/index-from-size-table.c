double A[99][99];
int size[2];
void f(void) {
  int next;
  for (int i = 0; i < size[0] - 1; i++) {
    next = i + 1;
    for (int j = 0; j < size[1]; j++) A[next][j] += A[i][j];
  }
  next = size[0] - 1;
  for (int j = 0; j < size[1]; j++) A[next][j] = 0;
}
