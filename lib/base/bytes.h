// SPDX-License-Identifier: MIT
// Little-endian writing and bounds-checked reading, for stored formats. The caller owns the
// structs; writing allocates.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/// A growing buffer. Start from {0}; release `data` with free().
typedef struct {
  uint8_t *data;
  size_t size;
  size_t capacity;
} Bytes;

void bytes_put(Bytes *bytes, const void *data, size_t size);
void bytes_put_u32(Bytes *bytes, uint32_t value);
void bytes_put_u64(Bytes *bytes, uint64_t value);
void bytes_put_floats(Bytes *bytes, const float *values, size_t count);

/// Takes the next piece of something that is too large to be copied whole.
typedef void (*ByteSink)(void *context, const void *data, size_t size);
/// The sink whose context is a Bytes.
void bytes_sink(void *bytes, const void *data, size_t size);

/// What can hand all its bytes to a sink, as often as it is asked.
typedef struct {
  void (*give)(const void *subject, ByteSink put, void *context);
  const void *subject;
} ByteSource;

/// A read past the end yields zeros and sets `failed`, so that one test can follow many reads.
typedef struct {
  const uint8_t *data;
  size_t size; ///< Bytes left.
  bool failed;
} ByteReader;

/// A source of all that is left in a reader, which it borrows.
ByteSource bytes_source(const ByteReader *whole);

/// The next `count` items in place, perhaps unaligned, or null if there are fewer.
const void *bytes_take(ByteReader *reader, size_t count, size_t item_size);
uint32_t bytes_take_u32(ByteReader *reader);
uint64_t bytes_take_u64(ByteReader *reader);
void bytes_take_floats(ByteReader *reader, float *values, size_t count);
