#if defined _OPENMP && _OPENMP >= 201511 && (defined __unix__ || defined __APPLE__)
extern int pl_thread(void) pl_as("omp_get_thread_num"), pl_most_threads(void) pl_as("omp_get_max_threads"),
  pl_level(void) pl_as("omp_get_level"), pl_atfork(void *, void *, void (*)(void)) pl_as("pthread_atfork"),
  pl_create(void *, void *, void *(*)(void *), void *) pl_as("pthread_create"),
  pl_join(void *, void **) pl_as("pthread_join"), pl_mask(int, void *, void *) pl_as("pthread_sigmask");
extern void *pl_dlopen(const char *, int) pl_as("dlopen") __attribute__((__weak__));
static int pl_is_child; /* OpenMP's threads do not survive a fork. */
static void pl_forked(void) { pl_is_child = 1; }
__attribute__((__constructor__)) static void pl_watch_forks(void) { pl_atfork(0, 0, pl_forked); }
static void *pl_try(void *count) { /* Null if so many threads can exist at once. If not, OpenMP would exit. */
  void *thread;
  if (count && !pl_create(&thread, 0, pl_try, (void *)((long)count - 1))) pl_join(thread, &count);
  return count;
}
#ifdef __SSE2__ /* Threads keep the rounding and the traps that they start with. */
#define pl_mode() ((int)__builtin_ia32_stmxcsr() | 63)
#else
#define pl_mode() 1
#endif
static int pl_start_threads(void) { /* How many are safe. They block all signals but those of faults and profilers. */
  static __thread int started, their_mode;
  int threads = pl_is_child || pl_level() || started < 0 ? 1 : pl_most_threads(), mode = pl_mode(), differs = 0;
  if (threads > 1 && threads > started) {
    unsigned long blocked[32] = {~0x4000ed8UL, ~0UL}, before[32], set = pl_is_set(__linux__) ? 2 : 3;
    if (pl_is_set(__PIC__) && !pl_is_set(__PIE__) && pl_dlopen) pl_dlopen("libgomp.so.1", 5); /* Outlive dlclose. */
    pl_mask(set, blocked, before), started = pl_try((void *)(long)threads) ? -1 : threads;
    pl_pragma(omp parallel num_threads(pl_max(started, 1)) reduction(|: differs)) differs = pl_mode() != mode;
    pl_mask(set, before, 0), their_mode = differs ? 0 : mode; /* Another file may have started them. */
  }
  return started > 0 && mode == their_mode ? threads : 1;
}
#else
#define pl_most_threads() 1
#define pl_start_threads() 1
#define pl_thread() 0
#endif
