// SPDX-License-Identifier: MIT
#include "loop/version.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static void free_version(Held *held) {
  free(held);
}

Version *version_init(void *memory, uint64_t id) {
  Version *version = memory;
  version->held = (Held){free_version, 1};
  version->id = id;
  return version;
}

// The version under an overdub is pinned from the overdub's release.
static Version *let_go_of_under(Version *version) {
  Version *under = version->under;
  if (under) {
    under->pins -= version->layer.released != INT64_MAX;
  }
  version->under = NULL;
  return under;
}

void version_drop(Version *version, JobQueue *queue) {
  while (version) {
    const bool last = version->held.holders == 1;
    Version *under = last ? let_go_of_under(version) : NULL;
    if (last) {
      layer_drop(&version->layer, queue);
      held_drop(version->fit, queue);
    }
    held_drop(version, queue);
    version = under;
  }
}

void version_drop_under(Version *version, JobQueue *queue) {
  layer_drop(&version->layer, queue);
  version_drop(let_go_of_under(version), queue);
}

// The gain that the version under an overdub would have had when next heard, going on from the
// release.
static float under_gain(const Version *version, int64_t place) {
  const UnderLayer *under = &version->under_layer;
  const int64_t length = version->under->length;
  const Decay release = {.place = under->place};
  const double to_fall = decay_distance(&under->decay, length, (double)place, under->backward);
  const double to_release = decay_distance(&release, length, (double)place, under->backward);
  // From the release on, the gain falls there instead, so the two falls cancel where they differ.
  const float share = to_release < to_fall ? 1.0F - decay_share(to_release) : 0.0F;
  return expf(under->decay.fallen) * (1.0F - under->loss * fmaxf(share, decay_share(to_fall)));
}

static void add_layer(const Version *version, int channel, int64_t at, float *samples,
                      size_t count) {
  const UnderLayer *under = &version->under_layer;
  for (size_t i = 0; (under->decay.fallen != 0.0F || under->loss != 0.0F) && i < count; i++) {
    samples[i] *= under_gain(version, at + (int64_t)i);
  }
  layer_add(&version->layer, version->length, channel, at + version->layer_start, samples, count);
}

void version_read(const Version *version, const VersionReading *reading, int64_t at, float *samples,
                  size_t count) {
  if (version->under) {
    VersionReading below = *reading;
    below.arranged &= version->under_layer.arranged;
    version_read(version->under, &below, at, samples, count);
    add_layer(version, reading->channel, at, samples, count);
    return;
  }
  if (reading->base_gain == 0.0F) {
    memset(samples, 0, count * sizeof *samples);
  } else if (version->fit) {
    fit_read(version->fit, reading->arranged, reading->sizes, reading->channel, at, samples, count);
  } else {
    input_log_read_looped(reading->log, &version->cut, reading->channel, at, samples, count);
  }
  for (size_t i = 0; reading->base_gain != 1.0F && i < count; i++) {
    samples[i] *= reading->base_gain;
  }
}

float version_base_gain(const Version *version, int64_t at) {
  float gain = 1.0F;
  for (; version->under; version = version->under) {
    gain *= under_gain(version, at);
  }
  return gain;
}

Take *version_merge(const Version *version, const LooperSizes *sizes) {
  enum { PIECE = 4096 };
  const Fit *under = version->under->fit;
  const bool arranged = version->under_layer.arranged;
  Take *take =
      take_new(waveform_make(version->channels, sizes->pre_roll, version->length), sizes->rate);
  for (int channel = 0; channel < version->channels; channel++) {
    for (int64_t at = -sizes->pre_roll; at < version->length; at += PIECE) {
      const size_t count = (size_t)smaller(PIECE, version->length - at);
      float *samples = take->audio.planes[channel] + at;
      fit_read(under, arranged, NULL, channel, at, samples, count);
      add_layer(version, channel, at, samples, count);
      for (size_t i = 0; i < count; i++) {
        samples[i] = sane(samples[i], LOUDEST_SAMPLE);
      }
    }
  }
  const TakeBlocks *heard = &under->take->blocks;
  take->blocks = take_blocks_part(heard, sizes, heard->first, heard->blocks);
  for (size_t moment = 0; moment < take->moments; moment++) {
    const int64_t source =
        fit_origin(under, arranged, take_moment_sample(take, (double)moment)).music;
    take_copy_accompaniment(take, moment, under->take,
                            (size_t)wrapped(llround(take_moment_at(under->take, source)),
                                            (int64_t)under->take->moments));
  }
  return take;
}
