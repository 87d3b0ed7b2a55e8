// SPDX-License-Identifier: MIT
// What a JACK client can learn of the server's ports. These calls may wait for the server.
#pragma once

#include "jack/devices.h"

#include <jack/jack.h>

/// Pair with devices_clear.
Devices survey_devices(jack_client_t *client);

/// The name under which the server lists a port, given that or an alias; null if it is absent. The
/// caller frees it.
char *survey_real_name(jack_client_t *client, const char *name);

/// Whether wires lead from `client` to the program that has `port`, and from there back again. They
/// may pass through other programs, but not through a sound card.
bool survey_is_in_circle(jack_client_t *client, const jack_port_t *port);
