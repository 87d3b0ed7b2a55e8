// SPDX-License-Identifier: MIT
// Values to and from libmapper's devices. Control thread.
#pragma once

#include "network/libmapper/map.h"

/// A message to the data port. False if it is no map's.
bool maps_receive(const Maps *maps, const OscMessage *message);

/// Sends the output of a connection.
void maps_send(const Maps *maps, const ConnectionSpec *spec, const ParamMessage *value);
