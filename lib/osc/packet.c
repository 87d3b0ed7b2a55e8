// SPDX-License-Identifier: MIT
#include "osc/packet.h"

#include "base/mem.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { HEADER_SIZE = 16, LENGTH_SIZE = 4, FRAME_PAYLOAD = 1400 };

static const char BUNDLE_HEADER[HEADER_SIZE] = "#bundle\0\0\0\0\0\0\0\0\1";
static const double NTP_SECONDS_AT_1970 = 2208988800.0;

typedef struct {
  const char *address;
  lo_message message;
  double due;
} Element;

typedef struct {
  Element *elements;
  size_t count;
} Contents;

bool osc_packet_is_bundle(const void *packet, size_t size) {
  return size >= sizeof "#bundle" && memcmp(packet, "#bundle", sizeof "#bundle") == 0;
}

static uint32_t word_at(const char *bytes) {
  uint32_t word;
  memcpy(&word, bytes, sizeof word);
  return ntohl(word);
}

static double time_of_tag(const char *tag) {
  const uint32_t seconds = word_at(tag);
  if (seconds == 0) {
    return 0;
  }
  // The seconds wrap in 2036, so the wall clock says which era is meant.
  const double now = (double)time(NULL);
  const int32_t ahead = (int32_t)(seconds - (uint32_t)(uint64_t)(now + NTP_SECONDS_AT_1970));
  return now + ahead + 0x1p-32 * word_at(tag + 4);
}

// liblo trusts a blob's length more than it should, so the arguments are measured here first.
static bool arguments_fit(const char *tags, size_t size) {
  size_t used = (strnlen(tags, size) + 4) & ~(size_t)3;
  for (const char *tag = tags + 1; used <= size && *tag; tag++) {
    if (*tag == LO_BLOB) {
      used += size - used < 4 ? 4 : ((size_t)word_at(tags + used) + 7) & ~(size_t)3;
    } else if (*tag == LO_STRING || *tag == LO_SYMBOL) {
      used += (strnlen(tags + used, size - used) + 4) & ~(size_t)3;
    } else if (strchr("hdt", *tag)) {
      used += 8;
    } else if (strchr("ifcm", *tag)) {
      used += 4;
    }
  }
  return used == size;
}

static bool read_message(const char *bytes, size_t size, double due, Contents *contents,
                         Error *error) {
  const size_t address_size = (strnlen(bytes, size) + 4) & ~(size_t)3;
  if (size == 0 || bytes[0] != '/' || address_size > size) {
    return error_set(error, "this is not OSC; a message starts with an address such as /get");
  }
  lo_message message = NULL;
  if (address_size == size) {
    message = lo_message_new();
  } else if (bytes[address_size] == ',' &&
             arguments_fit(bytes + address_size, size - address_size)) {
    message = lo_message_deserialise((void *)bytes, size, NULL);
  }
  if (!message) {
    return error_set(error, "the arguments of %.100s do not fit their type tags; check the sender",
                     bytes);
  }
  contents->elements = mem_grow(contents->elements, contents->count, sizeof(Element));
  contents->elements[contents->count++] = (Element){bytes, message, due};
  return true;
}

static bool read_element(const char *bytes, size_t size, double due, int depth, Contents *contents,
                         Error *error) {
  if (!osc_packet_is_bundle(bytes, size)) {
    return read_message(bytes, size, due, contents, error);
  }
  if (depth == OSC_MAX_NESTING) {
    return error_set(error, "bundles are nested too deeply; keep within %d", OSC_MAX_NESTING);
  }
  ByteReader reader = {(const uint8_t *)bytes, size};
  const char *header = bytes_take(&reader, 1, HEADER_SIZE);
  const double own_due = header ? time_of_tag(header + sizeof "#bundle") : 0;
  while (!reader.failed && reader.size > 0) {
    const char *length = bytes_take(&reader, 1, LENGTH_SIZE);
    const char *element = length ? bytes_take(&reader, word_at(length), 1) : NULL;
    if (element && !read_element(element, word_at(length), own_due > due ? own_due : due, depth + 1,
                                 contents, error)) {
      return false;
    }
  }
  return !reader.failed || error_set(error, "the bundle is cut short; check the sender");
}

bool osc_packet_read(const void *packet, size_t size, OscVisitor visitor, void *context,
                     Error *error) {
  Contents contents = {0};
  const bool whole = read_element(packet, size, 0, 0, &contents, error);
  for (size_t i = 0; i < contents.count; i++) {
    const Element *element = &contents.elements[i];
    if (whole) {
      visitor(context, element->address, element->message, element->due);
    }
    lo_message_free(element->message);
  }
  free(contents.elements);
  return whole;
}

void osc_bundle_append(Bytes *bundle, const char *address, lo_message message) {
  if (bundle->size == 0) {
    bytes_put(bundle, BUNDLE_HEADER, HEADER_SIZE);
  }
  size_t size = lo_message_length(message, address);
  void *bytes = mem_new(size, 1);
  lo_message_serialise(message, address, bytes, &size);
  const uint32_t length = htonl((uint32_t)size);
  bytes_put(bundle, &length, LENGTH_SIZE);
  bytes_put(bundle, bytes, size);
  free(bytes);
}

static void flush(OscWriter *writer) {
  if (writer->pending_count > 0) {
    const size_t wrapping = writer->pending_count == 1 ? HEADER_SIZE + LENGTH_SIZE : 0;
    writer->send(writer->context, writer->pending.data + wrapping, writer->pending.size - wrapping);
  }
  writer->pending.size = 0;
  writer->pending_count = 0;
}

void osc_writer_put(OscWriter *writer, const char *address, lo_message message) {
  if (writer->pending.size + LENGTH_SIZE + lo_message_length(message, address) > FRAME_PAYLOAD) {
    flush(writer);
  }
  osc_bundle_append(&writer->pending, address, message);
  writer->pending_count++;
  lo_message_free(message);
  if (!writer->bundled) {
    flush(writer);
  }
}

void osc_writer_finish(OscWriter *writer) {
  flush(writer);
  free(writer->pending.data);
  writer->pending = (Bytes){0};
}
