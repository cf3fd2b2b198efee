/* Drives the clock's choice of a version with made-up times. Three regions take turns on the same data, which move
   between cores whenever one has threads and the one before had none, or the reverse. Prints the time as a
   percentage of one thread's. */
#include <stdio.h>
#include <stdlib.h>
static double now = 1e9;
#define pl_ticks() now
#define pl_min(a, b) ((a) < (b) ? (a) : (b))
#define pl_max(a, b) ((a) > (b) ? (a) : (b))
#include "measure.h"

enum { REGIONS = 3, STEPS = 20000 };
static const double work[REGIONS] = {2e5, 1.3e5, 0.7e5};
static struct pl_trial trials[REGIONS][pl_size_classes];

static void call(int region, double on_threads) {
  static int had_threads;
  pl_timed(timer);
  const int has_threads = pl_measure(&timer, trials[region], 0, work[region], 0.55 * work[region], 1) == 2;
  now += work[region] * ((has_threads ? on_threads : 1) + (has_threads != had_threads ? 0.8 : 0));
  had_threads = has_threads;
}

/* The argument is the time on threads, as a multiple of that on one. */
int main(int count, char **words) {
  const double start = now, on_threads = atof(words[count - 1]);
  for (int step = 0; step < STEPS; step++)
    for (int region = 0; region < REGIONS; region++) call(region, on_threads);
  printf("%.0f\n", 100 * (now - start) / (STEPS * (work[0] + work[1] + work[2])));
}
