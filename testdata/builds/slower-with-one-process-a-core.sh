#!/bin/bash
# With one process on each core, as under MPI, each barrier waits for a thread that has no core. The program must then
# give up its threads, and keep them where barriers are quick. The clock is a model, so the test times nothing.
. "$(dirname "$0")/common.sh"
[ "$(uname -m)" = x86_64 ] || exit 0
echo 'unsigned long long model_clock(void);' > clock.h
cat > clock.c <<'C'
#include <stdio.h>
#include <stdlib.h>
int omp_in_parallel(void);
void __real_GOMP_parallel(void (*)(void *), void *, unsigned, unsigned);
static unsigned long long now, teams;
/* A part takes 100,000 ticks, on a clock of its own. */
unsigned long long model_clock(void) {
  static __thread unsigned long long own;
  return omp_in_parallel() ? own += 100000 : now;
}
void __wrap_GOMP_parallel(void (*part)(void *), void *data, unsigned threads, unsigned flags) {
  __real_GOMP_parallel(part, data, threads, flags);
  teams++, now += 100000 + atol(getenv("BARRIER"));
}
__attribute__((destructor)) static void report(void) { printf("teams %llu\n", teams); }
C
"$P" gcc -O2 -fopenmp -ffp-contract=off -include clock.h -D__builtin_ia32_rdtsc=model_clock relax.c clock.c \
  -Wl,--wrap=GOMP_parallel -o new || exit 2
teams() { BARRIER=$1 ./new 1000 | sed -n 's/^teams //p'; }
idle=$(teams 1000) busy=$(teams 10000000)
echo "teams: $idle on an idle machine, $busy on a busy one"
[ "$idle" -ge 20 ] && [ $((4 * busy)) -le "$idle" ]
