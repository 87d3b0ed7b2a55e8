// SPDX-License-Identifier: MIT
// What the loops hear of one another and of the players. A loop that is playing announces what it
// is about to play, so that others can follow it in time; one being recorded is heard as the input
// arrives. Moment n is centred on position n * moment_size. It belongs to the block thread.
#pragma once

#include "loop/core/moment.h"
#include "loop/core/timbre.h"

enum { ENSEMBLE_PAST_MOMENTS = 16 }; ///< Kept from before the latest that has come in.

typedef enum {
  PRESENCE_NONE, ///< Empty, stopped, frozen, predicting, or waiting for its fit.
  PRESENCE_LIVE, ///< Being recorded.
  PRESENCE_PLAYING,
} Presence;

typedef struct {
  float bands[BANDS];
  float classes[PITCH_CLASSES]; ///< Of its pitched sound, over the power of its take.
  bool strays;                  ///< The loop is playing other music than its take has there.
  int64_t join; ///< A position since the moment before at which it leaps in its take, or 0.
} AnnouncedMoment;

typedef struct {
  Presence presence;
  int64_t rank;   ///< Of two loops, the one of lower rank keeps the time.
  int64_t latest; ///< The last moment of its sound that is known.

  // These hold while it is playing.
  int64_t length;               ///< Of its lap.
  float colour[OCTAVES];        ///< In dB.
  float classes[PITCH_CLASSES]; ///< The share of each in its take's pitched sound.
  Timbre timbre;                ///< Of its take's usual note.
} EnsembleLoop;

/// What a player has been playing lately.
typedef struct {
  float classes[PITCH_CLASSES]; ///< The power of each pitch class.
  float bands[BANDS];           ///< Of the latest sound, as is the next.
  float power;
  float since_note; ///< Seconds.
} Harmony;

typedef struct {
  size_t count;
  EnsembleLoop loops[LOOPER_MAX_LOOPS];
  Harmony harmonies[LOOPER_INPUTS];
  AnnouncedMoment *announced; ///< [moment % moments][loop]
  int64_t moments;
} Ensemble;

static inline AnnouncedMoment *ensemble_moment(const Ensemble *ensemble, int64_t moment,
                                               size_t loop) {
  return ensemble->announced + (size_t)wrapped(moment, ensemble->moments) * ensemble->count + loop;
}

/// Whether `loop` keeps the time for `other`.
static inline bool ensemble_outranks(const Ensemble *ensemble, size_t loop, size_t other) {
  const int64_t ahead = ensemble->loops[other].rank - ensemble->loops[loop].rank;
  return ahead > 0 || (ahead == 0 && loop < other);
}
