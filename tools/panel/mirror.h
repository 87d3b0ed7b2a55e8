// SPDX-License-Identifier: MIT
// The panel's copy of the daemon's parameter table, kept up to date over OSC. It finds the daemon
// again by itself after a restart. Nothing here blocks. Main thread.
#pragma once

#include "param/table.h"
#include "tools/client/client.h"

typedef struct Mirror Mirror;

typedef struct {
  void *context;
  /// mirror_table is another one, and pointers into the old one are void.
  void (*table_changed)(void *context);
  void (*value_changed)(void *context, const Param *param);
  /// The daemon has refused a message, or something that it began has failed.
  void (*refused)(void *context, const char *address, const char *reason);
} MirrorListener;

/// Succeeds whether or not the daemon is running.
Mirror *mirror_open(const ClientOptions *daemon, const MirrorListener *listener, Error *error);
void mirror_close(Mirror *mirror);

/// The mirror owns it.
const Client *mirror_client(const Mirror *mirror);

/// Call the first when the client's descriptor is readable, and the second twenty times a second.
void mirror_receive(Mirror *mirror);
void mirror_poll(Mirror *mirror);

/// Null while the daemon answers. Otherwise a sentence for the player, and the table is stale.
const char *mirror_problem(const Mirror *mirror);

/// For reading only. Empty until the daemon has first answered.
const ParamTable *mirror_table(const Mirror *mirror);

/// Asks the daemon to set an address.
void mirror_send(Mirror *mirror, const char *address, const ParamMessage *value);
