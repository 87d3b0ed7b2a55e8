// SPDX-License-Identifier: MIT
// Calls into other libraries that must act differently in a host's process. The linker sends the
// plugin's calls here, by the list in meson.build, and leaves the host's own alone.
#include "base/mem.h"

#include <errno.h>
#include <jansson.h>
#include <lo/lo.h>
#include <speex/speex_resampler.h>
#include <stdlib.h>
#include <xxhash.h>

enum { MESSAGE_ROOM_BYTES = 4096 };

void __wrap_openblas_set_num_threads(int count);

// The number of OpenBLAS's threads is the whole process's, so it stays the host's choice.
void __wrap_openblas_set_num_threads(int count) {
  (void)count;
}

// For a function whose callers cannot go on without its result. It waits for memory as mem_new
// does.
#define WAIT_FOR_MEMORY(type, name, parameters, arguments)                                         \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters {                                                                  \
    for (;; mem_await()) {                                                                         \
      errno = 0;                                                                                   \
      type result = __real_##name arguments;                                                       \
      if (result || errno != ENOMEM) {                                                             \
        return result;                                                                             \
      }                                                                                            \
    }                                                                                              \
  }

WAIT_FOR_MEMORY(SpeexResamplerState *, speex_resampler_init,
                (spx_uint32_t channels, spx_uint32_t from, spx_uint32_t to, int quality,
                 int *status),
                (channels, from, to, quality, status))
WAIT_FOR_MEMORY(char *, json_dumps, (const json_t *json, size_t flags), (json, flags))
WAIT_FOR_MEMORY(json_t *, json_loads, (const char *text, size_t flags, json_error_t *error),
                (text, flags, error))
WAIT_FOR_MEMORY(json_t *, json_loadb,
                (const char *text, size_t size, size_t flags, json_error_t *error),
                (text, size, flags, error))
WAIT_FOR_MEMORY(json_t *, json_object, (void), ())
WAIT_FOR_MEMORY(json_t *, json_array, (void), ())
WAIT_FOR_MEMORY(XXH3_state_t *, XXH3_createState, (void), ())

lo_message __real_lo_message_new(void);
lo_message __wrap_lo_message_new(void);

// liblo does not check all of its own allocations here, so this first waits until there is room.
lo_message __wrap_lo_message_new(void) {
  for (;; mem_await()) {
    free(mem_new(1, MESSAGE_ROOM_BYTES));
    lo_message message = __real_lo_message_new();
    if (message) {
      return message;
    }
  }
}

void *__real_lo_message_serialise(lo_message message, const char *address, void *to, size_t *size);
void *__wrap_lo_message_serialise(lo_message message, const char *address, void *to, size_t *size);

// liblo would write through the null that its own allocation gave.
void *__wrap_lo_message_serialise(lo_message message, const char *address, void *to, size_t *size) {
  return __real_lo_message_serialise(
      message, address, to ? to : mem_new(lo_message_length(message, address), 1), size);
}
