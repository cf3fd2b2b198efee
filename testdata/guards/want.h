/* Says what the next entry to a region must print: that it is transformed, or the guard that fails. */
extern int dprintf(int, const char *, ...);
#define PASSES(call) (dprintf(2, "%d wants: transformed\n", __LINE__), call)
#define FAILS(guard, call) (dprintf(2, "%d wants: %s\n", __LINE__, guard), call)
