// SPDX-License-Identifier: MIT
// OSC datagrams: taking one apart, and packing messages into few. Not for real-time threads.
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "osc/arguments.h"

#include <netinet/in.h>

enum {
  OSC_MAX_DATAGRAM = 65507, ///< Bytes, as UDP allows.
  OSC_MAX_NESTING = 8,      ///< Of bundles in bundles.
};

/// Borrows everything, for the length of one call.
typedef struct {
  const char *address; ///< It also starts the message as it was sent,
  size_t size;         ///< which has so many bytes.
  Arguments arguments;
  double due; ///< The time tag in seconds since 1970, or 0 for now.
  struct sockaddr_in sender;
} OscMessage;

typedef void (*OscVisitor)(void *context, const OscMessage *message);

/// Visits every message in order, or none if any part is malformed. An address with no type tags
/// after it, as early OSC programs send, is a message with no arguments. `sender` may be null.
bool osc_packet_read(const void *packet, size_t size, const struct sockaddr_in *sender,
                     OscVisitor visitor, void *context, Error *error);

bool osc_packet_is_bundle(const void *packet, size_t size);

/// The datagram for one message, which it takes over. The caller frees its data.
Bytes osc_pack_message(const char *address, lo_message message);

/// The same for a bundle.
Bytes osc_pack_bundle(lo_bundle bundle);

/// Whether `bundle` would still fit an Ethernet frame with `message` in it.
bool osc_bundle_has_room(lo_bundle bundle, const char *address, lo_message message);

/// A place is a host and a port.
static inline bool place_equals(const struct sockaddr_in *a, const struct sockaddr_in *b) {
  return a->sin_addr.s_addr == b->sin_addr.s_addr && a->sin_port == b->sin_port;
}
