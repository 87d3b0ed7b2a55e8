// SPDX-License-Identifier: MIT
#include "engine/bridge/playout.h"

#include "base/mem.h"
#include "base/ring.h"
#include "loop/looper.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double FADE_SECONDS = 0.005;
enum { SHORTEST_BLOCK = 16 };

typedef struct {
  int64_t due;
  int64_t count;
} DueBlock;

struct Playout {
  Ring *spans;
  Ring *frames;
  size_t channels;
  size_t block;
  atomic_uint_fast64_t late_blocks;

  // The rest is the callback's.
  DueBlock current; ///< What is left of the block being played.
  bool has_begun;
  bool flowing;
  size_t starved; ///< Frames since the sound ran out.
  size_t fade;    ///< Frames.
  size_t faded_in;
  // When a block is late there is no sound to fade out, so the last few milliseconds are played
  // backward and faded instead.
  float *recent; ///< A circle of `fade` frames, the oldest at `recent_at`.
  size_t recent_at;
  float *tail;
  size_t tail_at;
};

Playout *playout_new(size_t channels, size_t block, size_t capacity, int sample_rate) {
  Playout *playout = mem_new_resident(1, sizeof *playout);
  playout->spans = ring_new(capacity / SHORTEST_BLOCK, sizeof(DueBlock));
  playout->frames = ring_new(capacity, channels * sizeof(float));
  playout->channels = channels;
  playout->block = block;
  playout->fade = (size_t)(FADE_SECONDS * sample_rate);
  playout->recent = mem_new_resident(playout->fade * channels, sizeof(float));
  playout->tail = mem_new_resident(playout->fade * channels, sizeof(float));
  playout->tail_at = playout->fade;
  return playout;
}

void playout_free(Playout *playout) {
  if (playout) {
    ring_free(playout->spans);
    ring_free(playout->frames);
    free(playout->recent);
    free(playout->tail);
    free(playout);
  }
}

bool playout_write(Playout *playout, int64_t due, const float *frames, size_t count) {
  return ring_writable(playout->spans) > 0 && ring_write(playout->frames, frames, count) &&
         ring_write(playout->spans, &(DueBlock){due, (int64_t)count}, 1);
}

uint64_t playout_late_blocks(const Playout *playout) {
  return playout->late_blocks;
}

static float fade_gain(const Playout *playout, size_t frame) {
  const float x = (float)frame / (float)playout->fade;
  return x * x * (3 - 2 * x);
}

static void break_off(Playout *playout) {
  if (!playout->flowing) {
    return;
  }
  playout->flowing = false;
  playout->faded_in = 0;
  playout->tail_at = 0;
  for (size_t i = 0; i < playout->fade; i++) {
    const size_t from = (playout->recent_at + playout->fade - 1 - i) % playout->fade;
    const float gain = 1 - fade_gain(playout, i);
    for (size_t channel = 0; channel < playout->channels; channel++) {
      playout->tail[i * playout->channels + channel] =
          gain * playout->recent[from * playout->channels + channel];
    }
  }
}

// Drops what was due before `frame`. False if nothing else is waiting.
static bool seek(Playout *playout, int64_t frame) {
  DueBlock *span = &playout->current;
  while (span->count > 0 || ring_read(playout->spans, span, 1)) {
    const int64_t missed = frame - span->due < span->count ? frame - span->due : span->count;
    if (missed <= 0) {
      return true;
    }
    break_off(playout);
    ring_read(playout->frames, NULL, (size_t)missed);
    *span = (DueBlock){span->due + missed, span->count - missed};
  }
  return false;
}

static void count_starvation(Playout *playout, size_t frames) {
  if (playout->has_begun) {
    const size_t before = (playout->starved + playout->block - 1) / playout->block;
    playout->starved += frames;
    playout->late_blocks += (playout->starved + playout->block - 1) / playout->block - before;
  }
}

static void fade_in(Playout *playout, float *frames, size_t count) {
  for (size_t i = 0; i < count && playout->faded_in < playout->fade; i++) {
    const float gain = fade_gain(playout, playout->faded_in++);
    for (size_t channel = 0; channel < playout->channels; channel++) {
      frames[i * playout->channels + channel] *= gain;
    }
  }
}

// Fills the longest stretch, up to `count`, that is all sound or all gap, and returns its length.
static size_t take_stretch(Playout *playout, int64_t frame, float *frames, size_t count) {
  DueBlock *span = &playout->current;
  if (!seek(playout, frame)) {
    count_starvation(playout, count);
  } else if (span->due > frame) {
    count = span->due - frame < (int64_t)count ? (size_t)(span->due - frame) : count;
  } else {
    count = span->count < (int64_t)count ? (size_t)span->count : count;
    ring_read(playout->frames, frames, count);
    *span = (DueBlock){span->due + (int64_t)count, span->count - (int64_t)count};
    playout->has_begun = playout->flowing = true;
    playout->starved = 0;
    fade_in(playout, frames, count);
    return count;
  }
  break_off(playout);
  memset(frames, 0, count * playout->channels * sizeof *frames);
  return count;
}

static void add_tail(Playout *playout, float *frames, size_t count) {
  const size_t left = playout->fade - playout->tail_at;
  count = count < left ? count : left;
  const float *tail = playout->tail + playout->tail_at * playout->channels;
  for (size_t i = 0; i < count * playout->channels; i++) {
    frames[i] += tail[i];
  }
  playout->tail_at += count;
}

static void remember(Playout *playout, const float *frames, size_t count) {
  while (count > 0) {
    const size_t room = playout->fade - playout->recent_at;
    const size_t part = count < room ? count : room;
    memcpy(playout->recent + playout->recent_at * playout->channels, frames,
           part * playout->channels * sizeof *frames);
    playout->recent_at = (playout->recent_at + part) % playout->fade;
    frames += part * playout->channels;
    count -= part;
  }
}

void playout_read(Playout *playout, int64_t first, float channels[][CHUNK_FRAMES], size_t count) {
  float frames[CHUNK_FRAMES * 2 * LOOPER_MAX_LOOPS];
  for (size_t done = 0; done < count;) {
    const size_t part = take_stretch(playout, first + (int64_t)done, frames, count - done);
    add_tail(playout, frames, part);
    remember(playout, frames, part);
    for (size_t channel = 0; channel < playout->channels; channel++) {
      for (size_t i = 0; i < part; i++) {
        channels[channel][done + i] = frames[i * playout->channels + channel];
      }
    }
    done += part;
  }
}
