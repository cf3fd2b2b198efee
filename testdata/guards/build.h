#ifndef CHANGED
#define FACTOR 4
#define PICK(x, y) (x)
#define SUM(...) add(__VA_ARGS__)
#define LIMIT 8
#define GONE(x) (x)
typedef double real;
struct cell { double value; };
double shaped[9][9], outer[9];
enum { STEP = 1 };
#else
#define FACTOR 2 + 2
#define PICK(x, y) (y)
#define SUM(...) -add(__VA_ARGS__)
#define LIMIT 8L
static inline double GONE(double x) { return x; }
typedef float real;
struct cell { float value; };
double row[9], *outer = row, *shaped[9] = {row, row, row, row, row, row, row, row, row};
enum { STEP = 2 };
#endif
