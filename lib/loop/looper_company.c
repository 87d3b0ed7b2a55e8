// SPDX-License-Identifier: MIT
// Keeps the company up to date: what the players have played, and what the loops are about to.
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
  const float likeness = vector_dot(moment->bands, harmony->bands, EAR_BANDS);
  const bool note = moment->power > NOTE_RISE * harmony->power ||
                    likeness < NOTE_LIKENESS * vector_norm(harmony->bands, EAR_BANDS);
  harmony->since_note = note ? 0.0F : harmony->since_note + seconds;
  const float share = seconds / POWER_SECONDS;
  harmony->power = sane(harmony->power + share * (moment->power - harmony->power), 1e6F);
  for (int i = 0; i < EAR_BANDS; i++) {
    harmony->bands[i] = sane(harmony->bands[i] + share * (moment->bands[i] - harmony->bands[i]), 2);
  }
  for (int i = 0; i < EAR_CLASSES; i++) {
    float *power = &harmony->classes[i];
    *power = sane(*power + seconds / HARMONY_SECONDS * (moment->classes[i] - *power), 1e6F);
  }
}

static bool is_heard(const Looper *looper, int source) {
  for (const Track *track = looper->tracks; track < looper->tracks + looper->shape.loops; track++) {
    if (track->recording ? track->source == source
                         : track->controls.listen > 0.0F && track->controls.source == source) {
      return !looper->shedding;
    }
  }
  return false;
}

static void hear_players(Looper *looper, int64_t now) {
  const Shape *shape = &looper->shape;
  Company *company = &looper->company;
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    Moment moment = {0};
    if (is_heard(looper, source)) {
      ear_hear(looper->ear, looper->tape.audio[source], looper->tape.blocks * shape->block_size,
               now * shape->moment_size, &moment);
    }
    hear_harmony(&company->harmonies[source], &moment,
                 (float)shape->moment_size / (float)shape->rate);
    for (size_t loop = 0; loop < shape->loops; loop++) {
      if (looper->tracks[loop].recording && looper->tracks[loop].source == source) {
        memcpy(company_sound(company, now, loop)->bands, moment.bands, sizeof moment.bands);
      }
    }
  }
}

static void announce(Looper *looper, size_t loop) {
  Track *track = &looper->tracks[loop];
  const Content *content = track_content(track);
  Companion *own = &looper->company.companions[loop];
  own->rank = content->rank;
  const Voice *voice = track_voice(track);
  if (track_is_playing(track) && voice && !track->controls.freeze && !looper->shedding &&
      track->reel.speed == 0.0 && content->decay.fallen > FAINTEST_LOOP) {
    const LivingBlock block = track_living_block(looper, track);
    living_announce(voice->living, &block);
    return;
  }
  // What it had announced will not be played.
  for (int64_t moment = looper->moment + 1; moment <= own->latest; moment++) {
    *company_sound(&looper->company, moment, loop) = (Sound){0};
  }
  own->presence = track->recording ? PRESENCE_LIVE : PRESENCE_NONE;
  own->latest = looper->moment;
}

void company_update(Looper *looper) {
  const Shape *shape = &looper->shape;
  Company *company = &looper->company;
  // The latest moment whose whole window has come in.
  const int64_t input_end = (looper->block + 1) * shape->block_size;
  const int64_t latest = input_end / shape->moment_size - EAR_WINDOW_MOMENTS / 2;
  while (looper->moment < latest) {
    hear_players(looper, ++looper->moment);
    tape_write_company(&looper->tape, shape, looper->block, looper->moment, company);
    memset(company_sound(company, looper->moment - COMPANY_PAST_MOMENTS, 0), 0,
           shape->loops * sizeof(Sound));
  }
  for (size_t loop = 0; loop < shape->loops; loop++) {
    announce(looper, loop);
  }
}
