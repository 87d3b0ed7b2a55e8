// SPDX-License-Identifier: MIT
// Turns a recording into a program. Slow, and not for real-time threads.
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "nn/trace.h"

/// Appends what program_read reads. Fails, and names it, if the output depends on an operation
/// that the native engine lacks. The program runs any number of streams, and is tuned for
/// `streams`.
bool planner_compile(const Trace *trace, size_t streams, Bytes *bytes, Error *error);
