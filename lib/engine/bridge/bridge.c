// SPDX-License-Identifier: MIT
#include "engine/bridge/bridge.h"

#include "base/mem.h"
#include "engine/bridge/frame_queue.h"
#include "engine/bridge/opening.h"
#include "engine/bridge/resampler.h"

#include <stdlib.h>

// Each ring holds its seconds, and spare frames for two periods of 8192.
enum { SPARE_FRAMES = 16384, INPUT_SECONDS = 2, OUTPUT_SECONDS = 1, OPENINGS_A_SECOND = 5 };
// A resampler's phase moves the edge of a block by up to a frame each way.
enum { ROUNDING_FRAMES = 2 };

struct Bridge {
  FrameQueue feed;
  Playout *playout;
  Opening openings[LOOPER_MAX_LOOPS];
  float *opening_samples;
  size_t opening_room;
  int64_t sent;           ///< The callback's count of frames.
  _Atomic int64_t needed; ///< No block is complete before that count reaches this.

  size_t block;
  size_t loops;
  size_t channels; ///< Two for each loop.
  double frames_per_sample;
  size_t block_frames;
  Resampler inward;
  Resampler outward;
  int64_t blocks_taken;
  int64_t returned; ///< Frames.
  size_t gathered;  ///< Samples of the next block.
  float *incoming;  ///< Interleaved, as are the next two.
  float *outgoing;
  float *resampled;
  float *planes;
  const float *sources[LOOPER_SOURCES];
  float *outputs[2 * LOOPER_MAX_LOOPS];
};

static bool resamples(const Bridge *bridge) {
  return bridge->inward.filter != NULL;
}

static void announce_need(Bridge *bridge) {
  const double samples = (double)(bridge->blocks_taken + 1) * (double)bridge->block;
  const double early = resamples(bridge) ? bridge->frames_per_sample + ROUNDING_FRAMES : 0;
  bridge->needed =
      (int64_t)(samples * bridge->frames_per_sample - early) + (int64_t)bridge->inward.lookahead;
}

Bridge *bridge_new(const CodecInfo *codec, int sample_rate, int sources, int loops, Error *error) {
  Bridge *bridge = mem_new_resident(1, sizeof *bridge);
  if (!resampler_open(&bridge->inward, (size_t)sources, sample_rate, codec->sample_rate, error) ||
      !resampler_open(&bridge->outward, 2 * (size_t)loops, codec->sample_rate, sample_rate,
                      error)) {
    bridge_free(bridge);
    return NULL;
  }
  const size_t block = bridge->block = codec->block;
  bridge->loops = (size_t)loops;
  bridge->channels = 2 * bridge->loops;
  bridge->frames_per_sample = (double)sample_rate / codec->sample_rate;
  bridge->block_frames = (size_t)ceil((double)block * bridge->frames_per_sample);
  const size_t spare = SPARE_FRAMES + 2 * bridge->block_frames;
  bridge->feed = frame_queue_make((size_t)sources, (size_t)sample_rate * INPUT_SECONDS + spare);
  bridge->playout = playout_new(bridge->channels, bridge->block_frames,
                                (size_t)sample_rate * OUTPUT_SECONDS + spare, sample_rate);
  bridge->incoming = mem_new_resident(block * LOOPER_SOURCES, sizeof(float));
  bridge->outgoing = mem_new_resident(block * bridge->channels, sizeof(float));
  bridge->resampled = mem_new_resident(2 * bridge->block_frames * bridge->channels, sizeof(float));
  bridge->planes = mem_new_resident(block * (LOOPER_SOURCES + bridge->channels), sizeof(float));
  for (size_t source = 0; source < LOOPER_SOURCES; source++) {
    bridge->sources[source] = bridge->planes + source * block;
  }
  bridge->opening_room = 3 * block + (size_t)codec->sample_rate / OPENINGS_A_SECOND;
  bridge->opening_samples = mem_new_resident(2 * bridge->opening_room, sizeof(float));
  for (size_t loop = 0; loop < bridge->loops; loop++) {
    opening_init(&bridge->openings[loop],
                 (size_t)((double)bridge->opening_room * bridge->frames_per_sample));
  }
  for (size_t channel = 0; channel < bridge->channels; channel++) {
    bridge->outputs[channel] = bridge->planes + (LOOPER_SOURCES + channel) * block;
  }
  announce_need(bridge);
  return bridge;
}

void bridge_free(Bridge *bridge) {
  if (bridge) {
    frame_queue_clear(&bridge->feed);
    playout_free(bridge->playout);
    resampler_close(&bridge->inward);
    resampler_close(&bridge->outward);
    for (size_t loop = 0; loop < bridge->loops; loop++) {
      opening_clear(&bridge->openings[loop]);
    }
    free(bridge->opening_samples);
    free(bridge->incoming);
    free(bridge->outgoing);
    free(bridge->resampled);
    free(bridge->planes);
    free(bridge);
  }
}

bool bridge_send(Bridge *bridge, const float *const sources[LOOPER_SOURCES], size_t frames) {
  frame_queue_write(&bridge->feed, sources, frames);
  bridge->sent += (int64_t)frames;
  return bridge->sent >= bridge->needed;
}

void bridge_collect(Bridge *bridge, int64_t first, Stereo loops[], size_t frames) {
  playout_read(bridge->playout, first, (float(*)[CHUNK_FRAMES])loops, frames);
  for (size_t loop = 0; loop < bridge->loops; loop++) {
    opening_add(&bridge->openings[loop], first, loops[loop], frames);
  }
}

Playout *bridge_playout(const Bridge *bridge) {
  return bridge->playout;
}

// A block's last frame arrives in a cycle that starts at least one grain before the block's end,
// and the margin counts from the start of that cycle.
int64_t bridge_least_delay(const Bridge *bridge, int grain) {
  const int64_t block = (int64_t)bridge->block_frames;
  if (!resamples(bridge)) {
    return block - greatest_common_divisor(block, grain);
  }
  const double outward = (double)(bridge->outward.lookahead + 1) * bridge->frames_per_sample;
  return block + (int64_t)bridge->inward.lookahead + (int64_t)ceil(outward) + ROUNDING_FRAMES;
}

static bool gather(Bridge *bridge) {
  float frames[CHUNK_FRAMES * LOOPER_SOURCES];
  while (bridge->gathered < bridge->block) {
    const size_t waiting = ring_readable(bridge->feed.ring);
    size_t taken = waiting < CHUNK_FRAMES ? waiting : CHUNK_FRAMES;
    if (taken == 0) {
      return false;
    }
    size_t made = bridge->block - bridge->gathered;
    ring_peek(bridge->feed.ring, frames, taken);
    resampler_run(&bridge->inward, frames, &taken,
                  bridge->incoming + bridge->gathered * bridge->feed.channels, &made);
    ring_read(bridge->feed.ring, NULL, taken);
    bridge->gathered += made;
  }
  return true;
}

const float *const *bridge_take_block(Bridge *bridge) {
  if (!gather(bridge)) {
    return NULL;
  }
  bridge->gathered = 0;
  bridge->blocks_taken++;
  announce_need(bridge);
  for (size_t source = 0; source < bridge->feed.channels; source++) {
    for (size_t i = 0; i < bridge->block; i++) {
      bridge->planes[source * bridge->block + i] =
          sample_clean(bridge->incoming[i * bridge->feed.channels + source]);
    }
  }
  return bridge->sources;
}

float *const *bridge_outputs(Bridge *bridge) {
  return bridge->outputs;
}

int64_t bridge_return_block(Bridge *bridge, int64_t delay, int64_t deadline) {
  for (size_t channel = 0; channel < bridge->channels; channel++) {
    for (size_t i = 0; i < bridge->block; i++) {
      bridge->outgoing[i * bridge->channels + channel] = sample_clean(bridge->outputs[channel][i]);
    }
  }
  size_t taken = bridge->block;
  size_t made = 2 * bridge->block_frames;
  resampler_run(&bridge->outward, bridge->outgoing, &taken, bridge->resampled, &made);
  const int64_t first = bridge->returned;
  bridge->returned += (int64_t)made;
  if (bridge->returned + delay > deadline) {
    playout_write(bridge->playout, first + delay, bridge->resampled, made);
  }
  return first;
}

void bridge_open_loops(Bridge *bridge, Looper *looper, int64_t delay, int64_t soonest) {
  const double next_due =
      (double)looper_position(looper) * bridge->frames_per_sample + (double)delay;
  for (size_t loop = 0; loop < bridge->loops; loop++) {
    if (bridge->openings[loop].full) {
      continue;
    }
    int64_t missed = (int64_t)((next_due - (double)soonest) / bridge->frames_per_sample);
    const size_t count =
        looper_open(looper, (int)loop, &missed, bridge->opening_samples, bridge->opening_room);
    if (count > 0) {
      opening_write(&bridge->openings[loop], next_due - (double)missed * bridge->frames_per_sample,
                    bridge->opening_samples, bridge->opening_room, count,
                    bridge->frames_per_sample);
    }
  }
}
