// SPDX-License-Identifier: MIT
// Plays a phrase through a model to learn its levels, delay and noise. Slow, and not for real-time
// threads.
#pragma once

#include "codec/rave/runner.h"

/// One for each level that is tried.
enum { AUDITION_STREAMS = EXECUTOR_MAX_STREAMS };

/// Fills in those facts. The runners must be settled, and have AUDITION_STREAMS each.
void audition_model(Runners *runners, size_t sample_rate, RaveFacts *facts);
