// SPDX-License-Identifier: MIT
// The inside of a looper, for the files of this folder. It belongs to the block thread, except
// where a field says otherwise. docs/architecture.md shows the chain that a block goes through.
#pragma once

#include "loop/loop.h"

struct Looper {
  LooperSizes sizes; ///< Any thread, as are the next three.
  _Atomic uint32_t seed;
  _Atomic float noise;
  Codec *codec;      ///< Other threads may only copy it.
  WorkerTools tools; ///< The worker's.
  int64_t block;     ///< The block in hand, or between calls the next one.
  int64_t lead;
  int64_t round_trip;
  LooperBeat beat; ///< Its downbeat is that of beat 0.
  uint32_t beat_leaps;
  bool thru;
  bool shedding;
  uint64_t revision;
  uint64_t last_id;
  Ring *notices;

  Loop loops[LOOPER_MAX_LOOPS];
  PiecePool pages;
  PiecePool versions;
  InputLog log;
  History history;
  Ensemble ensemble;
  MomentMeter *meter;
  int64_t moment; ///< The latest that has come in.
  JobQueue jobs;
  Version *unfitted; ///< Held: the oldest of those that wait for a fit, in order.
  Interpolator layer_interpolator;
  Codec *freezer; ///< Encodes the sound that a loop freezes, if the codec is transparent.

  int64_t silent_samples[LOOPER_SOURCES];
  float *source_audio;  ///< [source][sample]
  float *input_latents; ///< [input][latent]
  float *loop_latents;  ///< [loop][latent]: what the decoder is given.
  float *codec_audio;   ///< [stream][channel][sample]: into the encoder, then out of the decoder.
  float *scratch[LOOPER_MAX_CHANNELS + 1]; ///< A block and a splice each.
  float *span;                             ///< What those are read from, at any speed.
};

const Algorithm *looper_algorithm(LooperAlgorithm id);

/// The position at which the first output sample of the block in hand is heard.
static inline int64_t looper_heard_position(const Looper *looper) {
  return looper->block * looper->sizes.block_size + looper->lead;
}

static inline void looper_notify(Looper *looper, LooperNoticeKind kind, const Loop *loop) {
  ring_write(looper->notices, &(LooperNotice){kind, (int)loop->index}, 1);
}

/// For a loop that plays `version`.
static inline LoopStep looper_step(Looper *looper, const Loop *loop, Version *version) {
  return (LoopStep){.sizes = &looper->sizes,
                    .controls = &loop->controls,
                    .ensemble = &looper->ensemble,
                    .history = &looper->history,
                    .jobs = &looper->jobs,
                    .playhead = &version->playhead,
                    .beat = &looper->beat,
                    .beat_leaps = looper->beat_leaps,
                    .noise = looper->noise,
                    .pinned = version_base(version)->pins > 0,
                    .block = looper->block,
                    .position = looper_heard_position(looper)};
}

/// Whether the loop plays its lap, and not simply its take.
static inline bool looper_arranges(const Looper *looper, const Loop *loop) {
  return !looper->shedding && !life_is_still(loop->controls.life);
}

// looper_commands.c

/// Carries out the commands that are due, with the input in the log up to position `input_end`.
void commands_run(Looper *looper, Loop *loop, int64_t input_end);

// looper_overdub.c

void overdub_begin(Looper *looper, Loop *loop, const LooperCommand *command);
void overdub_end(Looper *looper, Loop *loop, int64_t at);
/// Leaves the loop as it was before any take or overdub that is under way.
void overdub_cancel(Looper *looper, Loop *loop);
/// Logs how the playhead moved in the block, and lays down the input of every overdub.
void overdub_write(Looper *looper, Loop *loop, int64_t input_end);

// looper_fits.c

/// A version of `loop`, for the caller to fill; null with a notice if memory has run out.
Version *fits_new_version(Looper *looper, const Loop *loop);
/// Queues it for its fit.
void fits_await(Looper *looper, Version *version);
/// Sends what is ready to the worker, and lets the input log forget the rest. True if the worker
/// has something to do.
bool fits_tend(Looper *looper);

// looper_ensemble.c

/// Hears the block's input, and lets the loops say what they are about to play.
void ensemble_update(Looper *looper);

// looper_generate.c

/// Encodes the inputs that are needed.
void generate_input_latents(Looper *looper);
/// Steps every loop's algorithm, and decodes for those that need it into `codec_audio`.
void generate_loops(Looper *looper);
/// Gives a version that is about to play the `latents` that it had, in case it is frozen.
void generate_resume(const Looper *looper, Loop *loop, const Version *version,
                     const float *latents);
/// From 0 to 1: how far the decoder's sound is to be heard.
float generate_decoded_share(const Looper *looper, const Loop *loop);

// transport.c

/// Takes up the controls' speed with the block in hand.
void transport_set_speed(const Looper *looper, Loop *loop);
/// Writes the block of the lap and of any overdub, with the lap at `gain`.
void transport_play(Looper *looper, Loop *loop, float gain, int channels, float *const outputs[]);
/// As looper_open(), for a loop that has just started.
size_t transport_open(Looper *looper, Loop *loop, int64_t *missed, float *samples, size_t room);
/// The gain that decay leaves at a position within the block in hand, or at its end.
float transport_decay(const Looper *looper, const Loop *loop, int64_t position);
/// Makes the version's gain fall, if that is due after the block's start and by `position`.
void transport_fall(const Looper *looper, const Loop *loop, Version *version, int64_t position);
/// Lets the loop decay or stop, once its block has been made.
void transport_end_block(const Looper *looper, Loop *loop);

// looper_sound.c

/// Writes both channels of a loop's block.
void sound_make(Looper *looper, Loop *loop, float *const outputs[]);

// looper_readings.c

/// Follows a loop's sound, once a block.
void readings_follow(Looper *looper, Loop *loop, float *const outputs[]);
