// SPDX-License-Identifier: MIT
// Allocation that cannot fail. In livingloop's own programs, running out of memory ends the
// process, and systemd restarts it. A guest's thread (see thread.h) waits until there is memory.
// Sizes that come from a file or the network must be bounded before they get here.
// Release everything with free(). Never from a real-time thread.
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { CACHE_LINE = 64 }; ///< Bytes.

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NEVER_NULL __attribute__((returns_nonnull))

/// For what another library allocates: call it when that has failed, and then try again.
void mem_await(void);

/// Zeroed memory for `count` items.
void *mem_new(size_t count, size_t size) NEVER_NULL;

/// Zeroed, aligned to a cache line, and touched, so that a real-time thread takes no page fault.
void *mem_new_resident(size_t count, size_t size) NEVER_NULL;

/// The same, in huge pages where the kernel grants them: for megabytes that are read every block.
void *mem_new_huge(size_t count, size_t size) NEVER_NULL;

/// Like realloc. New items are not zeroed.
void *mem_resize(void *items, size_t count, size_t size) NEVER_NULL;

/// Makes room for one more item in an array of `count` that only this function has grown, and
/// zeroes that item.
void *mem_grow(void *items, size_t count, size_t size) NEVER_NULL;

void *mem_copy(const void *bytes, size_t size) NEVER_NULL;

/// Null for null.
char *mem_copy_text(const char *text);

char *mem_format(const char *format, ...) PRINTF_LIKE(1) NEVER_NULL;
