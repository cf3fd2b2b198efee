int size = 9;
double scale;
void f(double *a) {
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++)
      a[j] *= scale;
}
