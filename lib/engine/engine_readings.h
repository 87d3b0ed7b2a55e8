// SPDX-License-Identifier: MIT
// The engine's read-only addresses, and what it tells the player in the log. Control thread.
#pragma once

#include "engine/block/pipeline.h"
#include "engine/callback/mixer.h"

typedef struct Readings Readings;

typedef struct {
  const PipelineReport *pipeline;
  MixerMeters meters;
  uint64_t late_blocks;
  int latency; ///< Frames.
} ReadingValues;

/// Borrows `codec`.
Readings *readings_new(ParamTable *table, const CodecInfo *codec, const Controls *controls,
                       int sample_rate);
void readings_free(Readings *readings);

/// States go out at once, and what changes all the time at most 60 times a second.
void readings_publish(Readings *readings, const ReadingValues *values, double now);

/// Logs a notice. One that means a switch did not do its job also fails `record`, so that
/// clients hear of it.
void readings_tell(const LooperNotice *notice, Param *record);
