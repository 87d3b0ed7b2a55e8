// SPDX-License-Identifier: MIT
// The panel's listening TCP socket. Main thread.
#pragma once

#include "base/error.h"

#include <jansson.h>

typedef struct {
  int fd; ///< Non-blocking, and the caller's to close.
  int port;
  bool loopback; ///< Only this machine can connect.
  bool wildcard; ///< Every interface.
  bool is_v6;
  unsigned interface; ///< The index of the one that has the address, or 0.
} Listener;

/// `address` is an IPv4 or IPv6 address or a host name. Port 0 takes a free one.
bool listener_open(Listener *listener, const char *address, int port, Error *error);

/// The URL for a browser on this machine. `token` may be null. The caller frees it.
char *listener_own_url(const Listener *listener, const char *token);

/// A new array of the URLs that lead to the listener, with or without those that only this machine
/// can open. `token` may be null.
json_t *listener_urls(const Listener *listener, const char *token, bool with_loopback);
