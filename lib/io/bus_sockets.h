// SPDX-License-Identifier: MIT
// The two sockets with which the daemon, or a tool, takes part in the admin bus. They never block.
// One thread.
#pragma once

#include "base/error.h"
#include "io/udp.h"

typedef struct {
  int bus;                ///< Hears the multicast group; -1 for none.
  int mesh;               ///< Sends everything, and hears what is sent to this member alone.
  struct sockaddr_in own; ///< The mesh socket's address.
  struct sockaddr_in everyone;
  UdpReceiver receiver; ///< During a read.
  void *context;
} BusSockets;

/// An interface that is up, with its IPv4 address.
typedef struct {
  unsigned index;
  struct in_addr host;
} BusInterface;

bool bus_interface_find(const char *name, BusInterface *interface, Error *error);

/// Joins the group on that interface and no other.
bool bus_sockets_open(BusSockets *sockets, const BusInterface *interface, Error *error);

/// Only a mesh socket, for which `everyone` is one host.
bool bus_sockets_open_direct(BusSockets *sockets, const struct sockaddr_in *to, Error *error);

void bus_sockets_close(BusSockets *sockets);

/// A null `to` is everyone.
void bus_sockets_send(const BusSockets *sockets, const struct sockaddr_in *to, const void *packet,
                      size_t size);

/// Hands over what others have sent, for at most about `seconds`.
void bus_sockets_read(BusSockets *sockets, double seconds, UdpReceiver receiver, void *context);
