// SPDX-License-Identifier: MIT
// What the living loops hear of one another and of the players. A loop that is playing says what
// it is about to play, so that others can follow it in time; one being recorded is heard as the
// input arrives. Moment n is centred on position n * moment_size. It belongs to the block thread.
#pragma once

#include "loop/core/ear.h"
#include "loop/core/vector.h"

enum { COMPANY_PAST_MOMENTS = 16 }; ///< Kept from before the latest that has come in.

typedef enum {
  PRESENCE_NONE, ///< Empty, frozen, or waiting for its fit.
  PRESENCE_LIVE, ///< Being recorded.
  PRESENCE_PLAYING,
} Presence;

typedef struct {
  float bands[EAR_BANDS];
  bool invented; ///< The loop is playing a variation of its own.
  int64_t join;  ///< A position since the moment before at which it leaps in its take, or 0.
} Sound;

typedef struct {
  Presence presence;
  int64_t rank;              ///< Of two loops, the one of lower rank keeps the time.
  int64_t length;            ///< Of its lap, while it is playing.
  int64_t latest;            ///< The last moment of its sound that is known.
  float colour[EAR_OCTAVES]; ///< In dB, while it is playing.
} Companion;

/// What a player has been playing lately.
typedef struct {
  float classes[EAR_CLASSES]; ///< The power of each pitch class.
  float bands[EAR_BANDS];     ///< Of the latest sound, as is the next.
  float power;
  float since_note; ///< Seconds.
} Harmony;

typedef struct {
  size_t loops;
  Companion companions[LOOPER_MAX_LOOPS];
  Harmony harmonies[LOOPER_INPUTS];
  Sound *sounds; ///< [moment % moments][loop]
  int64_t moments;
} Company;

static inline Sound *company_sound(const Company *company, int64_t moment, size_t loop) {
  return company->sounds + (size_t)wrapped(moment, company->moments) * company->loops + loop;
}

/// Whether `loop` keeps the time for `other`.
static inline bool company_outranks(const Company *company, size_t loop, size_t other) {
  const int64_t ahead = company->companions[other].rank - company->companions[loop].rank;
  return ahead > 0 || (ahead == 0 && loop < other);
}
