// SPDX-License-Identifier: MIT
// The instrument as a member of the mapping network: a device and a router in the protocol of
// Malloch, Sinclair and Wanderley (2007), and a libmapper 2 device, all over one parameter table
// and one Router. It has no socket and never blocks. Control thread. Times are seconds on the clock
// of ParamMessage.time.
//
// docs/network.md has the paper's messages. These are this project's own:
//
// - `/router/N/connections [all]`: `connected` for each, then `/router/N/listed COUNT [all]`. `all`
//   adds the bindings, as `/router/N/bound ... @owner gig`, which no request can change.
// - `/router/N/rename OLD NEW`: `disconnected` and `connected` for each connection at or below OLD,
//   then `/router/N/renamed OLD NEW COUNT`.
// - `/router/N/save NAME` and `load NAME`: `/router/N/saved NAME` and `loaded NAME`.
// - `/error ADDRESS TEXT`: a request was refused, and nothing changed.
// - `/NAME/namespace/removed ADDRESS`: other routers drop that address's connections. A new address
//   is announced as in a listing, where a vector has `@length`.
// - `/device/logout NAME`: a device or router has left.
// - `/device/alloc/name NAME TOKEN` and `/device/alloc/port PORT TOKEN`: a daemon proposes its
//   name, its router's name and its port with a random token, and has them after a second with no
//   objection. A holder objects with the token `taken`, or by announcing itself. Of two that want
//   the same, the lower token has it; the other tries the next name, or adds a random number to the
//   port, which is contested only on the same host. The name is probed in libmapper's way too, so
//   its number is the same in both. If two networks are joined later, the daemon with the higher
//   address takes a new name.
//
// Values go to the host that an announcement came from; only one sent from loopback can name
// another. A controller sends its streams to the router's port, as a daemon does when another
// router connects one of its signals. While one daemon sets a control of another, no control's
// value is sent back to it, so two controls can follow each other. For libmapper, the daemon
// evaluates an expression as the source, and as the destination when the map says so or uses y{-1}.
//
// At most:
//
// - 6000 replies at once to one host, then 2500 a second; a namespace listing takes a few hundred.
//   8192 may wait, and they leave at 4000 datagrams a second.
// - 128 devices and 16384 signals remembered, and 256 connections fed in other routers.
// - 32 libmapper subscribers, for 10 minutes at a time, and 256 maps with 16 properties of a
//   manager's own.
// - 255 bytes in a signal's name, and 512 arguments in a message.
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
