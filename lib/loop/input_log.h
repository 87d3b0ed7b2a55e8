// SPDX-License-Identifier: MIT
// The recent past, from which takes are cut: each source's audio, and what the loops played
// meanwhile. It keeps the last minute, and more only for as long as a take needs it. The block
// thread writes it; the worker reads the stretch of a finished take, which the block thread keeps
// until the take's fit is back.
#pragma once

#include "loop/core/ensemble.h"
#include "loop/core/series.h"
#include "loop/core/take.h"

typedef struct {
  const LooperSizes *sizes; ///< Borrowed, as is the next.
  PiecePool *pages;
  float silence_level;
  PagedSeries audio[LOOPER_SOURCES];
  PagedSeries latents[LOOPER_INPUTS];   ///< [block][latent]
  int64_t encoded_from[LOOPER_INPUTS];  ///< The latest unbroken run of blocks in those:
  int64_t encoded_until[LOOPER_INPUTS]; ///< its first, and the one after its last.
  PagedSeries features;                 ///< [block][loop][feature]
  int64_t features_from;                ///< The oldest block that is kept of those.
  PagedSeries bands;                    ///< [moment][loop][band]
  int64_t (*last_loud)[LOOPER_INPUTS];  ///< [block % blocks]: the latest block up to that one
  int64_t blocks;                       ///< in which an input reached the level of silence.
  int64_t written;                      ///< The position up to which the audio has come in.
  int64_t lost_until;                   ///< The position after the last input that had no room.
  float *scratch;
} InputLog;

/// Where a take lies in the log.
typedef struct {
  int input;
  int64_t start; ///< A position. The next two are samples.
  int64_t length;
  int64_t tail;
  int64_t first_block;
  size_t blocks;
  int64_t heard_lag;     ///< Blocks by which the loops were running ahead of the input.
  int64_t features_from; ///< As in the log, when the take was cut.
  bool encoded;          ///< The log has the latents of its blocks.
} TakeCut;

/// What must not be forgotten, as the position from which it is needed.
typedef struct {
  int64_t inputs[LOOPER_INPUTS];
} InputNeeds;

/// Not for the block thread, nor is the next.
void input_log_init(InputLog *log, const LooperSizes *sizes, PiecePool *pages, float silence_level);
void input_log_destroy(InputLog *log);

/// Block thread, as are the rest unless they say otherwise. `audio` is [source][sample].
void input_log_write(InputLog *log, int64_t block, const float *audio);
void input_log_write_latents(InputLog *log, int64_t block, int input, const float *latents);
/// Those of every loop.
void input_log_write_features(InputLog *log, int64_t block, const float *features);
void input_log_write_bands(InputLog *log, int64_t moment, const Ensemble *ensemble);
/// Forgets what is older than a minute at `block`, unless it is needed.
void input_log_forget(InputLog *log, int64_t block, const InputNeeds *needs);

/// Either thread. One channel of an input from `position` on, or for channel -1 their mean.
void input_log_read(const InputLog *log, int input, int channel, int64_t position, float *samples,
                    size_t count);
/// Whether the RMS level of any block from `start` up to `end`, which is recent, is above silence.
bool input_log_is_loud(InputLog *log, int input, int64_t start, int64_t end);

/// The take from position `start` up to `end`. If it `plays_lap`, it gets a tail, and the loops ran
/// `lead` samples ahead of it.
TakeCut input_log_cut(const InputLog *log, int input, int64_t start, int64_t end, bool plays_lap,
                      int64_t lead);
/// The position up to which the input must have come in for a take to be copied.
int64_t take_cut_end(const TakeCut *cut, const LooperSizes *sizes);
/// As waveform_read_looped(), for a take that has not been copied yet. It fades out where it meets
/// input that is still to come, as it does when a new take is played backward.
void input_log_read_looped(const InputLog *log, const TakeCut *cut, int channel, int64_t at,
                           float *samples, size_t count);
/// Worker thread.
Take *input_log_copy(const InputLog *log, const TakeCut *cut);
