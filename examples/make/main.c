#include <stdio.h>

#include "heat.h"

static double plate[SIZE][SIZE], next[SIZE][SIZE];

int main(void) {
  for (int j = 0; j < SIZE; j++) plate[0][j] = 100;
  diffuse(200, plate, next);
  printf("%.6f\n", plate[10][SIZE / 2]);
}
