// SPDX-License-Identifier: MIT
#include "engine/bridge/frame_queue.h"

#include "engine/samples.h"

// Bounds the work of one call, while repaying many times faster than the debt grew.
enum { MAX_REPAYMENTS = 16 };

FrameQueue frame_queue_make(size_t channels, size_t frames) {
  return (FrameQueue){.ring = ring_new(frames, channels * sizeof(float)), .channels = channels};
}

void frame_queue_clear(FrameQueue *queue) {
  ring_free(queue->ring);
  queue->ring = NULL;
}

static void repay(FrameQueue *queue) {
  static const float silence[CHUNK_FRAMES * LOOPER_SOURCES] = {0};
  for (int i = 0; i < MAX_REPAYMENTS && queue->owed > 0; i++) {
    const size_t frames = queue->owed < CHUNK_FRAMES ? queue->owed : CHUNK_FRAMES;
    if (!ring_write(queue->ring, silence, frames)) {
      return;
    }
    queue->owed -= frames;
  }
}

void frame_queue_write(FrameQueue *queue, const float *const channels[], size_t frames) {
  float interleaved[CHUNK_FRAMES * LOOPER_SOURCES];
  for (size_t channel = 0; channel < queue->channels; channel++) {
    for (size_t i = 0; i < frames; i++) {
      interleaved[i * queue->channels + channel] = channels[channel][i];
    }
  }
  repay(queue);
  if (queue->owed > 0 || !ring_write(queue->ring, interleaved, frames)) {
    queue->owed += frames;
  }
}
