/* expect: transformed. Bodies that sort local windows, or pass structs and pointers to helpers. Each function whose name
   starts with `carried` differs in one thing that ties its iterations together. */
#include <complex.h>
#include <string.h>
#include "check.h"
enum { W = 37, H = 23 };
typedef struct { double x, y; } Point;
typedef struct { Point centre; double radius, shade; } Disc;
static Disc discs[5];
static const int *watched;

static void sort(int n, int *v) {
  for (int i = 1; i < n; i++) {
    int *p = v + i, moved = *p;
    while (p > v && p[-1] > moved)
      *p = p[-1], p--;
    *p = moved;
  }
}
static int median(int n, int *v) {
  if (n < 1) { fputs("empty\n", stderr); exit(1); }
  sort(n, v);
  return v[n / 2];
}
static int by_value(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }
static int is_watched(const int *v) { return v[0] + (v == watched); }
static Point minus(Point a, Point b) { a.x -= b.x; a.y -= b.y; return a; }
static Point turned(Point p) { return (Point){-p.y, p.x}; }
static int weight(int k) { static const int table[] = {3, 1, 4, 1}; return table[k & 3]; }
static int hits(const Disc *disc, Point p, double *depth) {
  Point d = minus(p, disc->centre);
  *depth = d.x * d.x + d.y * d.y;
  return *depth < disc->radius;
}
static double shade(Point p) {
  const Disc *best = 0;
  double least = 1e9, depth;
  for (int k = 0; k < 5; k++) {
    if (discs[k].radius < 0) return -1;
    if (hits(&discs[k], p, &depth) && depth < least) least = depth, best = &discs[k];
  }
  return best ? best->shade : 0;
}

static void window_inside(int w, int h, const int *in, int *out) {
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      int window[9], count = 0;
      for (int a = -1; a <= 1; a++)
        for (int b = -1; b <= 1; b++) {
          int row = y + a, column = x + b;
          if (row < 0 || row >= h || column < 0 || column >= w) continue;
          window[count++] = in[row * w + column];
        }
      sort(count, window);
      *out++ = window[count / 2];
    }
}
static void library_calls(int n, const int *in, int *out) {
  for (int i = 0; i < n - 4; i++) {
    int window[5], seen[8];
    memset(seen, 0, sizeof seen);
    for (int k = 0; k < 5; k++) window[k] = in[i + k], seen[in[i + k] & 7]++;
    qsort(window, 5, sizeof(int), by_value);
    out[i] = window[2] + seen[3];
  }
}
static int window_outside(int n, const int *in, int *out) {
  int i, window[3];
  for (i = 1; i < n - 1; i++) {
    window[0] = in[i - 1], window[1] = in[i], window[2] = in[i + 1];
    out[i] = median(3, window);
  }
  return window[0] + 1000 * window[2];
}
static void carried_in_window(int n, const int *in, int *out) {
  int window[3] = {0, 0, 0};
  for (int i = 1; i < n; i++) {
    window[0] = in[i - 1], window[2] = in[i];
    out[i] = median(3, window);
  }
}
static void carried_by_address(int n, const int *in, int *out) {
  int window[2];
  watched = window;
  for (int i = 1; i < n; i++) {
    window[0] = in[i - 1], window[1] = in[i];
    sort(2, window), out[i] = is_watched(window);
  }
  watched = 0;
}
static double structs(int w, int h, double *out) {
  double total = 0;
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      Point p = {x * 0.05, y * 0.07};
      double complex z = p.x + p.y * I;
      double value = shade(p) + creal(z * z);
      out[y * w + x] = value;
      total += value;
    }
  return total;
}
static void literals(int n, const int *in, double *out) {
  for (int i = 0; i < n; i++) {
    static const double scale[3] = {0.5, 1, -2};
    Point p = turned((Point){in[i], weight(in[i])});
    for (int k = 0; k < 3; k++) p = (Point){p.y * scale[in[i] % 3], p.x + k};
    out[i] = p.x - p.y;
  }
}
static double running_values(int w, int h, double *out) {
  double y = -1;
  for (int j = 0; j < h; j++, y += 2.0 / h)
    for (int i = 0; i < w; i++) out[j * w + i] = sin(y * i);
  show("rows", out, w * h * sizeof *out);
  for (int i = 0; i < w * h; i++) {
    out[i] = sin(y);
    y *= 1.001;
    out[i] += cos(y);
  }
  return y;
}
static void carried_through_pointer(int n, const int *in, int *out) {
  for (int i = 1; i < n; i++) {
    int own[4] = {1, 2, 3, 4}, *p = own;
    if (in[i] & 1) p = &out[i - 1];
    own[in[i] & 3] = 7;
    out[i] = *p + 1;
  }
}
static void carried_in_target(int n) {
  for (int i = 0; i < n; i++) {
    Point p = {i * 0.01, 1};
    Disc *near = discs;
    while (near < discs + 4 && near->shade > 1) near++;
    near->shade += shade(p) * 0.125;
  }
}
static int scratch_scalars(int n, const int *in, int *out) {
  int i, k = 0, t, v;
  for (i = 0; i < n; i++) {
    v = in[i];
    for (k = 0; k < 30; k++) {
      t = v & 1 ? 3 * v + 1 : v / 2;
      if (t == 1) break;
      v = t;
    }
    out[i] = k;
  }
  return k;
}
static void carried_in_scalar(int n, const int *in, int *out) {
  int i, t = 0, v;
  for (i = 0; i < n; i++) {
    for (v = in[i]; v > 100; v /= 2) t = v;
    out[i] = t;
  }
}

int main(void) {
  static int in[W * H], out[W * H];
  static double image[W * H];
  FILL(image, 1), fill((double *)discs, 20, 2);
  for (int i = 0; i < W * H; i++) in[i] = (int)(image[i] * 1e4) % 200 + 1;
  window_inside(W, H, in, out), SHOW(out);
  window_inside(W, H, out, out), SHOW(out);
  library_calls(W * H, in, out), SHOW(out);
  printf("%d\n", window_outside(W * H, in, out)), SHOW(out);
  carried_in_window(W * H, in, out), SHOW(out);
  carried_by_address(W * H, in, out), SHOW(out);
  printf("%a\n", structs(W, H, image)), SHOW(image);
  literals(W * H, in, image), SHOW(image);
  printf("%a\n", running_values(W, H, image)), SHOW(image);
  carried_through_pointer(W * H, in, out), SHOW(out);
  carried_in_target(50), SHOW(discs);
  printf("%d\n", scratch_scalars(W * H, in, out)), SHOW(out);
  carried_in_scalar(W * H, in, out), SHOW(out);
}
