# Sourced by each script: $P is the binary, the current folder is a scratch one with product.c, main.c and relax.c.
P=$(realpath "${1:?usage: $0 BINARY}")
scratch=$(mktemp -d "${TMPDIR:-/tmp}/repro.XXXXXX") && cd "$scratch" || exit 2
trap 'rm -rf "$scratch"' EXIT
export OMP_NUM_THREADS=2
CLANG=${CLANG:-clang}
cat > product.c <<'C'
void product(int n, double *c, const double *a, const double *b) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double s = 0;
      for (int k = 0; k < n; k++)
        s += a[i * n + k] * b[k * n + j];
      c[i * n + j] = s;
    }
}
C
cat > main.c <<'C'
#include <stdio.h>
#define N 300
void product(int, double *, const double *, const double *);
static double a[N * N], b[N * N], c[N * N];
int main(void) {
  unsigned long long hash = 1;
  for (int i = 0; i < N * N; i++) a[i] = 1.0 / (i + 1), b[i] = 1.0 / (i % 97 + 3);
  product(N, c, a, b);
  for (unsigned i = 0; i < sizeof c; i++) hash = hash * 1099511628211u ^ ((unsigned char *)c)[i];
  printf("%016llx\n", hash);
  return 0;
}
C
cat > relax.c <<'C'
#include <stdio.h>
#define N 600
double u[N][N], v[N][N];
__attribute__((noipa)) void relax(int steps, double (*u)[N], double (*v)[N]) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < N - 1; i++)
      for (int j = 1; j < N - 1; j++)
        v[i][j] = 0.25 * (u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1]);
    for (int i = 1; i < N - 1; i++)
      for (int j = 1; j < N - 1; j++)
        u[i][j] = v[i][j];
  }
}
int main(int count, char **words) {
  int steps = 0;
  for (int i = 0; i < N * N; i++) u[i / N][i % N] = 1 + i % 7;
  sscanf(words[count - 1], "%d", &steps);
  relax(steps, u, v);
  return u[5][5] < 0;
}
C
