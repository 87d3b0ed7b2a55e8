// SPDX-License-Identifier: MIT
#include "loop/player.h"

#include "base/mem.h"
#include "loop/core/take.h"

#include <stdlib.h>
#include <string.h>

enum { FADE = 960, GAIN_RISE = 1920, GAIN_FALL = 192 }; // Samples.

void replay_read(const Replay *replay, int64_t at, float *samples, size_t count) {
  int64_t within = wrapped(at, replay->length);
  const int64_t start = wrapped(replay->start, replay->capacity);
  for (size_t i = 0; i < count; i++) {
    const int64_t place = start + within;
    const int64_t left = replay->length - within;
    samples[i] = replay->ring[place < replay->capacity ? place : place - replay->capacity];
    if (left <= TAKE_SEAM) {
      const float before = replay->ring[wrapped(start - left, replay->capacity)];
      samples[i] = before + (samples[i] - before) * (float)left / (TAKE_SEAM + 1);
    }
    within = left > 1 ? within + 1 : 0;
  }
}

static size_t past_size(const Shape *shape) {
  return (size_t)shape->block_size + SPLICE;
}

Player player_make(const Shape *shape) {
  return (Player){
      .decoded = mem_new_resident(past_size(shape) + 2 * (size_t)shape->block_size, sizeof(float))};
}

void player_clear(Player *player) {
  free(player->decoded);
}

// Near a quarter sine: the two sides of a fade are unrelated in phase, so they add in power.
static float fade_gain(float fade) {
  return fade * (1.5F - 0.5F * fade * fade);
}

static float fade_toward(float fade, bool on) {
  return clamped(on ? fade + 1.0F / FADE : fade - 1.0F / FADE, 0.0F, 1.0F);
}

float *player_put_in_time(Player *player, const Shape *shape, const float *decoded, int64_t delay) {
  const size_t count = (size_t)shape->block_size;
  float *latest = player->decoded + past_size(shape);
  memmove(player->decoded, player->decoded + count, past_size(shape) * sizeof(float));
  memcpy(latest, decoded, count * sizeof(float));
  if (player->decoded_fade == 0.0F) {
    player->delays = delay > 0;
  }
  if (!player->delays) {
    return latest;
  }
  splicer_run(&player->decoded_splicer, latest - (delay > 0 ? delay : SPLICE), latest + count,
              count);
  return latest + count;
}

void player_mix(Player *player, const Shape *shape, const float *decoded, bool on, bool replaces,
                float *output) {
  if (!on && player->decoded_fade == 0.0F) {
    return;
  }
  for (int64_t i = 0; i < shape->block_size; i++) {
    player->decoded_fade = fade_toward(player->decoded_fade, on);
    player->replaced_fade = fade_toward(player->replaced_fade, on && replaces);
    output[i] = fade_gain(1.0F - player->replaced_fade) * output[i] +
                fade_gain(player->decoded_fade) * decoded[i];
  }
}

void player_shape(Player *player, const Shape *shape, const Shaping *shaping, float *scratch,
                  float *output) {
  const size_t count = (size_t)shape->block_size;
  if (player->shaped_fade == 0.0F) {
    if (!shaping) {
      return;
    }
    player->equaliser = (Equaliser){0};
    player->gain = player->aim = 1.0F;
  }
  if (shaping) {
    memcpy(player->gains, shaping->gains, sizeof player->gains);
  }
  memcpy(scratch, output, count * sizeof *scratch);
  equaliser_run(&player->equaliser, player->gains, shape->rate, scratch, count);
  float wanted = player->gain;
  if (shaping) {
    level_keeper_hear(shaping->keeper, shaping->wanted_power,
                      vector_dot(scratch, scratch, count) / (float)count, shaping->share, count);
    wanted = shaping->keep_level ? level_keeper_gain(shaping->keeper) : 1.0F;
  }
  const float speed = wanted < player->gain ? 1.0F / GAIN_FALL : 1.0F / GAIN_RISE;
  float fade = player->shaped_fade;
  float aim = player->aim;
  float gain = player->gain;
  for (size_t i = 0; i < count; i++) {
    fade = fade_toward(fade, shaping != NULL);
    aim += speed * (wanted - aim);
    gain += (aim - gain) * (1.0F / GAIN_FALL);
    output[i] += fade * (gain * scratch[i] - output[i]);
  }
  player->shaped_fade = fade;
  player->aim = aim;
  player->gain = gain;
}
