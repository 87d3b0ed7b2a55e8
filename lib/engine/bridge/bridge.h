// SPDX-License-Identifier: MIT
// Joins the callback's frames to the looper's blocks: rings and resamplers in both directions, and
// the delay between them. Functions belong to the block thread unless they name another.
#pragma once

#include "engine/bridge/playout.h"
#include "engine/time/timeline.h"
#include "loop/looper.h"

typedef struct Bridge Bridge;

/// Control thread. It carries the looper's first `sources` sources, and the rest are silent. Null
/// on failure.
Bridge *bridge_new(const CodecInfo *codec, int sample_rate, int sources, int loops, Error *error);
void bridge_free(Bridge *bridge);

/// Callback. Sends a chunk of each source. Returns true once they complete a block.
bool bridge_send(Bridge *bridge, const float *const sources[LOOPER_SOURCES], size_t frames);

/// Callback. Fills a chunk of each loop, from frame `first` on.
void bridge_collect(Bridge *bridge, int64_t first, Stereo loops[], size_t frames);

Playout *bridge_playout(const Bridge *bridge);

/// Any thread. The frames by which the loops lag the input if a block takes no time at all, when
/// cycles start on multiples of `grain`.
int64_t bridge_least_delay(const Bridge *bridge, int grain);

/// The next block of each source, valid until the next call, or null if it is not complete yet.
const float *const *bridge_take_block(Bridge *bridge);

/// Room for one block of the left and right channels of each loop.
float *const *bridge_outputs(Bridge *bridge);

/// Resamples those outputs and queues them `delay` frames behind their input, unless all of that is
/// before the frame `deadline`. Returns the frame of that input.
int64_t bridge_return_block(Bridge *bridge, int64_t delay, int64_t deadline);

/// Between blocks. Sounds a loop that has just been started from the frame `soonest` on, though the
/// blocks for that time have gone.
void bridge_open_loops(Bridge *bridge, Looper *looper, int64_t delay, int64_t soonest);
