// SPDX-License-Identifier: MIT
// A fitted take and all that it has become. One owner at a time: the thread that fitted it, then
// the block thread, then the worker, which frees it.
#pragma once

#include "loop/core/level_keeper.h"
#include "loop/living/living_state.h"
#include "loop/paper/paper.h"

typedef struct Voice {
  Take *take;
  Living *living; ///< One of these two is null.
  Paper *paper;
  LevelKeeper keeper;
  float outline[LOOPER_SHOWN_PARTS]; ///< As in LoopReading.
  float *latents;                    ///< Of its latest block.
  bool started;                      ///< `latents` has been played, so there is a sound to freeze.
  bool unencoded;     ///< Its take has no latents, as the model could not be opened again.
  bool fit_repeated;  ///< BLAS failed its check.
  struct Voice *next; ///< In a list of voices to free.
} Voice;

/// Takes over one reference to `take`. Never on the block thread.
Voice *voice_fit(Take *take, const Shape *shape, size_t loop, uint64_t seed);
/// Frees those that follow it too. Accepts null. Never on the block thread.
void voice_free(Voice *voice);

/// What the voice has become, apart from its take.
typedef struct {
  LevelKeeper keeper;
  uint64_t random;
  float *latents;
  float *wander; ///< The algorithm's own state.
  size_t wander_count;
  size_t wander_room;
} VoiceState;

/// Gives `state` arrays for voice_save(), which the caller frees. Without `learning`, a living loop
/// keeps only what it has become.
void voice_state_allocate(VoiceState *state, const Shape *shape, bool learning);
/// Never allocates.
void voice_save(const Voice *voice, const Shape *shape, VoiceState *state);
/// Leaves out `latents` if null, and what it cannot use of `wander`.
void voice_load(Voice *voice, const Shape *shape, const VoiceState *state);
