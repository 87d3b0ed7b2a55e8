// SPDX-License-Identifier: MIT
// What `livingloop map` prints, from manager_describe's JSON, which is borrowed. Main thread.
#pragma once

#include "network/manager/manager.h"

/// The devices and the connections; with `all`, the daemons' own bindings too.
void listing_print(const json_t *network, bool all);

/// The signals whose names match `pattern` or start with it. False if there are none.
bool listing_print_signals(const json_t *network, const char *pattern);

/// The connection between these ends, if it is listed, and a warning if a device is missing.
void listing_print_connection(const json_t *network, const char *source, const char *destination);
