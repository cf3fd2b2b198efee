void f(void) {
#pragma scop
}
