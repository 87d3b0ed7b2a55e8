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

/// A read past the end yields zeros and sets `failed`, so that one test can follow many reads.
typedef struct {
  const uint8_t *data;
  size_t size; ///< Bytes left.
  bool failed;
} ByteReader;

/// The next `count` items in place, perhaps unaligned, or null if there are fewer.
const void *bytes_take(ByteReader *reader, size_t count, size_t item_size);
uint32_t bytes_take_u32(ByteReader *reader);
uint64_t bytes_take_u64(ByteReader *reader);
void bytes_take_floats(ByteReader *reader, float *values, size_t count);
