// SPDX-License-Identifier: MIT
// The libmapper device: being found, describing itself to subscribers, and pinging its peers.
// Control thread.
#pragma once

#include "network/libmapper/map.h"

enum { LIBMAPPER_MAX_SUBSCRIBERS = 32 };

typedef struct {
  struct sockaddr_in place;
  double expiry;
} Subscriber;

/// Start from {node, {node}}, and end with libmapper_clear.
typedef struct {
  BusNode *node;
  Maps maps;
  Subscriber subscribers[LIBMAPPER_MAX_SUBSCRIBERS];
  double next_sync, next_wish;
} Libmapper;

/// Forgets the maps and the subscribers, and says nothing.
void libmapper_clear(Libmapper *device);

void libmapper_hear(Libmapper *device, const OscMessage *message);
void libmapper_poll(Libmapper *device);

/// These take over `draft`. A null `to` is the bus.
void libmapper_post(Libmapper *device, const struct sockaddr_in *to, const char *address,
                    lo_message draft);
void libmapper_tell_subscribers(Libmapper *device, const char *address, lo_message draft);

void libmapper_post_signal(Libmapper *device, const struct sockaddr_in *to, const Param *param);

/// Tells the subscribers of an address that has come or gone.
void libmapper_announce(Libmapper *device, const Param *param);
void libmapper_ping(Libmapper *device, Device *peer);
