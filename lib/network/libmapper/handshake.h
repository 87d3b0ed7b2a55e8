// SPDX-License-Identifier: MIT
// How libmapper's maps are agreed, changed and ended. A connection that has no map asks for one.
// Control thread.
#pragma once

#include "network/libmapper/device.h"

void handshake_hear(Libmapper *device, const OscMessage *message);

/// A connection has been made.
void handshake_hear_connection(Libmapper *device, const ConnectionSpec *spec);

/// Carries handshakes on, and brings the maps into line with the connections and the peers.
void handshake_review(Libmapper *device);
