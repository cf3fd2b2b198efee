#include "driver.h"

/* Bytes on both sides of an array that show a stray write, where no sanitizer does. */
#ifndef MARGIN
#define MARGIN 256
#endif

static struct block { char *memory; long count; size_t size; char kind; } blocks[64];
static int used;
static unsigned long long state;

static unsigned next(void) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (unsigned)(state >> 40);
}

void *array(long count, size_t size, char kind) {
  char *memory = calloc(count * size + 2 * MARGIN + (count == 0), 1), *first = memory + MARGIN;
  blocks[used++] = (struct block){memory, count, size, kind};
  for (long i = 0; i < count && kind != 'p'; i++) {
    long long whole = (long long)(next() % 16) - (kind == 'u' ? 0 : 8);
    if (kind == 'f' && size == sizeof(float)) ((float *)first)[i] = next() / 8388617.0f - 1;
    else if (kind == 'f') ((double *)first)[i] = next() / 8388617.0 - 1;
    else if (kind == 'w') ((double *)first)[i] = whole;
    else if (size == 1) first[i] = (char)whole;
    else if (size == 2) ((short *)first)[i] = (short)whole;
    else if (size == 4) ((int *)first)[i] = (int)whole;
    else ((long *)first)[i] = whole;
  }
  return first;
}

void *rows(void *first, long count, long bytes) {
  char **table = array(count, sizeof(char *), 'p');
  for (long i = 0; i < count; i++) table[i] = (char *)first + i * bytes;
  return table;
}

const int *picks(void) {
  static int table[8192];
  if (!table[1])
    for (unsigned i = 0; i < 8192; i++) table[i] = (i * i / 3 + i) % 8;
  return table + 4096;
}

void start(int kernel) {
  state = 1;
  fprintf(stderr, "kernel %d\n", kernel);
}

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
    free(block->memory);
  }
  used = 0;
  fprintf(stderr, "%s\n", line);
}
