// SPDX-License-Identifier: MIT
// UDP over IPv4, for the daemon and the commands. liblo's own sockets cannot be bound to one
// interface, nor say who sent a datagram before they act on it. Nothing here waits.
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

/// A socket with a large queue, bound to `own` and connected to `peer` unless they are null.
/// -1 with errno set on failure. The caller closes it.
int udp_open(const struct sockaddr_in *own, const struct sockaddr_in *peer);

/// The place that a socket is bound to.
struct sockaddr_in udp_place(int fd);

/// Does nothing if `fd` is -1.
void udp_send(int fd, const struct sockaddr_in *to, const void *packet, size_t size);

typedef void (*UdpReceiver)(void *context, const void *packet, size_t size,
                            const struct sockaddr_in *sender);

/// Hands over one datagram. False with errno set if none was waiting.
bool udp_read(int fd, UdpReceiver receiver, void *context);
