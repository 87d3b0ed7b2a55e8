// SPDX-License-Identifier: MIT
#include "loop/voice.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

// How sure the keeper starts out that the codec keeps the level, against one averaging time.
static const float KEEPER_PRIOR = 0.25F;

Voice *voice_fit(Take *take, const Shape *shape, size_t loop, uint64_t seed) {
  Algebra algebra = {&algebra_blas, false};
  Voice *voice = mem_new(1, sizeof *voice);
  voice->take = take;
  if (shape->algorithm == LOOPER_PAPER) {
    voice->paper = paper_fit(take, shape, loop, &algebra);
  } else {
    voice->living = living_fit(take, shape, loop, seed, &algebra);
  }
  voice->fit_repeated = algebra.repeated;
  voice->latents = mem_copy(take->latents + (take->size.blocks - 1) * shape->latents,
                            shape->latents * sizeof(float));
  const float *audio = take->audio + TAKE_SEAM;
  const float power = vector_dot(audio, audio, (size_t)take->size.length) / take->size.length;
  voice->keeper = (LevelKeeper){KEEPER_PRIOR * power, KEEPER_PRIOR * power};
  return voice;
}

void voice_free(Voice *voice) {
  while (voice) {
    Voice *next = voice->next;
    living_free(voice->living);
    paper_free(voice->paper);
    take_release(voice->take);
    free(voice->latents);
    free(voice);
    voice = next;
  }
}

size_t voice_wander_room(const Shape *shape) {
  return shape->algorithm == LOOPER_PAPER ? shape->context * shape->features : LIVING_MAX_STATE;
}

void voice_save(const Voice *voice, const Shape *shape, VoiceState *state) {
  const float *wander = NULL;
  if (voice->paper) {
    wander = paper_state(voice->paper, shape, &state->wander_count);
  } else {
    wander = voice->living->state;
    state->wander_count = voice->living->state_count;
    state->random = voice->living->rng.state;
  }
  state->keeper = voice->keeper;
  memcpy(state->wander, wander, state->wander_count * sizeof *wander);
  memcpy(state->latents, voice->latents, shape->latents * sizeof(float));
}

void voice_load(Voice *voice, const Shape *shape, const VoiceState *state) {
  if (state->latents) {
    memcpy(voice->latents, state->latents, shape->latents * sizeof(float));
    voice->keeper = state->keeper;
    voice->started = true;
  }
  if (voice->paper) {
    size_t count = 0;
    float *past = paper_state(voice->paper, shape, &count);
    if (state->wander_count == count) {
      memcpy(past, state->wander, count * sizeof *past);
    }
  } else if (state->wander_count == voice->living->state_count) {
    living_load(voice->living, state->wander);
  }
}
