// SPDX-License-Identifier: MIT
// A Manager with its sockets on the mapping bus, for `livingloop map` and the panel. One thread.
#pragma once

#include "network/manager/manager.h"

typedef struct BusClient BusClient;

/// Joins the bus on the network interface of that name. If that is null, it talks to the OSC port
/// of one `daemon` instead, which need not be on the bus. `listener` may be null.
BusClient *bus_client_open(const char *interface, const struct sockaddr_in *daemon,
                           ManagerListener listener, void *context, Error *error);

/// Accepts null.
void bus_client_close(BusClient *client);

/// The client owns it.
Manager *bus_client_manager(const BusClient *client);

/// Waits up to `seconds`, which may be 0, then handles what has arrived and polls the manager.
/// Call it at least ten times a second.
void bus_client_poll(BusClient *client, double seconds);
