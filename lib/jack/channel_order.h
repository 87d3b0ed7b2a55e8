// SPDX-License-Identifier: MIT
// Puts the ports of one sound card in the order of its sockets. PipeWire splits many cards into
// several nodes, which arrive in no fixed order, and JACK shows nothing of them but their names.
#pragma once

#include <stddef.h>

/// Sorts `names`, which are `node:port` in the server's order, and returns how many are channels.
/// A stereo node that only repeats mono ones is left out.
size_t channel_order_sort(const char **names, size_t count);
