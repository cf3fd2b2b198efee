/* A build that skips the branch with the new code also skips its `#line` directives. */
/* tool-options: --always -DFAST */
/* transformed */
#include <stdio.h>

#ifdef FAST
void twice(int n, double a[n][n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      a[j][i] *= 2;
}
#else
int in_other_branch(void) { return __LINE__; }
#endif

int main(void) {
#ifndef FAST
  printf("%d\n", in_other_branch());
#endif
  printf("%d\n", __LINE__);
}
