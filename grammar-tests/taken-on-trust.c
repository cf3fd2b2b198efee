#include "absent.h"
#pragma scop
for (i = 0; i < N; i++)
  for (j = 0; j < N; j++)
    A[i][j] = s * B[j][i];
#pragma endscop
