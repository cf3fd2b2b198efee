/* Linked into the programs that `compare` and `tune` build. It times each region and digests what the region writes.
   REGIONS and ARRAYS are defined above this line. At exit the totals go to the file that PLUTOLP_PROBE_LOG names.
   PLUTOLP_PROBE_MODE is `time`, `check`, or `stall`, which checks and also wastes time in each region once. */
#undef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Two digests of an array: of all its bytes, and of the elements that a call changed. */
struct digest { uint64_t bytes, whole, changed; };

static struct {
  uint64_t calls, passed, nanoseconds;
  const char *why;
  struct digest arrays[ARRAYS];
} totals[REGIONS];

/* One checked call. Its memory is visited in the same order before and after the loops. */
struct call {
  unsigned char *before;
  size_t length, capacity;
  int is_after;
  struct digest arrays[ARRAYS];
};

static char mode;
static pid_t owner;

#define ADD(total, amount) __atomic_fetch_add(&(total), amount, __ATOMIC_RELAXED)

static void *checked(void *allocation) {
  if (!allocation) {
    fputs("plutolp-cc: no memory for a copy of what a region writes\n", stderr);
    abort();
  }
  return allocation;
}

static uint64_t mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
  x = (x ^ x >> 27) * 0x94d049bb133111ebu;
  return x ^ x >> 31;
}

static uint64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (uint64_t)time.tv_sec * 1000000000u + (uint64_t)time.tv_nsec;
}

int plutolp_probe_is_timing(void) { return mode == 't'; }

/* The state of a call that is to be checked, or null. */
void *plutolp_probe_open(const char *why) {
  return mode == 't' || why ? NULL : checked(calloc(1, sizeof(struct call)));
}

/* Of each `stride` bytes, the first `used` hold a value and the rest are padding. */
void plutolp_probe_visit(void *state, int array, const void *memory, size_t bytes, size_t stride, size_t used) {
  struct call *call = state;
  struct digest *digest = &call->arrays[array];
  const unsigned char *after = memory;
  size_t start, done;
  if (!call->is_after && call->length + bytes > call->capacity) {
    call->capacity = 2 * call->length + bytes;
    call->before = checked(realloc(call->before, call->capacity));
  }
  if (!call->is_after && bytes) memcpy(call->before + call->length, memory, bytes);
  for (start = 0; call->is_after && start < bytes; start += stride) {
    size_t size = bytes - start < used ? bytes - start : used;
    uint64_t hash = mix(digest->bytes + start + 1);
    for (done = 0; done < size; done += 8) {
      uint64_t word = 0;
      memcpy(&word, after + start + done, size - done < 8 ? size - done : 8);
      hash = mix(hash ^ word);
    }
    digest->whole += hash;
    if (memcmp(after + start, call->before + call->length + start, size)) digest->changed += hash;
  }
  if (call->is_after) digest->bytes += bytes;
  call->length += bytes;
}

unsigned long long plutolp_probe_start(int region, const char *why) {
  int is_first = ADD(totals[region].calls, 1) == 0;
  if (why)
    __atomic_store_n(&totals[region].why, why, __ATOMIC_RELAXED);
  else
    ADD(totals[region].passed, 1);
  if (is_first && mode == 's') {
    uint64_t end = now() + 250000000u;
    while (now() < end) continue;
  }
  return now();
}

void plutolp_probe_stop(int region, unsigned long long start, void *state) {
  struct call *call = state;
  ADD(totals[region].nanoseconds, now() - start);
  if (call) {
    call->is_after = 1;
    call->length = 0;
  }
}

/* Calls are summed, since a program's own threads may make them in any order. */
void plutolp_probe_close(int region, void *state) {
  struct call *call = state;
  int array;
  for (array = 0; array < ARRAYS; array++) {
    ADD(totals[region].arrays[array].bytes, call->arrays[array].bytes);
    ADD(totals[region].arrays[array].whole, mix(call->arrays[array].whole));
    ADD(totals[region].arrays[array].changed, mix(call->arrays[array].changed));
  }
  free(call->before);
  free(call);
}

__attribute__((constructor(101))) static void begin(void) {
  const char *name = getenv("PLUTOLP_PROBE_MODE");
  mode = name ? name[0] : 't';
  owner = getpid();
}

/* Two lines for each region: its numbers, and the guard that failed last. */
__attribute__((destructor(101))) static void end(void) {
  const char *path = getenv("PLUTOLP_PROBE_LOG");
  FILE *log = path && getpid() == owner ? fopen(path, "w") : NULL;
  int region, array;
  if (!log) return;
#define PRINT(number) fprintf(log, "%llu ", (unsigned long long)(number))
  for (region = 0; region < REGIONS; region++) {
    PRINT(totals[region].calls), PRINT(totals[region].passed), PRINT(totals[region].nanoseconds);
    for (array = 0; array < ARRAYS; array++) {
      const struct digest *digest = &totals[region].arrays[array];
      PRINT(digest->bytes), PRINT(digest->whole), PRINT(digest->changed);
    }
    fprintf(log, "\n%s\n", totals[region].why ? totals[region].why : "");
  }
  fclose(log);
}
