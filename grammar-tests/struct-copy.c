typedef struct { double x, y; } point;
point p[99];
double d[99][99];
void f(int n) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      const point a = p[i];
      d[i][j] = a.x * p[j].y;
    }
}
