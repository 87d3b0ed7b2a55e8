// SPDX-License-Identifier: MIT
// A sound after one pass through the codec: its latents, and the audio that they decode to. Loops
// splice that audio as they would the take's, so the model works with everything that follows in
// the chain, and costs the block thread nothing. One other thread fills it from its start, and the
// block thread may read the part that is ready.
#pragma once

#include "loop/core/jobs.h"
#include "loop/core/take.h"
#include "loop/core/timbre.h"

struct ModelPass {
  Held held;
  atomic_int references;
  const Waveform *source; ///< Borrowed from `take`, or from whoever owns the pass.
  Take *take;             ///< One reference, if that is the source.
  float noise;            ///< The codec's sampling noise.
  int64_t blocks;
  size_t width;   ///< Latents kept of each block: only the features if the codec is transparent.
  float *latents; ///< [block][width]
  Waveform audio; ///< In time with the source. It has no planes if the codec is transparent.
  int8_t mean[TIMBRE_LATENTS]; ///< As in Timbre, once the pass is complete.
  _Atomic int64_t ready;       ///< Blocks.
  ModelPass *next;             ///< In WorkerTools.
};

/// Starts a pass of a take, which model_passes_advance() carries on. The caller gets one hold.
ModelPass *model_pass_start(WorkerTools *tools, Take *take, float noise);
/// Moves the shortest unfinished pass on by two seconds of audio.
void model_passes_advance(WorkerTools *tools);
/// Lets go of all that are unfinished.
void model_passes_abandon(WorkerTools *tools);

/// A whole pass of a short sound, with `offsets` added to the first TIMBRE_LATENTS features.
ModelPass *model_pass_run(WorkerTools *tools, const Waveform *source, float noise,
                          const float *offsets);
/// Never on the block thread. Accepts null.
void model_pass_release(ModelPass *pass);

/// Encodes `count` blocks of a looped take, the first of which starts at sample `at`. The caller
/// frees the latents.
float *model_encode(WorkerTools *tools, const Waveform *take, int64_t at, size_t count);

/// Any thread, as are the rest. All accept null.
static inline bool model_pass_is_complete(const ModelPass *pass) {
  return pass && pass->ready == pass->blocks;
}

/// The decoded audio, if it is ready up to sample `end`; else null.
const Waveform *model_pass_audio(const ModelPass *pass, const LooperSizes *sizes, int64_t end);

/// The `width` latents that decode to the block which starts at `sample`; null if not ready.
const float *model_pass_latents(const ModelPass *pass, const LooperSizes *sizes, int64_t sample);
