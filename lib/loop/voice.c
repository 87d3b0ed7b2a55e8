// SPDX-License-Identifier: MIT
#include "loop/voice.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static void trace_outline(const Take *take, float *outline) {
  const size_t part_size = (size_t)take->size.length / LOOPER_SHOWN_PARTS;
  float loudest = 1e-20F;
  for (size_t part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    outline[part] = vector_norm(take->samples + part * part_size, part_size);
    loudest = fmaxf(loudest, outline[part]);
  }
  for (size_t part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    outline[part] /= loudest;
  }
}

Voice *voice_fit(Take *take, const Shape *shape, size_t loop, uint64_t seed) {
  Algebra algebra = {&algebra_blas, false};
  Voice *voice = mem_new(1, sizeof *voice);
  voice->take = take;
  if (shape->algorithm == LOOPER_PAPER) {
    voice->paper = paper_fit(take, shape, loop, &algebra);
  } else {
    voice->living = living_fit(take, shape, loop, seed);
  }
  voice->fit_repeated = algebra.repeated;
  voice->latents = mem_copy(take->latents + (take->size.blocks - 1) * shape->latents,
                            shape->latents * sizeof(float));
  trace_outline(take, voice->outline);
  voice->keeper = level_keeper_make(take);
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

void voice_state_allocate(VoiceState *state, const Shape *shape, bool learning) {
  state->wander_room = shape->algorithm == LOOPER_PAPER ? shape->context * shape->features
                                                        : living_state_room(shape, learning);
  state->wander = mem_new_resident(state->wander_room, sizeof(float));
  state->latents = mem_new_resident(shape->latents, sizeof(float));
}

void voice_save(const Voice *voice, const Shape *shape, VoiceState *state) {
  if (voice->paper) {
    const float *past = paper_state(voice->paper, shape, &state->wander_count);
    memcpy(state->wander, past, state->wander_count * sizeof *past);
  } else {
    state->wander_count = living_state_save(voice->living, state->wander, state->wander_room);
    state->random = voice->living->rng.state;
  }
  state->keeper = voice->keeper;
  memcpy(state->latents, voice->latents, shape->latents * sizeof(float));
}

void voice_load(Voice *voice, const Shape *shape, const VoiceState *state) {
  if (state->latents) {
    memcpy(voice->latents, state->latents, shape->latents * sizeof(float));
    voice->keeper.wanted = state->keeper.wanted;
    voice->keeper.got = state->keeper.got;
    voice->started = true;
  }
  if (voice->paper) {
    size_t count = 0;
    float *past = paper_state(voice->paper, shape, &count);
    if (state->wander_count == count) {
      memcpy(past, state->wander, count * sizeof *past);
    }
  } else {
    living_state_load(voice->living, state->wander, state->wander_count);
    voice->living->rng.state = state->random;
  }
}
