/* Fills the arrays of a generated program and prints a hash of them after each run. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ADD_TO(sum, term) do { (sum) += (term); } while (0)
#define SINGLE float
#define ENABLED 1

typedef double real;
struct box { double all; };

static inline double same(double value) { return value; }
static inline void add_to(double *sum, double term) { *sum += term; }

/* Memory for `count` elements, freed by `finish`. `kind` is 'f' for floating point, 'w' for doubles that hold
   whole numbers, and 's' or 'u' for integers. */
void *array(long count, size_t size, char kind);
/* A table of `count` pointers, `bytes` apart. */
void *rows(void *first, long count, long bytes);
/* Numbers from 0 to 7, for subscripts from -4096 to 4095. */
const int *picks(void);
void start(int kernel);
void finish(void);
