/* Whether no written range meets another. A sweep by address merges the stretches of the list that are in order.
   If there are too many of those, a heap sort makes them one. */
struct pl_range { __UINTPTR_TYPE__ pl_start, pl_end; int pl_is_written; };
#define pl_most_runs 32
#define pl_are_apart(all, count) __extension__({ \
    __UINTPTR_TYPE__ pl_touched = 0, pl_written = 0; \
    long long pl_next[pl_most_runs + 1] = {0}, pl_past[pl_most_runs + 1] = {0}; \
    int pl_runs = 1, pl_apart = 1; \
    for (long long pl_at = 1; pl_at < count && pl_runs <= pl_most_runs; pl_at++) \
      if (all[pl_at].pl_start < all[pl_at - 1].pl_start) pl_past[pl_runs - 1] = pl_next[pl_runs] = pl_at, pl_runs++; \
    for (long long pl_size = count, pl_top = count / 2; pl_runs > pl_most_runs && pl_size > 1;) { \
      const struct pl_range pl_moved = all[pl_top > 0 ? --pl_top : --pl_size]; \
      long long pl_at = pl_top; \
      if (pl_size < count) all[pl_size] = all[0]; \
      for (long long pl_child; (pl_child = 2 * pl_at + 1) < pl_size; pl_at = pl_child) { \
        pl_child += pl_child + 1 < pl_size && all[pl_child + 1].pl_start > all[pl_child].pl_start; \
        if (all[pl_child].pl_start <= pl_moved.pl_start) break; \
        all[pl_at] = all[pl_child]; \
      } \
      all[pl_at] = pl_moved; \
    } \
    if (pl_runs > pl_most_runs) pl_runs = 1; \
    pl_past[pl_runs - 1] = count; \
    while (pl_runs > 0 && count > 0) { /* Follow the lowest run as far as the start of the second lowest. */ \
      __UINTPTR_TYPE__ pl_second = (__UINTPTR_TYPE__)-1; \
      int pl_run = 0; \
      for (int pl_other = 1; pl_other < pl_runs; pl_other++) { \
        const __UINTPTR_TYPE__ pl_low = all[pl_next[pl_run]].pl_start, pl_own = all[pl_next[pl_other]].pl_start; \
        if (pl_own < pl_low) pl_second = pl_low, pl_run = pl_other; \
        else if (pl_own < pl_second) pl_second = pl_own; \
      } \
      const struct pl_range *pl_one = all + pl_next[pl_run], *const pl_limit = all + pl_past[pl_run]; \
      for (; pl_one < pl_limit && pl_one->pl_start <= pl_second; pl_one++) { \
        pl_apart &= pl_one->pl_start <= pl_one->pl_end; \
        pl_apart &= pl_one->pl_start >= (pl_one->pl_is_written ? pl_touched : pl_written); \
        if (pl_one->pl_end > pl_touched) pl_touched = pl_one->pl_end; \
        if (pl_one->pl_is_written && pl_one->pl_end > pl_written) pl_written = pl_one->pl_end; \
      } \
      pl_next[pl_run] = pl_one - all; \
      if (pl_one == pl_limit) pl_runs--, pl_next[pl_run] = pl_next[pl_runs], pl_past[pl_run] = pl_past[pl_runs]; \
    } \
    pl_apart; \
  })
