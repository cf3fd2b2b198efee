/* The likeliest path through a hidden Markov model, with where each step came from. */
#include "check.h"

__attribute__((noinline)) void decode(int steps, int states, const float *move, const float *emit, float *score,
                                      int *from) {
  for (int t = 1; t < steps; t++)
    for (int s = 0; s < states; s++) {
      float best = -1e30f;
      int where = 0;
      for (int r = 0; r < states; r++)
        if (score[(t - 1) * states + r] + move[r * states + s] > best)
          best = score[(t - 1) * states + r] + move[r * states + s], where = r;
      score[t * states + s] = best + emit[t * states + s];
      from[t * states + s] = where;
    }
}

int main(int argc, char **argv) {
  int steps = 2999 + argc, states = 199 + argc, *from = calloc(steps * states, sizeof *from);
  float *move = floats(states * states, 1), *emit = floats(steps * states, 2), *score = floats(steps * states, 3);
  TIMED(decode(steps, states, move, emit, score, from));
  show("from", from, sizeof *from * steps * states), show("score", score, sizeof *score * steps * states);
}
