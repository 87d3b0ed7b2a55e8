// SPDX-License-Identifier: MIT
// A JACK client that listens to every input of every device, so that a player can see which one the
// guitar is on. Nothing of it is heard. Main thread; these calls may wait for the server.
#pragma once

#include "jack/devices.h"
#include "rig/rig_settings.h"

#include <jack/jack.h>

typedef struct Meters Meters;

Meters *meters_new(void);
void meters_free(Meters *meters);

/// Joins the server if need be, and follows the devices as they come and go.
void meters_tend(Meters *meters, const JackSettings *settings);

/// As of the last meters_tend. The client is null while no server answers.
jack_client_t *meters_client(const Meters *meters);
const Devices *meters_devices(const Meters *meters);

/// The port's linear peak since the last call; negative if it has no meter.
double meters_take_peak(Meters *meters, const char *port);
