/* Conway's rule on a torus, with the new board copied back. */
#include "check.h"

__attribute__((noinline)) void life(int steps, int h, int w, char *board, char *next) {
  for (int t = 0; t < steps; t++) {
    for (int y = 0; y < h; y++)
      for (int x = 0; x < w; x++) {
        int up = (y + h - 1) % h, down = (y + 1) % h, left = (x + w - 1) % w, right = (x + 1) % w;
        int alive = board[up * w + left] + board[up * w + x] + board[up * w + right] + board[y * w + left] +
                    board[y * w + right] + board[down * w + left] + board[down * w + x] + board[down * w + right];
        next[y * w + x] = alive == 3 || (alive == 2 && board[y * w + x]);
      }
    for (int i = 0; i < h * w; i++) board[i] = next[i];
  }
}

int main(int argc, char **argv) {
  int h = 511 + argc, w = 639 + argc;
  char *board = malloc(h * w), *next = malloc(h * w);
  for (int i = 0; i < h * w; i++) board[i] = i * 2654435761u >> 30 == 0;
  TIMED(life(100, h, w, board, next));
  show("board", board, h * w);
}
