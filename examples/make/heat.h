#define SIZE 600

void diffuse(int steps, double (*plate)[SIZE], double (*next)[SIZE]);
