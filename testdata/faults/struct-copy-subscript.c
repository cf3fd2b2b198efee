/* A struct is copied to or from a local one field by field. Its subscript must be computed once all the same, even if
   it has a side effect or the copy changes it. */
/* tool-options: --always */
/* transformed */
#include "check.h"
#define N 40
struct Node {
  long next;
  double x, y;
};
static struct Node nodes[N * N], kept[N * N];
static double a[N][N];

static int keep_some(int n) {
  int count = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      struct Node node = nodes[i * n + j];
      node.x *= 2;
      if (node.y > 1.3) kept[count++] = node;
    }
  return count;
}

static void follow(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      struct Node node = nodes[i * n + j];
      node = nodes[node.next];
      a[i][j] = node.x + node.y;
    }
}

static void store_at_head(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      struct Node node = {j, a[i][j], 1};
      kept[kept[0].next] = node;
    }
}

int main(void) {
  volatile int n = N;
  fill((double *)nodes, 3 * N * N, 1);
  for (int i = 0; i < N * N; i++) nodes[i].next = i * 7 % (N * N);
  printf("%d\n", keep_some(n));
  SHOW(kept);
  follow(n);
  SHOW(a);
  kept[0].next = 0;
  store_at_head(n);
  SHOW(kept);
}
