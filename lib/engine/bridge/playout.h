// SPDX-License-Identifier: MIT
// Carries the loops' sound from the block thread to the callback. Each block names the frame at
// which it is due, so a late one loses its start but never shifts the loops in time. Wherever the
// sound breaks off or jumps, it fades.
#pragma once

#include "engine/samples.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct Playout Playout;

/// `block` is about the length of one block, and `capacity` the most that may wait, in frames.
Playout *playout_new(size_t channels, size_t block, size_t capacity, int sample_rate);
void playout_free(Playout *playout);

/// Block thread. Queues interleaved frames; false if there is no room.
bool playout_write(Playout *playout, int64_t due, const float *frames, size_t count);

/// Callback. Fills each channel with up to CHUNK_FRAMES from frame `first` on.
void playout_read(Playout *playout, int64_t first, float channels[][CHUNK_FRAMES], size_t count);

/// Any thread. How many blocks were not there in time.
uint64_t playout_late_blocks(const Playout *playout);
