// SPDX-License-Identifier: MIT
// Who sent a datagram, and how to answer. Plain data.
#pragma once

#include "osc/packet.h"

typedef struct {
  struct sockaddr_in address;
  int channel;  ///< The transport's own note of where the peer came in, for the way back.
  bool bundled; ///< It spoke in a bundle, so it can read bundles.
} OscPeer;
