// SPDX-License-Identifier: MIT
#include "base/bytes.h"

#include "base/mem.h"

#include <assert.h>
#include <string.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stored formats are little-endian");

void bytes_put(Bytes *bytes, const void *data, size_t size) {
  if (size == 0) {
    return;
  }
  if (size > bytes->capacity - bytes->size) {
    bytes->capacity = 2 * bytes->size + size;
    bytes->data = mem_resize(bytes->data, bytes->capacity, 1);
  }
  memcpy(bytes->data + bytes->size, data, size);
  bytes->size += size;
}

void bytes_sink(void *bytes, const void *data, size_t size) {
  bytes_put(bytes, data, size);
}

void bytes_put_u32(Bytes *bytes, uint32_t value) {
  bytes_put(bytes, &value, sizeof value);
}

void bytes_put_u64(Bytes *bytes, uint64_t value) {
  bytes_put(bytes, &value, sizeof value);
}

void bytes_put_floats(Bytes *bytes, const float *values, size_t count) {
  bytes_put(bytes, values, count * sizeof *values);
}

static void give_whole(const void *subject, ByteSink put, void *context) {
  const ByteReader *whole = subject;
  put(context, whole->data, whole->size);
}

ByteSource bytes_source(const ByteReader *whole) {
  return (ByteSource){give_whole, whole};
}

const void *bytes_take(ByteReader *reader, size_t count, size_t item_size) {
  size_t size = 0;
  if (reader->failed || __builtin_mul_overflow(count, item_size, &size) || size > reader->size) {
    reader->failed = true;
    return NULL;
  }
  const uint8_t *taken = reader->data;
  if (size > 0) {
    reader->data += size;
    reader->size -= size;
  }
  return taken;
}

static void take_into(ByteReader *reader, void *items, size_t count, size_t item_size) {
  if (count == 0) {
    return;
  }
  const void *taken = bytes_take(reader, count, item_size);
  if (taken) {
    memcpy(items, taken, count * item_size);
  } else {
    memset(items, 0, count * item_size);
  }
}

uint32_t bytes_take_u32(ByteReader *reader) {
  uint32_t value = 0;
  take_into(reader, &value, 1, sizeof value);
  return value;
}

uint64_t bytes_take_u64(ByteReader *reader) {
  uint64_t value = 0;
  take_into(reader, &value, 1, sizeof value);
  return value;
}

void bytes_take_floats(ByteReader *reader, float *values, size_t count) {
  take_into(reader, values, count, sizeof *values);
}
