// SPDX-License-Identifier: MIT
// How the protocols reach the network, so that they need no socket of their own.
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

/// Sends one datagram and never blocks. It must not call back into the protocols.
typedef void (*TransportSend)(void *context, const struct sockaddr_in *to, const void *packet,
                              size_t size);

typedef struct {
  void *context;
  TransportSend send_admin; ///< A null `to` is the bus. Replies must be able to come back.
  TransportSend send_data;  ///< From the data port.
  /// Moves the data port. False, with nothing changed, if this host uses `port` already.
  bool (*take_port)(void *context, int port);
} Transport;
