// SPDX-License-Identifier: MIT
// A ring of interleaved frames out of the JACK callback that keeps time when it overflows: frames
// that do not fit are made up for with silence once there is room again.
#pragma once

#include "base/ring.h"
#include "loop/looper.h"

typedef struct {
  Ring *ring; ///< The consumer reads it directly; an item is one frame.
  size_t channels;
  size_t lost; ///< Frames that silence has yet to replace. The producer's own.
} FrameQueue;

/// Up to LOOPER_SOURCES channels. Allocates.
FrameQueue frame_queue_make(size_t channels, size_t frames);
void frame_queue_clear(FrameQueue *queue);

/// Producer. Takes up to CHUNK_FRAMES from each channel.
void frame_queue_write(FrameQueue *queue, const float *const channels[], size_t frames);
