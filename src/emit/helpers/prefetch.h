#define pl_prefetch(address, bytes) \
  __builtin_prefetch((const void *)((__UINTPTR_TYPE__)(address) + (__UINTPTR_TYPE__)(bytes)))
