// SPDX-License-Identifier: MIT
// Takes a name, a router's name and a port on the bus, and defends them. One ordinal serves both
// protocols: /livingloop/2 is livingloop.2. One thread. Times are seconds on any steady clock.
#pragma once

#include "base/rng.h"
#include "network/bus/outbox.h"

enum { IDENTITY_MAX_CLASS = 32, IDENTITY_NAME_SIZE = IDENTITY_MAX_CLASS + 16 };

typedef struct {
  char class[IDENTITY_MAX_CLASS + 1];
  struct in_addr host;
  int ordinal, router_ordinal, port;
  char name[IDENTITY_NAME_SIZE];           ///< /livingloop/1
  char libmapper_name[IDENTITY_NAME_SIZE]; ///< livingloop.1
  char router_name[IDENTITY_NAME_SIZE];    ///< /router/1
  bool settled;                            ///< Until then the names are only candidates.

  Outbox *outbox;
  const Transport *transport;
  Rng rng;
  int nonce; ///< Of two who want the same thing, the lower nonce has it.
  double deadline, next_probe, next_defence;
} Identity;

/// Takes the first names without asking anyone. `outbox` and `transport` must outlive it.
void identity_init(Identity *identity, const char *class, const struct sockaddr_in *place,
                   uint64_t seed, Outbox *outbox, const Transport *transport);

/// Starts to ask for the present names and port on the bus.
void identity_claim(Identity *identity, double now);

/// Hears another's message. It may unsettle the identity, when two networks have become one.
void identity_hear(Identity *identity, const OscMessage *message, double now);

/// True once, when nobody has objected for long enough.
bool identity_poll(Identity *identity, double now);

/// Posts the paper's announcements. A null `to` is the bus.
void identity_announce(const Identity *identity, unsigned manner, const struct sockaddr_in *to);
