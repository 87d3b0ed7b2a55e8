// SPDX-License-Identifier: MIT
// What both protocols know: who this device is, who else is there, and the table and router that it
// offers them. Control thread.
#pragma once

#include "map/router.h"
#include "network/bus/directory.h"
#include "network/bus/identity.h"

/// Its member owns it, and keeps it up to date.
typedef struct {
  ParamTable *table;
  Router *router;
  Outbox *outbox;
  Identity identity;
  Directory directory;
  bool on_bus;
  double now;
  struct sockaddr_in writer; ///< Who sent the value that is being passed on; else port 0.
} BusNode;

/// A signal's name, with its device's in front.
typedef struct {
  char text[IDENTITY_NAME_SIZE + BUS_MAX_NAME + 1];
} FullName;

FullName full_name(const char *device, const char *address);

static inline bool node_is_joined(const BusNode *node) {
  return node->on_bus && node->identity.settled;
}

/// The table's address for a name of this device's in either protocol, or null for another's.
const char *node_address(const BusNode *node, const char *name);

/// The end's own range, or else its address's or signal's if that is known.
Span node_range(const BusNode *node, const ConnectionEnd *end);

/// Whether this would send a control back to the daemon that is setting it. Two controls that
/// follow each other would otherwise pass a value to and fro for ever.
bool node_would_echo(const BusNode *node, const Param *source, const Device *to);

/// A control or reading as the network sees it, with no name.
Signal signal_of(const Param *param);
