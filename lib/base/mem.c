// SPDX-License-Identifier: MIT
#include "base/mem.h"

#include "base/thread.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { HUGE_PAGE = 2 << 20, RETRY_NANOSECONDS = 100000000 };

void mem_await(void) {
  Guest *guest = thread_guest();
  if (!guest) {
    fputs("livingloop: out of memory; close other programs, or use fewer or shorter loops\n",
          stderr);
    abort();
  }
  guest->starved++;
  nanosleep(&(struct timespec){.tv_nsec = RETRY_NANOSECONDS}, NULL);
  guest->starved--;
}

// A product that overflows becomes a size that no allocator grants.
static size_t total_bytes(size_t count, size_t size) {
  size_t total = 0;
  if (__builtin_mul_overflow(count, size, &total)) {
    return PTRDIFF_MAX;
  }
  return total ? total : 1;
}

void *mem_new(size_t count, size_t size) {
  void *memory = NULL;
  while (!(memory = calloc(1, total_bytes(count, size)))) {
    mem_await();
  }
  return memory;
}

static void *new_aligned(size_t total, size_t alignment) {
  void *memory = NULL;
  while (posix_memalign(&memory, alignment, total) != 0) {
    mem_await();
  }
  return memory;
}

void *mem_new_resident(size_t count, size_t size) {
  const size_t total = total_bytes(count, size);
  void *memory = new_aligned(total, CACHE_LINE);
  explicit_bzero(memory, total);
  return memory;
}

void *mem_new_huge(size_t count, size_t size) {
  const size_t total = total_bytes(count, size);
  void *memory = new_aligned(total, total < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE);
  madvise(memory, total / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
  explicit_bzero(memory, total);
  return memory;
}

void *mem_resize(void *items, size_t count, size_t size) {
  void *moved = NULL;
  while (!(moved = realloc(items, total_bytes(count, size)))) {
    mem_await();
  }
  return moved;
}

void *mem_grow(void *items, size_t count, size_t size) {
  // Capacity is the next power of two, so it needs no field of its own.
  const bool full = (count & (count - 1)) == 0;
  char *grown = full || !items ? mem_resize(items, count ? 2 * count : 1, size) : items;
  memset(grown + count * size, 0, size);
  return grown;
}

void *mem_copy(const void *bytes, size_t size) {
  void *copy = mem_new(1, size);
  return size ? memcpy(copy, bytes, size) : copy;
}

char *mem_copy_text(const char *text) {
  return text ? mem_copy(text, strlen(text) + 1) : NULL;
}

char *mem_format(const char *format, ...) {
  for (;; mem_await()) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length >= 0) {
      return text;
    }
  }
}
