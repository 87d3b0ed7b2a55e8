// SPDX-License-Identifier: MIT
// The instrument as a member of the mapping network: a device and a router in the protocol of
// Malloch, Sinclair and Wanderley (2007), and a libmapper 2 device, all over one parameter table
// and one Router. docs/network.md has the messages. It has no socket and never blocks.
// Control thread. Times are seconds on the clock of ParamMessage.time.
#pragma once

#include "map/router.h"
#include "network/bus/identity.h"

typedef struct Member Member;

typedef struct {
  const char *class;        ///< "livingloop" in /livingloop/1.
  struct sockaddr_in place; ///< Its own address, and the data port to try first.
  bool on_bus;              ///< If not, it only answers those who ask at the data port.
  uint64_t seed;            ///< Must differ between devices.
} MemberOptions;

/// `table` and `router` must outlive it. The rest is copied.
Member *member_new(ParamTable *table, Router *router, const Transport *transport,
                   const MemberOptions *options, double now);

/// Tells the bus that it has gone. The router's connections stay.
void member_free(Member *member);

/// Goes on under the same name with another table and router, while the old ones still exist.
void member_move(Member *member, ParamTable *table, Router *router);

const Identity *member_identity(const Member *member);

/// One datagram from the bus or to the admin socket, but none that this member sent.
void member_receive(Member *member, const void *packet, size_t size,
                    const struct sockaddr_in *sender, double now);

/// One message to the data port. False leaves it to plain OSC.
bool member_receive_data(Member *member, const OscMessage *message, double now);

/// Call after receiving, and every 10 ms.
void member_poll(Member *member, double now);
