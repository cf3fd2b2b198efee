/* The best value for each capacity, item by item, in a full table. */
#include "check.h"

__attribute__((noinline)) void pack(int items, int room, const int *weight, const int *value, int *best) {
  for (int i = 1; i <= items; i++)
    for (int c = 0; c <= room; c++) {
      int without = best[(i - 1) * (room + 1) + c];
      int with = c >= weight[i - 1] ? best[(i - 1) * (room + 1) + c - weight[i - 1]] + value[i - 1] : 0;
      best[i * (room + 1) + c] = with > without ? with : without;
    }
}

int main(int argc, char **argv) {
  int items = 199 + argc, room = 19999 + argc, weight[400], value[400];
  int *best = calloc((items + 1) * (room + 1), sizeof *best);
  for (int i = 0; i < items; i++) weight[i] = 1 + i * 37 % 400, value[i] = i * 91 % 250;
  TIMED(for (int again = 0; again < 40; again++) pack(items, room, weight, value, best));
  show("best", best, sizeof *best * (items + 1) * (room + 1));
}
