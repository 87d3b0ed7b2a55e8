// SPDX-License-Identifier: MIT
#include "engine/bridge/frame_queue.h"

#include "engine/samples.h"

// Chunks of silence that one call may write in place of lost frames. It bounds the work of the
// call, and still catches up quickly.
enum { MAX_SILENT_CHUNKS = 16 };

FrameQueue frame_queue_make(size_t channels, size_t frames) {
  return (FrameQueue){.ring = ring_new(frames, channels * sizeof(float)), .channels = channels};
}

void frame_queue_clear(FrameQueue *queue) {
  ring_free(queue->ring);
  queue->ring = NULL;
}

static void replace_lost_frames(FrameQueue *queue) {
  static const float silence[CHUNK_FRAMES * LOOPER_SOURCES] = {0};
  for (int i = 0; i < MAX_SILENT_CHUNKS && queue->lost > 0; i++) {
    const size_t frames = queue->lost < CHUNK_FRAMES ? queue->lost : CHUNK_FRAMES;
    if (!ring_write(queue->ring, silence, frames)) {
      return;
    }
    queue->lost -= frames;
  }
}

void frame_queue_write(FrameQueue *queue, const float *const channels[], size_t frames) {
  float interleaved[CHUNK_FRAMES * LOOPER_SOURCES];
  for (size_t channel = 0; channel < queue->channels; channel++) {
    for (size_t i = 0; i < frames; i++) {
      interleaved[i * queue->channels + channel] = channels[channel][i];
    }
  }
  replace_lost_frames(queue);
  if (queue->lost > 0 || !ring_write(queue->ring, interleaved, frames)) {
    queue->lost += frames;
  }
}
