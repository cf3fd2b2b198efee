#define _GNU_SOURCE
#include "driver.h"
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

/* Bytes on both sides of an array that show a stray write, where no sanitizer does. */
#ifndef MARGIN
#define MARGIN 256
#endif

/* tcc has no thread-local storage, so there one thread runs at a time. */
#ifdef __TINYC__
#define __thread
#endif

static __thread struct block { char *memory; long count; size_t size; char kind; } blocks[64];
static __thread int used;
static __thread unsigned long long state;
static __thread unsigned observed;
/* Where a thread other than the main one keeps its results until it has ended. */
static __thread char *guest_log;

static size_t block_bytes(const struct block *block) {
  return block->count * block->size + 2 * MARGIN + (block->count == 0);
}

#ifdef READ_ONLY
#define allocate(bytes) mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
#define release(memory, bytes) munmap(memory, bytes)
#else
#define allocate(bytes) calloc(bytes, 1)
#define release(memory, bytes) free(memory)
#endif

static unsigned next(void) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (unsigned)(state >> 40);
}

void *array(long count, size_t size, char kind) {
  struct block *block = &blocks[used++];
  *block = (struct block){NULL, count, size, kind};
  block->memory = allocate(block_bytes(block));
  char *first = block->memory + MARGIN;
  for (long i = 0; i < count && kind != 'p'; i++) {
    long long whole = (long long)(next() % 16) - (kind == 'u' ? 0 : 8);
    if (kind == 'f' && size == sizeof(float)) ((float *)first)[i] = next() / 8388617.0f - 1;
    else if (kind == 'f') ((double *)first)[i] = next() / 8388617.0 - 1;
    else if (kind == 'w') ((double *)first)[i] = whole;
    else if (size == 1) first[i] = (char)whole;
    else if (size == 2) ((short *)first)[i] = (short)whole;
    else if (size == 4) ((int *)first)[i] = (int)whole;
    else ((long long *)first)[i] = whole;
  }
  return first;
}

void *rows(void *first, long count, long bytes) {
  char **table = array(count, sizeof(char *), 'p');
  for (long i = 0; i < count; i++) table[i] = (char *)first + i * bytes;
  return table;
}

const int *picks(void) {
  static __thread int table[8192];
  if (!table[1])
    for (unsigned i = 0; i < 8192; i++) table[i] = (i * i / 3 + i) % 8;
  return table + 4096;
}

void start(int kernel) {
  state = 1;
  observed = 0;
  if (!guest_log) fprintf(stderr, "kernel %d\n", kernel);
}

void observe(const void *first, size_t bytes) {
  for (size_t i = 0; i < bytes; i++) observed = (observed ^ ((const unsigned char *)first)[i]) * 16777619u + 1;
}

void *opaque(void *pointer) { return pointer; }

/* Functions that read memory, though gcc has built-ins of these names that do not. */
#define READER(name) \
  int name(const void *first, int bytes) { return (*(const unsigned char *)first + bytes) % 8; }
READER(popcount) READER(popcountl) READER(clz) READER(ctz) READER(parity) READER(bswap32) READER(clrsb)

/* Compilers choose the sign and the payload of a NaN, so all NaNs count as one. So do the zeros of a reordered fold. */
static void settle(struct block *block) {
  float *floats = (float *)(block->memory + MARGIN);
  double *doubles = (double *)(block->memory + MARGIN);
  for (long i = 0; i < block->count; i++)
    if (block->size == sizeof(float) && isnan(floats[i])) floats[i] = NAN;
    else if (block->size == sizeof(double) && isnan(doubles[i])) doubles[i] = NAN;
    else if (block->kind == 'w' && doubles[i] == 0) doubles[i] = 0;
}

void finish(void) {
  char line[1024] = "result", *end = line + strlen(line);
  for (struct block *block = blocks; block < blocks + used; block++) {
    unsigned hash = 2166136261u;
    if (block->kind == 'f' || block->kind == 'w') settle(block);
    for (size_t i = 0; i < block->count * block->size + 2 * MARGIN && block->kind != 'p'; i++)
      hash = (hash ^ (unsigned char)block->memory[i]) * 16777619u;
    end += sprintf(end, " %08x", hash);
    release(block->memory, block_bytes(block));
  }
  used = 0;
  sprintf(end, " %08x\n", observed);
  if (guest_log) strcat(guest_log, line);
  else fputs(line, stderr);
}

/* What one call of a kernel did in the source. */
static struct { char stored[64]; int raised; } conduct;
static FILE *notes;
static int is_replay, guarded;
/* The main thread's blocks, to which the threads of the source's own directives store too. */
static struct block *watched;

/* The source stores to an array: note that, and let it go on. Any other fault ends the program. */
static void note_store(int number, siginfo_t *fault, void *context) {
  for (int at = 0; at < guarded; at++)
    if ((size_t)((char *)fault->si_addr - watched[at].memory) < block_bytes(&watched[at])) {
      conduct.stored[at] = 1;
      mprotect(watched[at].memory, block_bytes(&watched[at]), PROT_READ | PROT_WRITE);
      return;
    }
  signal(number, SIG_DFL);
}

#if defined READ_ONLY || defined TRAPS
#define IS_WATCHED (!guest_log)
#else
#define IS_WATCHED 0
#endif

/* OpenMP's threads outlive a call, and each has exceptions and traps of its own. */
#ifdef TRAPS
#define HAS_TRAPS 1
#define ON_EVERY_THREAD _Pragma("omp parallel num_threads(3)")
#else
#define HAS_TRAPS 0
#define ON_EVERY_THREAD
#endif

void enter(void) {
  if (!IS_WATCHED) return;
  if (!notes) {
    struct sigaction action = {.sa_sigaction = note_store, .sa_flags = SA_SIGINFO};
    is_replay = getenv("REPLAY") != NULL;
    notes = fopen("conduct", is_replay ? "rb" : "wb");
    if (!is_replay) sigaction(SIGSEGV, &action, NULL);
  }
  memset(&conduct, 0, sizeof conduct);
  if (is_replay && fread(&conduct, sizeof conduct, 1, notes) != 1) abort();
#ifdef READ_ONLY
  watched = blocks;
  guarded = used;
  for (int at = 0; at < guarded; at++)
    if (!conduct.stored[at]) mprotect(blocks[at].memory, block_bytes(&blocks[at]), PROT_READ);
#endif
  const int traps = unraised();
  ON_EVERY_THREAD {
    feclearexcept(FE_ALL_EXCEPT);
    if (HAS_TRAPS) feenableexcept(traps);
  }
}

int unraised(void) { return IS_WATCHED && is_replay ? (FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW) & ~conduct.raised : 0; }

void leave(void) {
  if (!IS_WATCHED) return;
  ON_EVERY_THREAD {
#pragma omp atomic
    conduct.raised |= fetestexcept(FE_ALL_EXCEPT);
    fedisableexcept(FE_ALL_EXCEPT);
  }
  for (int at = 0; at < guarded; at++) mprotect(blocks[at].memory, block_bytes(&blocks[at]), PROT_READ | PROT_WRITE);
  if (!is_replay) fwrite(&conduct, sizeof conduct, 1, notes);
}

#ifdef ARCHER
#include <omp.h>
/* With a tool attached, clang's runtime crashes at the end of a `critical` once its first thread has ended. */
__attribute__((constructor)) static void be_first_thread(void) { omp_set_num_threads(omp_get_max_threads()); }
#endif

struct guest { void (*runs)(void); pthread_t thread; char log[8192]; };

static void *visit(void *argument) {
  struct guest *guest = argument;
  guest_log = guest->log;
  guest->runs();
  guest_log = NULL;
  return NULL;
}

void on_threads(int kernel, void (*runs)(void), int count) {
  struct guest guests[2] = {{.runs = runs}, {.runs = runs}};
  start(kernel);
#ifdef __TINYC__
  count = 1;
#endif
  for (int at = 0; at < count; at++)
    if (pthread_create(&guests[at].thread, NULL, visit, &guests[at])) abort();
  for (int at = 0; at < count; at++) pthread_join(guests[at].thread, NULL);
  fprintf(stderr, "%s%s", guests[0].log, guests[1].log);
}

/* The team has more threads than the program is otherwise given. */
void in_team(int kernel, void (*runs)(void), int count) {
  enum { TEAM = 5 };
  struct guest guests[2] = {{.runs = runs}, {.runs = runs}};
  start(kernel);
#pragma omp parallel for num_threads(TEAM) schedule(static, 1)
  for (int thread = 0; thread < TEAM; thread++)
    if (TEAM - 1 - thread < count) visit(&guests[TEAM - 1 - thread]);
  fprintf(stderr, "%s%s", guests[0].log, guests[1].log);
}
