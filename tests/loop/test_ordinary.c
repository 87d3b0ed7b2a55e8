// SPDX-License-Identifier: MIT
// At life 0 a loop is an ordinary looper: seeded performances go through both, sample by sample.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST = 2 * CLIP_RATE, SECONDS = 30, FADE = 260, LEAD = 3000 };

// The reference has no fades. Where a real looper needs one, it holds NAN, which is not compared.
typedef struct {
  float audio[LONGEST];
  long length; // 0 if empty.
  long origin;
  float gain;
  long head; // While reversed.
  long fall; // The place at which the gain falls.
} PlainLoop;

typedef struct {
  PlainLoop steps[LOOPER_UNDO_STEPS + 1];
  int present, last;
  PlainLoop layer; // The take or overdub under way.
  long pressed;
  bool recording, overdubbing, stopped, reversed;
  float decay;
} PlainLooper;

static long modulo(long value, long length) {
  return (value % length + length) % length;
}

static long place_at(const PlainLooper *plain, long now) {
  const PlainLoop *loop = &plain->steps[plain->present];
  return loop->length ? modulo(plain->reversed ? loop->head : now - loop->origin, loop->length) : 0;
}

static bool is_near(long place, long other, long length) {
  return modulo(place - other + FADE, length) < 2L * FADE;
}

static float plain_sample(PlainLooper *plain, long now, float input) {
  PlainLoop *loop = &plain->steps[plain->present];
  const long place = place_at(plain, now);
  const bool plays = !plain->recording && !plain->stopped && loop->length > 0;
  float output = 0;
  if (plain->recording) {
    plain->layer.audio[now - plain->pressed] = input;
  } else if (plays) {
    output = plain->decay < 1 && is_near(place, loop->fall, loop->length)
                 ? NAN
                 : loop->gain * loop->audio[place];
  }
  if (plain->overdubbing) {
    float *layer = &plain->layer.audio[place];
    output += *layer;
    *layer = now - plain->pressed < FADE ? NAN : *layer * plain->decay + input;
  }
  for (int step = 0; step <= plain->last; step++) {
    plain->steps[step].head--;
  }
  loop->gain *= plays && place_at(plain, now + 1) == loop->fall ? plain->decay : 1;
  return output;
}

static void push(PlainLooper *plain, const PlainLoop *loop) {
  if (plain->present == LOOPER_UNDO_STEPS) {
    memmove(plain->steps, plain->steps + 1, LOOPER_UNDO_STEPS * sizeof *loop);
    plain->present--;
  }
  plain->last = ++plain->present;
  plain->steps[plain->present] = *loop;
}

// Adds the lap that would have come next to the layer.
static void mix_down(PlainLooper *plain, long now) {
  const PlainLoop *under = &plain->steps[plain->present];
  PlainLoop *layer = &plain->layer;
  const long head = place_at(plain, now);
  float gain = under->gain;
  for (long i = 0; i < under->length; i++) {
    const long place = modulo(head + (plain->reversed ? -i : i), under->length);
    gain *= i > 0 && place == under->fall ? plain->decay : 1;
    const bool fades =
        is_near(place, head, under->length) || is_near(place, under->fall, under->length);
    layer->audio[place] += fades ? NAN : gain * under->audio[place];
  }
  layer->length = under->length;
  layer->origin = under->origin;
  layer->head = under->head;
  layer->fall = head;
}

static void drop_layer(PlainLooper *plain) {
  if (plain->overdubbing) {
    plain->steps[plain->present].gain = plain->layer.gain;
  }
  plain->recording = plain->overdubbing = false;
}

static void release(PlainLooper *plain, long now) {
  PlainLoop *layer = &plain->layer;
  if (plain->overdubbing) {
    mix_down(plain, now);
  } else if (plain->recording) {
    layer->length = now - plain->pressed;
    layer->origin = now;
    layer->head = 0;
    plain->stopped = false;
    for (long i = layer->length - FADE; i < layer->length; i++) {
      layer->audio[i] = NAN;
    }
  } else {
    return;
  }
  drop_layer(plain);
  layer->gain = 1;
  push(plain, layer);
}

static void restart(PlainLooper *plain, long now) {
  for (int step = 0; step <= plain->last; step++) {
    plain->steps[step].origin = now;
    plain->steps[step].head = 0;
  }
  plain->stopped = false;
}

static void plain_act(PlainLooper *plain, LooperAction action, long now) {
  const bool held = plain->recording || plain->overdubbing;
  if (action == LOOPER_UNDO) {
    drop_layer(plain);
    plain->present -= !held && plain->present > 0;
    return;
  }
  release(plain, now);
  const PlainLoop *loop = &plain->steps[plain->present];
  if (action == LOOPER_PRESS || action == LOOPER_OVERDUB) {
    plain->layer = (PlainLoop){.gain = loop->gain};
    plain->pressed = now;
    plain->overdubbing = action == LOOPER_OVERDUB && loop->length > 0;
    plain->recording = !plain->overdubbing;
  }
  if (loop->length > 0 && (action == LOOPER_RESTART || (plain->overdubbing && plain->stopped))) {
    restart(plain, now);
  }
  plain->stopped |= action == LOOPER_STOP && loop->length > 0;
  plain->present += action == LOOPER_REDO && plain->present < plain->last;
}

static LooperAction choose_action(const PlainLooper *plain, Rng *rng) {
  static const LooperAction ENDINGS[] = {LOOPER_RELEASE, LOOPER_RELEASE, LOOPER_RELEASE,
                                         LOOPER_RELEASE, LOOPER_UNDO,    LOOPER_STOP,
                                         LOOPER_RESTART};
  // A release of nothing stands for turning round.
  static const LooperAction OTHERS[] = {
      LOOPER_PRESS, LOOPER_OVERDUB, LOOPER_OVERDUB, LOOPER_OVERDUB, LOOPER_UNDO,    LOOPER_UNDO,
      LOOPER_REDO,  LOOPER_STOP,    LOOPER_RESTART, LOOPER_RESTART, LOOPER_RELEASE, LOOPER_RELEASE};
  return plain->recording || plain->overdubbing ? ENDINGS[rng_below(rng, COUNT_OF(ENDINGS))]
                                                : OTHERS[rng_below(rng, COUNT_OF(OTHERS))];
}

// No two moments of it are alike.
static Clip rising_tone(void) {
  const Clip clip = clip_silence(SECONDS);
  for (size_t i = 0; i < clip.count; i++) {
    const double time = (double)i / CLIP_RATE;
    clip.samples[i] = (float)(0.1 * sin(2 * M_PI * (100 + 10 * time) * time));
  }
  return clip;
}

// Returns how many samples that were not silent it compared.
static long perform(uint64_t seed, Clip input, float decay) {
  Rng rng = {seed};
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  PlainLooper *plain = mem_new(1, sizeof *plain);
  const long block = (long)sim->codec->info.block;
  LoopControls controls = looper_default_controls();
  controls.life = 0;
  controls.loss = 1 - (plain->decay = decay);
  sim->worker_stuck = seed % 4 >= 2; // Every command must act without it.
  loop_sim_set_lead(sim, LEAD);
  loop_sim_play(sim, 0, input, 0);
  long compared = 0;
  while (looper_position(sim->looper) < (long)input.count - 3L * LONGEST) {
    const long now = looper_position(sim->looper) + LEAD;
    const LooperAction action = choose_action(plain, &rng);
    if (action == LOOPER_RELEASE && !plain->recording && !plain->overdubbing) {
      for (int step = 0; step <= plain->last; step++) {
        plain->steps[step].head = now - plain->steps[step].origin;
      }
      controls.reverse = plain->reversed = !plain->reversed;
    }
    looper_set_controls(sim->looper, 0, &controls);
    assert_true(looper_command(sim->looper, &(LooperCommand){action, 0, 0, now}));
    plain_act(plain, action, now);

    const long span =
        (long)((plain->overdubbing ? 2.0 : 1.0) * (0.3 + 0.6 * rng_uniform(&rng)) * CLIP_RATE) /
        block * block;
    loop_sim_run(sim, (double)(now - LEAD + span) / CLIP_RATE);
    for (long at = now; at < now + span; at++) {
      const float expected = plain_sample(plain, at, input.samples[at]);
      const float heard = sim->heard[0][at];
      // Going backward, it meets input that has yet to come in.
      if (at - now < (plain->reversed ? LEAD + block : 2L * FADE) || isnan(expected)) {
        continue;
      }
      if (fabsf(heard - expected) > 1e-5F) {
        fail_msg("seed %d, %ld samples after action %d at %ld: %g, not %g", (int)seed, at - now,
                 action, now, heard, expected);
      }
      compared += expected != 0;
    }
  }
  free(plain);
  loop_sim_free(sim);
  return compared;
}

static void performances_match_a_plain_looper(void **state) {
  (void)state;
  const long rounds = (long)support_rounds(8);
  const Clip input = rising_tone();
  long compared = 0;
  for (long seed = 1; seed <= rounds; seed++) {
    compared += perform((uint64_t)seed, input, seed % 2 ? 1.0F : 0.7F);
  }
  assert_true(compared > rounds * 6 * CLIP_RATE);
  free(input.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(performances_match_a_plain_looper),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
