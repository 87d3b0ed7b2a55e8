// SPDX-License-Identifier: MIT
// The panel's listening TCP socket. Main thread.
#pragma once

#include "base/error.h"

typedef struct {
  int fd; ///< Non-blocking, and the caller's to close.
  int port;
  bool loopback; ///< Only this machine can connect.
  bool wildcard; ///< Every interface.
} Listener;

/// `address` is an IPv4 or IPv6 address or a host name. Port 0 takes a free one.
bool listener_open(Listener *listener, const char *address, int port, Error *error);

/// The URL for a browser on this machine. `token` may be null. The caller frees it.
char *listener_own_url(const Listener *listener, const char *token);

/// Prints, one to a line, the URLs that lead to the listener. `token` may be null.
void listener_print_urls(const Listener *listener, const char *token);
