typedef struct { float x, y; } Point;
static float length(const Point *p) { return p->x * p->x + p->y * p->y; }
float in[99], out[99], total;
void f(int n) {
  for (int i = 0; i < n; i++) {
    Point corners[4] = {{0, 0}}, *chosen = corners;
    while (chosen < corners + 3 && length(chosen) < in[i])
      (++chosen)->x = in[i + 1];
    float distance = length(chosen);
    out[i] = distance;
    total += distance;
  }
}
