// SPDX-License-Identifier: MIT
// The rig's part for the mapping network: the gig's `network` key, and the readings under
// /status/network. Control thread.
#pragma once

#include "network/bus/identity.h"
#include "rig/rig.h"

typedef struct {
  char *interface; ///< Null to stay off the bus.
  char *name;      ///< The device's class: "livingloop" in /livingloop/1.
  int line;
} NetworkSettings;

typedef enum { BUS_OFF, BUS_WAITING, BUS_CLAIMING, BUS_JOINED } BusState;

extern const RigPart network_part;
extern const SettingsSection network_settings;

/// The gig owns them.
const NetworkSettings *network_settings_of(const Gig *gig);

/// Whether the gig joins the mapping network.
bool network_is_wanted(const Gig *gig);

/// Updates the readings. `identity` is read only with BUS_JOINED.
void network_publish(Rig *rig, BusState state, const Identity *identity);
