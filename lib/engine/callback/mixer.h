// SPDX-License-Identifier: MIT
// The callback's signal path: input gains, racks, micro looper, pans, master and limiters.
// docs/timing.md has the diagram.
#pragma once

#include "engine/callback/outgoing.h"
#include "engine/controls.h"
#include "engine/samples.h"

typedef struct Mixer Mixer;

/// The signals of one chunk. The mixer works in place, and each comment says what the field holds
/// afterwards.
typedef struct {
  int64_t first; ///< Its first frame.
  size_t frames;
  double bpm;                                      ///< The shared tempo, or 0.
  float inputs[ENGINE_MAX_INPUTS][CHUNK_FRAMES];   ///< What the loops record.
  Stereo loops[LOOPER_MAX_LOOPS];                  ///< After rack, gain and mute.
  float loop_sums[LOOPER_MAX_LOOPS][CHUNK_FRAMES]; ///< Output only: those, in mono.
  float fades[LOOPER_MAX_LOOPS][CHUNK_FRAMES];     ///< Input only: gains that follow the racks.
  Stereo dry;                                      ///< Output only: after the dry rack.
  float click[CHUNK_FRAMES];                       ///< What its port carries.
  float click_in_mix;                              ///< Input only: a gain.
  float micro[CHUNK_FRAMES];                       ///< Output only.
  float out[2][CHUNK_FRAMES];                      ///< Output only.
} MixerChunk;

/// Linear peaks that fall back slowly.
typedef struct {
  float input_levels[ENGINE_MAX_INPUTS];
  bool clipping[ENGINE_MAX_INPUTS];
  float output_level;
  float limiter_gain;
} MixerMeters;

/// Control thread. Borrows `controls`, and declares the micro looper's addresses. With `fade_in`,
/// the outputs start from silence.
Mixer *mixer_new(ParamTable *table, const Controls *controls, int sample_rate, bool fade_in);
void mixer_free(Mixer *mixer);

/// Callback. The inputs and the loops must be finite.
void mixer_process(Mixer *mixer, MixerChunk *chunk);

/// Control thread. Publishes the micro looper's readings, and returns the latest meters.
MixerMeters mixer_poll(Mixer *mixer);

/// Any thread. The mixer owns it.
Outgoing *mixer_outgoing(const Mixer *mixer);

/// Any thread. As engine_fade_out, engine_has_faded_out and engine_rack_slot.
void mixer_fade_out(Mixer *mixer);
bool mixer_has_faded_out(const Mixer *mixer);
FxSlot *mixer_rack_slot(const Mixer *mixer, EngineRackPlace place, int loop);
