#define AT(r, c) grid[r][c]
#define HALF(x) x##5
#define FOR(v, n) for (int v = 1; v < (n); v++)
double grid[99][99];
void f(int n) {
  FOR(j, n) FOR(i, n) AT(i, j) = HALF(0.) * AT(i - 1, j);
}
