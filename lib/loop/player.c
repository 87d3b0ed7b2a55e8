// SPDX-License-Identifier: MIT
#include "loop/player.h"

#include "loop/core/take.h"
#include "loop/core/vector.h"

#include <string.h>

// A take that starts from silence comes in faster than a cross-fade, to keep its first attack.
enum { ATTACK = 128 };

// Near a quarter sine: the two sides of a fade are unrelated in phase, so they add in power.
static float fade_gain(float fade) {
  return fade * (1.5F - 0.5F * fade * fade);
}

static float fade_toward(float fade, bool on, float step) {
  return clamped(on ? fade + step : fade - step, 0.0F, 1.0F);
}

static float replay_sample(const Replay *replay, int64_t at) {
  if (at < 0) {
    return 0.0F;
  }
  const int64_t within = at % replay->length;
  const float sample = replay->ring[wrapped(replay->start + within, replay->capacity)];
  const int64_t left = replay->length - within;
  if (left > TAKE_SEAM) {
    return sample;
  }
  const float before = replay->ring[wrapped(replay->start - left, replay->capacity)];
  return before + (sample - before) * (float)left / (TAKE_SEAM + 1);
}

float replay_power(const Replay *replay, size_t count) {
  float sum = 0.0F;
  for (size_t done = 0; done < count;) {
    const int64_t within = wrapped(replay->at + (int64_t)done, replay->length);
    const int64_t at = wrapped(replay->start + within, replay->capacity);
    const size_t run = (size_t)fmin((double)(count - done), fmin((double)(replay->length - within),
                                                                 (double)(replay->capacity - at)));
    sum += vector_dot(replay->ring + at, replay->ring + at, run);
    done += run;
  }
  return sum / (float)count;
}

static void cut_off_replay(Player *player) {
  for (int i = 0; i < PLAYER_FADE && player->replay_fade > 0.0F; i++) {
    player->replay_fade = fade_toward(player->replay_fade, false, 1.0F / PLAYER_FADE);
    player->tail[i] +=
        fade_gain(player->replay_fade) * replay_sample(&player->replay, player->replay.at + i);
  }
  player->replay_fade = 0.0F;
}

static void write_tail(Player *player, float *output, size_t count) {
  const size_t used = count < PLAYER_FADE ? count : PLAYER_FADE;
  memcpy(output, player->tail, used * sizeof *output);
  memset(output + used, 0, (count - used) * sizeof *output);
  memmove(player->tail, player->tail + used, (PLAYER_FADE - used) * sizeof *output);
  memset(player->tail + PLAYER_FADE - used, 0, used * sizeof *output);
}

static void add_replay(Player *player, const PlayerInput *input, float *output, size_t count) {
  if (!input->replay_on && player->replay_fade == 0.0F) {
    return;
  }
  const Replay *replay = &input->replay;
  for (size_t i = 0; i < count; i++) {
    const int64_t at = replay->at + (int64_t)i;
    const float step = at < 0 ? 0.0F : at < ATTACK ? 1.0F / ATTACK : 1.0F / PLAYER_FADE;
    player->replay_fade = fade_toward(player->replay_fade, input->replay_on, step);
    output[i] += fade_gain(player->replay_fade) * replay_sample(replay, at);
  }
}

static void add_decoded(Player *player, const PlayerInput *input, float *output, size_t count) {
  if (player->decoded_fade == 0.0F) {
    player->decoded_gain = input->decoded_gain;
    if (!input->decoded_on) {
      return;
    }
  }
  const float target = input->decoded_on ? input->decoded_gain : player->decoded_gain;
  for (size_t i = 0; i < count; i++) {
    player->decoded_fade = fade_toward(player->decoded_fade, input->decoded_on, 1.0F / PLAYER_FADE);
    player->decoded_gain += (target - player->decoded_gain) * (1.0F / (2 * PLAYER_FADE));
    output[i] += fade_gain(player->decoded_fade) * player->decoded_gain * input->decoded[i];
  }
}

void player_render(Player *player, const PlayerInput *input, float *output, size_t count) {
  if (input->replay.id != player->replay.id || input->replay.at != player->replay.at) {
    cut_off_replay(player);
  }
  write_tail(player, output, count);
  add_replay(player, input, output, count);
  add_decoded(player, input, output, count);
  player->replay = input->replay;
  player->replay.at += (int64_t)count;
}
