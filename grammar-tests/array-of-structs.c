struct body { double x, v[3]; } p[99];
void f(int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      p[i].v[1] += p[j].x - p[i].x;
}
