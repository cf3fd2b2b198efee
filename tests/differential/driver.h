/* Fills the arrays of a generated program and prints a hash of them after each run. */
#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ADD_TO(sum, term) do { (sum) += (term); } while (0)
#define AT_LEAST_HALF(x) fmax(x, 0.5)
#define AT_MOST_HALF(x) fmin(x, 0.5)
#define DO_PRAGMA(words) _Pragma(#words)
#define SINGLE float
#define ENABLED 1

typedef double real;
typedef short level;
enum side { BELOW, ABOVE };
struct box { double all; };

static inline double same(double value) { return value; }
static inline void add_to(double *sum, double term) { *sum += term; }
static inline long clamped(long at, long length) {
  if (at < 0) return 0;
  return at >= length ? length - 1 : at;
}
static inline long reflected(long at, long length) { return at < 0 ? -at : at >= length ? 2 * length - 2 - at : at; }
static inline long wrapped(long at, long length) {
  if (at < 0) at += length;
  else if (at >= length) at -= length;
  return at;
}

/* Memory for `count` elements, freed by `finish`. `kind` is 'f' for floating point, 'w' for doubles that hold
   whole numbers, and 's' or 'u' for integers. */
void *array(long count, size_t size, char kind);
/* A table of `count` pointers, `bytes` apart. */
void *rows(void *first, long count, long bytes);
/* Numbers from 0 to 7, for subscripts from -4096 to 4095. */
const int *picks(void);
void start(int kernel);
void finish(void);
/* Makes these bytes a part of the run's result. */
void observe(const void *first, size_t bytes);
/* Its argument, which no optimizer can know. */
void *opaque(void *pointer);

/* These two stand around each call of a kernel. The source's run notes in a file which arrays each call stores to and
   which floating-point exceptions it raises. In a run with REPLAY set, the other arrays are read-only (with
   -DREAD_ONLY) and `unraised` gives the other exceptions (with -DTRAPS). */
void enter(void);
void leave(void);
int unraised(void);

/* Calls `runs` on `count` threads at once, which are new ones or the last ones of an OpenMP team. */
void on_threads(int kernel, void (*runs)(void), int count);
void in_team(int kernel, void (*runs)(void), int count);
