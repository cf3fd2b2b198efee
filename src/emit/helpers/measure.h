/* The versions of a region take turns of about a millisecond. The fastest has most of them, and earns the others
   credit: one gets a turn when its credit covers what it is expected to lose. Each class of sizes has a trial. */
struct pl_trial {
  double ticks, work, cost[3], credit[3];
  int version, best;
  unsigned summons;
  char is_busy, has_begun, is_warm[3];
};
struct pl_timer { struct pl_trial *trial; double start, predicted[3]; };
enum { pl_size_classes = 32 };
static char pl_threads_win; /* Whether they did in the last turn that they had. A new trial then starts with them. */
/* Data move between cores where one region has threads and the next has none. So a trial that tries the other way
   summons the rest to try it too. This is the time of the last summons in 2^20 ticks, doubled, and odd for threads. */
static unsigned pl_summons;
#define pl_period(ticks) (2 * (unsigned)((long long)(ticks) >> 20))
/* The version to run. One whose predicted cycles are 0 is ruled out. Only one thread at a time is timed, and
   the program's other threads start none of their own. */
static int pl_measure(struct pl_timer *timer, struct pl_trial *trials, double source, double serial, double threaded,
                      int predicted) {
  const union { float value; unsigned bits; } size = {(float)serial};
  struct pl_trial *const trial = &trials[(size.bits >> 22) % pl_size_classes];
  const unsigned summons = __atomic_load_n(&pl_summons, __ATOMIC_RELAXED);
  const int suits_threads = threaded > 0 && threaded < 0.9 * (predicted ? serial : source);
  if (source <= 0 && !predicted) return predicted;
  if (__atomic_load_n(&trial->is_busy, __ATOMIC_RELAXED) || __atomic_test_and_set(&trial->is_busy, __ATOMIC_ACQUIRE))
    return pl_min(predicted, 1);
  if (!trial->has_begun) {
    trial->has_begun = 1;
    trial->best = trial->version = suits_threads && __atomic_load_n(&pl_threads_win, __ATOMIC_RELAXED) ? 2 : predicted;
  }
  timer->predicted[0] = source, timer->predicted[1] = serial, timer->predicted[2] = threaded;
  timer->trial = trial, timer->start = pl_ticks();
  if (trial->summons != summons && pl_period(timer->start) + 1 - summons < 12 && suits_threads && serial < 3e6) {
    const int wanted = summons & 1 ? 2 : 1; /* One that has lost much that way stays as it is. */
    if ((trial->version == 2) != (wanted == 2) && trial->credit[wanted] > -1e7)
      trial->version = wanted, trial->ticks = trial->work = 0;
  }
  trial->summons = summons;
  return trial->version;
}
static void pl_end_turn(struct pl_trial *trial, const double *predicted) {
  const int ran = trial->version, was_best = ran == trial->best;
  /* Threads must win clearly, since what they cost the code after them is not seen. */
  const double cost = (ran == 2 ? 1.1 : 1) * trial->ticks / trial->work, work = predicted[1];
  int best = trial->best;
  trial->cost[ran] = was_best && trial->cost[ran] > 0 ? 0.75 * trial->cost[ran] + 0.25 * cost : cost;
  for (int other = 0; other < 3; other++)
    if (trial->cost[other] > 0 && trial->cost[other] < trial->cost[best]) best = other;
  if (!was_best && ran != best) trial->credit[ran] -= 1.2 * trial->ticks - trial->work * trial->cost[best];
  if (ran == 2) __atomic_store_n(&pl_threads_win, best == 2, __ATOMIC_RELAXED);
  trial->best = trial->version = best;
  for (int other = 0; other < 3 && was_best; other++) {
    /* Of a version that has not run, the model knows the ratio to the best one better than the time. */
    const double first_start = other == 2 && !trial->is_warm[2] ? 4e5 : 0;
    const double guess = trial->cost[best] * (predicted[other] + first_start) / pl_max(predicted[best], 1);
    const double expected = (trial->cost[other] > 0 ? trial->cost[other] : guess) * work;
    if (other == best || predicted[other] <= 0) continue;
    trial->credit[other] += trial->ticks / 80;
    if (trial->credit[other] > pl_max(0, expected - trial->cost[best] * work)) trial->version = other;
  }
  if ((trial->version == 2) != (best == 2))
    __atomic_store_n(&pl_summons, trial->summons = pl_period(pl_ticks()) + (best != 2), __ATOMIC_RELAXED);
}
__attribute__((__noinline__)) static void pl_record(const struct pl_timer *timer) {
  struct pl_trial *const trial = timer->trial;
  const double ticks = pl_ticks() - timer->start;
  trial->ticks += pl_max(ticks, 0), trial->work += timer->predicted[1];
  if (trial->ticks > 3e6) { /* The first turn of new loops, which starts threads and touches memory, does not count. */
    if (trial->version == 0 || trial->is_warm[trial->version]) pl_end_turn(trial, timer->predicted);
    else trial->is_warm[trial->version] = 1;
    trial->ticks = trial->work = 0;
  }
  __atomic_clear(&trial->is_busy, __ATOMIC_RELEASE);
}
static __inline__ void pl_stop(const struct pl_timer *timer) { if (timer->trial) pl_record(timer); }
#define pl_timed(name) struct pl_timer name __attribute__((__cleanup__(pl_stop))); name.trial = 0
