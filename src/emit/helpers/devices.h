#if defined _OPENMP && _OPENMP >= 201307
extern int pl_devices(void) pl_as("omp_get_num_devices");
#define pl_has_no_device() (pl_devices() == 0)
#else
#define pl_has_no_device() 1
#endif
