#define pl_lead(address, lanes) (lanes - (long long)((__UINTPTR_TYPE__)(address) / sizeof *(address) % lanes))
