// SPDX-License-Identifier: MIT
// Programs that the panel starts and never waits for. Main thread.
#pragma once

#include <stdbool.h>

/// Runs `words`, which end with null, in a session of its own, with `input` or nothing (-1) as its
/// standard input. False if no process could be made; a program that is missing goes unnoticed.
bool detached_run(const char *const *words, int input);
