// SPDX-License-Identifier: MIT
// Hands the newest value of a struct from one thread to another; older ones are overwritten.
// Only triple_buffer_new and triple_buffer_free allocate; the rest is wait-free and safe in the
// JACK callback.
#pragma once

#include <stddef.h>

typedef struct TripleBuffer TripleBuffer;

/// The value starts as zeros.
TripleBuffer *triple_buffer_new(size_t size);
void triple_buffer_free(TripleBuffer *buffer);

/// Producer.
void triple_buffer_write(TripleBuffer *buffer, const void *value);

/// Consumer. Valid until its next call.
const void *triple_buffer_read(TripleBuffer *buffer);
