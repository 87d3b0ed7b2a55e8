// SPDX-License-Identifier: MIT
// Preloaded into a host, it refuses memory to every thread but the first while `starving` is set. A
// real limit would starve the test itself at random.
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

atomic_bool starving;

static bool refuses(void) {
  const bool refused = starving && gettid() != getpid();
  errno = refused ? ENOMEM : errno;
  return refused;
}

void *malloc(size_t size) {
  return refuses() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
  return refuses() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
  return refuses() ? NULL : __libc_realloc(memory, size);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
