// SPDX-License-Identifier: MIT
// Ways round faults of JACK 2's client library. The backend's thread.
#pragma once

#include <stdbool.h>

/// If another client leaves while this one is opening, JACK 2 keeps that client's futex, and
/// never wakes whoever takes its place next. This tells whether that has happened. Call it after a
/// request that the server has answered, and if it is true, close the client and open it again.
bool jack_holds_dead_futex(void);
