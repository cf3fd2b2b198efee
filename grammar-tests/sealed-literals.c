typedef struct { float x, y; } Point;
static Point sum(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y}; }
Point in[99], out[99];
float weighted[99];
void f(int n) {
  for (int i = 0; i < n; i++)
    out[i] = sum(in[i], in[i + 1]);
}
void g(int n) {
  for (int i = 0; i < n; i++) {
    static const float weight[2] = {0.25f, 0.75f};
    Point moved = sum(in[i], (Point){1, 2});
    weighted[i] = weight[moved.x < 0] * moved.y;
  }
}
