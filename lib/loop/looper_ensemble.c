// SPDX-License-Identifier: MIT
// Keeps the ensemble up to date: what the players have played, and what the loops are about to.
#include "loop/looper_state.h"

#include <string.h>

// The notes of a broken chord add up over about this long.
static const float HARMONY_SECONDS = 0.4F;
static const float POWER_SECONDS = 0.12F;
static const float FAINTEST_LOOP = -4.6F; // As in Decay: 40 dB down.
// A note is louder than the sound before it by this factor, or less like it than the next.
static const float NOTE_RISE = 1.6F;
static const float NOTE_LIKENESS = 0.93F;

static void hear_harmony(Harmony *harmony, const Moment *moment, float seconds) {
  const float likeness = vector_dot(moment->bands, harmony->bands, BANDS);
  const bool note = moment->power > NOTE_RISE * harmony->power ||
                    likeness < NOTE_LIKENESS * vector_norm(harmony->bands, BANDS);
  harmony->since_note = note ? 0.0F : harmony->since_note + seconds;
  const float share = seconds / POWER_SECONDS;
  harmony->power = sane(harmony->power + share * (moment->power - harmony->power), 1e6F);
  for (int i = 0; i < BANDS; i++) {
    harmony->bands[i] = sane(harmony->bands[i] + share * (moment->bands[i] - harmony->bands[i]), 2);
  }
  for (int i = 0; i < PITCH_CLASSES; i++) {
    float *power = &harmony->classes[i];
    *power = sane(*power + seconds / HARMONY_SECONDS * (moment->classes[i] - *power), 1e6F);
  }
}

static bool records(const Loop *loop, int input) {
  return loop_state(loop) == LOOP_RECORDING && loop->switching.input == input;
}

static bool is_heard(const Looper *looper, int input) {
  for (const Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    if (records(loop, input) || (loop->controls.listen > 0.0F && loop->controls.source == input)) {
      return !looper->shedding;
    }
  }
  return false;
}

static void hear_players(Looper *looper, int64_t now) {
  const LooperSizes *sizes = &looper->sizes;
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    Moment moment = {0};
    if (is_heard(looper, input)) {
      int64_t size = 0;
      float *window = moment_window(looper->meter, &size);
      input_log_read(&looper->log, input, -1, now * sizes->moment_size - size / 2, window,
                     (size_t)size);
      moment_measure(looper->meter, &moment);
    }
    hear_harmony(&looper->ensemble.harmonies[input], &moment,
                 (float)sizes->moment_size / (float)sizes->rate);
    for (size_t loop = 0; loop < sizes->loops; loop++) {
      if (records(&looper->loops[loop], input)) {
        memcpy(ensemble_moment(&looper->ensemble, now, loop)->bands, moment.bands,
               sizeof moment.bands);
      }
    }
  }
}

static void announce(Looper *looper, const Loop *loop) {
  EnsembleLoop *own = &looper->ensemble.loops[loop->index];
  Version *playing = loop_playing(loop);
  const Fit *fit = playing ? version_base(playing)->fit : NULL;
  own->rank = loop_present(loop) ? loop_present(loop)->rank : 0;
  if (fit && fit->algorithm->announce && !loop->controls.freeze && !looper->shedding &&
      playing->decay.fallen > FAINTEST_LOOP) {
    const LoopStep step = looper_step(looper, loop, playing);
    if (fit->algorithm->announce(fit, &step)) {
      own->presence = PRESENCE_PLAYING;
      return;
    }
  }
  // What it had announced will not be played.
  for (int64_t moment = looper->moment + 1; moment <= own->latest; moment++) {
    *ensemble_moment(&looper->ensemble, moment, loop->index) = (AnnouncedMoment){0};
  }
  own->presence = loop_state(loop) == LOOP_RECORDING ? PRESENCE_LIVE : PRESENCE_NONE;
  own->latest = looper->moment;
}

void ensemble_update(Looper *looper) {
  const LooperSizes *sizes = &looper->sizes;
  // The latest moment whose whole window has come in.
  const int64_t input_end = (looper->block + 1) * sizes->block_size;
  const int64_t latest = input_end / sizes->moment_size - WINDOW_MOMENTS / 2;
  while (looper->moment < latest) {
    hear_players(looper, ++looper->moment);
    input_log_write_bands(&looper->log, looper->moment, &looper->ensemble);
    memset(ensemble_moment(&looper->ensemble, looper->moment - ENSEMBLE_PAST_MOMENTS, 0), 0,
           sizes->loops * sizeof(AnnouncedMoment));
  }
  for (const Loop *loop = looper->loops; loop < looper->loops + sizes->loops; loop++) {
    announce(looper, loop);
  }
}
