#include <stdlib.h>
double A[99];
void f(int n) {
  for (int i = 0; i < n; i++)
    A[i] = rand();
}
