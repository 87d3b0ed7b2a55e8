// SPDX-License-Identifier: MIT
// Values to and from the paper's devices. They travel between data ports, under their full names.
// Control thread.
#pragma once

#include "network/paper/announcer.h"

enum { STREAMS_MAX_ORDERS = 256 };

/// Another's router has a connection from an address of this device, and so wants its values.
typedef struct {
  char *router, *source, *destination;
} StreamOrder;

/// Start from {node, announcer}, and end with streams_clear.
typedef struct {
  BusNode *node;
  Announcer *announcer;
  StreamOrder *orders;
  size_t order_count;
} Streams;

/// A message to the data port. False if it is no stream's.
bool streams_receive(const Streams *streams, const OscMessage *message);

/// Sends the output of one of this device's connections.
void streams_send(Streams *streams, const ConnectionSpec *spec, const ParamMessage *value);

/// Takes orders from what other routers report.
void streams_hear(Streams *streams, const OscMessage *message);

/// Sends a new value to the routers that have ordered it.
void streams_serve(Streams *streams, const Param *param, const ParamMessage *value);

/// Asks new routers for their connections, and drops the orders of those that have gone.
void streams_review(Streams *streams);
void streams_clear(Streams *streams);
