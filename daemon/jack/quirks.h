// SPDX-License-Identifier: MIT
// Ways round faults of JACK's client libraries. The backend's thread.
#pragma once

#include <stdbool.h>

/// If another client leaves while this one is opening, JACK 2 keeps that client's futex, and
/// never wakes whoever takes its place next. Ask after a call that the server has answered. The
/// cure is to close and open again.
bool jack_holds_dead_futex(void);

/// In PipeWire 0.3.65 a latency callback can deadlock with jack_recompute_total_latencies, and can
/// corrupt a jack_connect. It needs neither: it passes on a port's latency as soon as that is set.
bool jack_is_pipewire(void);
