// SPDX-License-Identifier: MIT
// The panel's URLs for a phone, as QR codes. Main thread.
#pragma once

#include "tools/panel/listener.h"

#include <stdio.h>

/// A new array with {"url": URL, "rows": [ROW...]} for each URL that another machine can open. A
/// row has "#" for each dark square of the code, and "." for each light one. `token` may be null.
json_t *invitations_new(const Listener *listener, const char *token);

/// Draws those codes for a terminal.
void invitations_draw(const json_t *invitations, FILE *stream);
