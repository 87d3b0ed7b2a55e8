// SPDX-License-Identifier: MIT
// Who may talk to the panel. A page from any site can make a browser knock on a local port, so
// Host (against DNS rebinding) and Origin are checked even on loopback. Main thread.
#pragma once

#include "base/error.h"

enum { GUARD_TOKEN_LENGTH = 32 };

typedef struct {
  char token[GUARD_TOKEN_LENGTH + 1]; ///< Empty if none is needed.
  const char *host_name;              ///< One more name that the panel goes by, or null.
} Guard;

/// Makes the guard ask for the user's stored token, which outlives the panel so that open pages
/// can reconnect. Makes and stores one if there is none, or to `renew` it.
bool guard_require_token(Guard *guard, bool renew, Error *error);

/// Takes the headers' values, empty where absent. The error is for the one who asked.
bool guard_accepts_site(const Guard *guard, const char *host, const char *origin, Error *error);

bool guard_accepts_token(const Guard *guard, const char *token, Error *error);

/// Whether a request that was accepted comes from this machine: from a loopback address, and to a
/// loopback Host. Never with a `host_name`, since a proxy makes everyone look so.
bool guard_sees_local(const Guard *guard, int socket, const char *host);
