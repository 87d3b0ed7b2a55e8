// SPDX-License-Identifier: MIT
// liblo opens bundles only inside its own server, which acts on the start of a malformed one and
// keeps time tags to itself. So bundles are walked here, and liblo reads each message.
#include "osc/packet.h"

#include "base/mem.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { HEADER_SIZE = 16, LENGTH_SIZE = 4, FRAME_PAYLOAD = 1400 };

static const double NTP_SECONDS_AT_1970 = 2208988800.0;

typedef struct {
  OscMessage message; ///< Without its arguments, which are in `parsed`.
  lo_message parsed;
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
  contents->elements[contents->count++] = (Element){{bytes, size, .due = due}, message};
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

bool osc_packet_read(const void *packet, size_t size, const struct sockaddr_in *sender,
                     OscVisitor visitor, void *context, Error *error) {
  Contents contents = {0};
  const bool whole = read_element(packet, size, 0, 0, &contents, error);
  for (size_t i = 0; i < contents.count; i++) {
    Element *element = &contents.elements[i];
    if (whole) {
      element->message.arguments = arguments_read(element->parsed);
      element->message.sender = sender ? *sender : (struct sockaddr_in){0};
      visitor(context, &element->message);
      arguments_free(element->message.arguments);
    }
    lo_message_free(element->parsed);
  }
  free(contents.elements);
  return whole;
}

Bytes osc_pack_message(const char *address, lo_message message) {
  Bytes packet = {0};
  packet.data = lo_message_serialise(message, address, NULL, &packet.size);
  lo_message_free(message);
  return packet;
}

Bytes osc_pack_bundle(lo_bundle bundle) {
  Bytes packet = {0};
  packet.data = lo_bundle_serialise(bundle, NULL, &packet.size);
  lo_bundle_free_recursive(bundle);
  return packet;
}

bool osc_bundle_has_room(lo_bundle bundle, const char *address, lo_message message) {
  return lo_bundle_length(bundle) + LENGTH_SIZE + lo_message_length(message, address) <=
         FRAME_PAYLOAD;
}
