// SPDX-License-Identifier: MIT
// Seeded performances go through every action and control of a loop, on sustained and picked
// sounds, mono and stereo, with the builtin codec and with a RAVE model.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/model_exports.h"
#include "loop/saved/looper_scene.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOOPS = 2, LEAD = 3000, MOVES = 36, MONO = 0, STEREO = LOOPER_STEREO_INPUT, QUIET_MONO = 5 };
static const double LEVEL = 0.2;
static const double QUIET = 0.02; // Of inputs 3 and 4, which the overdubs play.
// A cut gives a fourth difference of three times the level, and the shortest fade a fortieth of it.
static const double LARGEST_CORNER = 0.08;

typedef struct {
  LoopSim *sim;
  Rng rng;
  const char *model;
  bool stereo;
  LoopControls controls[LOOPS];
  Clip sounds[4];
  double checked;    // The time up to which the sound has been listened to.
  double overdubbed; // Seconds.
  char story[MOVES * 80];
} Player;

static double now(const Player *player) {
  return (double)(looper_position(player->sim->looper) + LEAD) / CLIP_RATE;
}

// Notes with no corner in their waveform, so that any corner in a loop is the looper's own.
static Clip smooth_sound(bool picked, double hz, double level, Rng *rng) {
  const Clip clip = clip_sine(hz, level, 90);
  for (size_t start = 0, count = 0; picked && start < clip.count; start += count) {
    const double pitch = hz * exp2(rng_below(rng, 8) / 12.0);
    count = (size_t)in_samples(0.2 + 0.1 * rng_below(rng, 3));
    for (size_t i = 0; i < count && start + i < clip.count; i++) {
      const double time = (double)i / CLIP_RATE;
      const double edge = fmin(fmin(time, (double)(count - i) / CLIP_RATE) / 0.005, 1);
      const double phase = 2 * M_PI * pitch * time;
      clip.samples[start + i] =
          (float)(level * (0.5 - 0.5 * cos(M_PI * edge)) * exp(-5 * time) *
                  (0.6 * sin(phase) + 0.3 * sin(2 * phase) + 0.1 * sin(3 * phase)));
    }
  }
  return clip;
}

static LoopSim *start_sim(const Player *player) {
  LooperConfig config = looper_default_config();
  config.loops = LOOPS;
  config.tail_seconds = player->stereo ? 0.5 : 0;
  LoopSim *sim = loop_sim_new(
      &config, player->model ? export_codec(player->model, CODEC_ENGINE_NATIVE, LOOPER_INPUTS, 1)
                             : open_builtin(LOOPS));
  loop_sim_set_lead(sim, LEAD);
  looper_set_noise(sim->looper, 0);
  return sim;
}

// The latest of what has been played, as time:loop:what=value.
static const char *latest_moves(const Player *player) {
  const size_t length = strlen(player->story);
  return player->story + (length > 700 ? length - 700 : 0);
}

static void listen_to_side(const Player *player, int loop, int side, double until) {
  const double from = fmax(player->checked - 0.05, 0);
  const Clip heard = loop_sim_side(player->sim, loop, side, from, until - from);
  // A tail of the same steady note doubles it, and the test model is louder when it is frozen.
  const double loudest =
      (player->stereo ? 4 : 2) * (player->model ? 1.5 : 1) * LEVEL + 4 * QUIET * player->overdubbed;
  double hiss = 0;
  for (const float *x = heard.samples; x + 4 < heard.samples + heard.count; x++) {
    const double corner = fabs((double)x[0] - 4.0 * x[1] + 6.0 * x[2] - 4.0 * x[3] + x[4]);
    hiss += (corner - hiss) / 200; // A prediction has some, and it is no click.
    if ((corner > LARGEST_CORNER * LEVEL + 5 * hiss && x > heard.samples + 600) ||
        fabsf(*x) > loudest) {
      fail_msg("loop %d has a corner of %.3f at a level of %.3f, at %.4f s of:%s", loop, corner, *x,
               from + (double)(x - heard.samples) / CLIP_RATE, latest_moves(player));
    }
  }
  free(heard.samples);
}

static void play_on(Player *player, double seconds) {
  const double until = now(player) + seconds;
  for (int loop = 0; loop < LOOPS; loop++) {
    looper_set_controls(player->sim->looper, loop, &player->controls[loop]);
  }
  loop_sim_run(player->sim, until - (double)LEAD / CLIP_RATE);
  for (int side = 0; side < 2 * LOOPS; side++) {
    listen_to_side(player, side / 2, side % 2, until);
  }
  player->checked = until;
}

static void tell(Player *player, const char *what, int loop, double value) {
  const size_t used = strlen(player->story);
  snprintf(player->story + used, sizeof player->story - used, " %.3f:%d:%s=%g", now(player), loop,
           what, value);
}

static LoopState state_after(LooperAction action, const LoopReading *before) {
  const bool empty = before->state == LOOP_EMPTY;
  switch (action) {
  case LOOPER_PRESS:
    return LOOP_RECORDING;
  case LOOPER_OVERDUB:
  case LOOPER_MULTIPLY:
    return empty ? LOOP_RECORDING : LOOP_OVERDUBBING;
  case LOOPER_STOP:
    return empty ? LOOP_EMPTY : LOOP_STOPPED;
  case LOOPER_RESTART:
    return empty ? LOOP_EMPTY : LOOP_PLAYING;
  case LOOPER_ERASE:
    return LOOP_EMPTY;
  default:
    return before->state;
  }
}

// Some come early, and some late.
static void send(Player *player, LooperAction action, int loop, int input) {
  const LoopReading before = loop_sim_read(player->sim, loop);
  const double at = now(player) + 0.1 * rng_uniform(&player->rng) - 0.06;
  tell(player, "action", loop, action);
  loop_sim_command(player->sim, action, loop, input, at);
  play_on(player, 0.15);
  const LoopReading after = loop_sim_read(player->sim, loop);
  if (action == LOOPER_UNDO || action == LOOPER_REDO) {
    const int moved = action == LOOPER_UNDO ? -(before.undo_steps > 0) : before.redo_steps > 0;
    assert_int_equal(after.undo_steps, before.undo_steps + moved);
  } else if (action != LOOPER_RELEASE && action != LOOPER_CANCEL) {
    assert_int_equal(after.state, state_after(action, &before));
  }
}

static void move_control(Player *player, int loop) {
  static const float SPEEDS[] = {1, 1, 0.5F, 2, 0.77F, 1.31F};
  LoopControls *controls = &player->controls[loop];
  float *const shares[] = {&controls->life,  &controls->life,  &controls->morph,
                           &controls->morph, &controls->form,  &controls->coupling,
                           &controls->meld,  &controls->listen};
  bool *const switches[] = {&controls->reverse, &controls->reverse, &controls->keep_level,
                            &controls->hold,    &controls->freeze,  &controls->audible};
  const uint32_t which = rng_below(&player->rng, COUNT_OF(shares) + COUNT_OF(switches) + 7);
  const uint32_t rest = which - (uint32_t)(COUNT_OF(shares) + COUNT_OF(switches));
  const float value = (float)rng_below(&player->rng, 5) / 4;
  if (which < COUNT_OF(shares)) {
    *shares[which] = value;
  } else if (which < COUNT_OF(shares) + COUNT_OF(switches)) {
    *switches[which - COUNT_OF(shares)] ^= true;
  } else if (rest < 3) {
    controls->speed = SPEEDS[rng_below(&player->rng, COUNT_OF(SPEEDS))];
  } else if (rest == 3) {
    controls->loss = value / 2;
  } else if (rest == 4) {
    looper_set_algorithm(player->sim->looper, loop, value == 0 ? LOOPER_PAPER : LOOPER_LIVING);
  } else if (rest == 5) {
    looper_set_thru(player->sim->looper, value > 0.5F);
  } else {
    looper_set_shedding(player->sim->looper, value == 0);
  }
  tell(player, "control", loop, which + value / 10);
  play_on(player, 0.1 + 0.4 * rng_uniform(&player->rng));
}

static void hold_switch(Player *player, LooperAction action, int loop) {
  const bool records =
      action == LOOPER_PRESS || loop_sim_read(player->sim, loop).state == LOOP_EMPTY;
  const bool stereo = player->stereo && rng_below(&player->rng, 3) > 0;
  const double start = now(player);
  send(player, action, loop,
       records ? (stereo ? STEREO : MONO) : (stereo ? LOOPER_INPUTS - 1 : QUIET_MONO));
  play_on(player, 0.05 + 1.2 * rng_uniform(&player->rng) * rng_uniform(&player->rng));
  if (rng_below(&player->rng, 3) == 0) {
    move_control(player, loop);
  }
  send(player, rng_below(&player->rng, 8) ? LOOPER_RELEASE : LOOPER_CANCEL, loop,
       LOOPER_ANY_SOURCE);
  player->overdubbed += records ? 0 : now(player) - start;
}

static void move(Player *player) {
  const int loop = (int)rng_below(&player->rng, LOOPS);
  const LooperAction action = (LooperAction)rng_below(&player->rng, LOOPER_FORWARD + 1);
  player->sim->worker_stuck ^= rng_below(&player->rng, 8) == 0;
  if (rng_below(&player->rng, 2)) {
    move_control(player, loop);
  } else if (action == LOOPER_PRESS || action == LOOPER_OVERDUB || action == LOOPER_MULTIPLY) {
    hold_switch(player, action, loop);
  } else if (action == LOOPER_RELEASE || action == LOOPER_CANCEL) {
    hold_switch(player, LOOPER_OVERDUB, loop);
  } else {
    send(player, action, loop, 0);
  }
}

// Leaves the first loop repeating what it has become, at a speed that keeps whole samples.
static double settle(Player *player) {
  LoopControls *controls = player->controls;
  player->sim->worker_stuck = false;
  looper_set_shedding(player->sim->looper, false);
  looper_set_algorithm(player->sim->looper, 0, LOOPER_LIVING);
  *controls = (LoopControls){0.8F,
                             0.7F,
                             controls->form,
                             controls->coupling,
                             controls->meld,
                             .speed = controls->speed < 1 ? 0.5F : 1,
                             .reverse = controls->reverse,
                             .audible = true};
  if (loop_sim_read(player->sim, 0).state == LOOP_EMPTY ||
      loop_sim_read(player->sim, 0).length > 2L * CLIP_RATE) {
    send(player, LOOPER_PRESS, 0, player->stereo ? STEREO : MONO);
    play_on(player, 1.1);
    send(player, LOOPER_RELEASE, 0, LOOPER_ANY_SOURCE);
  }
  send(player, LOOPER_RESTART, 0, 0);
  const double lap = (double)loop_sim_read(player->sim, 0).length / CLIP_RATE / controls->speed;
  play_on(player, 1.5 + 3 * lap);
  controls->hold = true;
  controls->coupling = 0;
  play_on(player, 0.5 + 2 * lap);
  return lap;
}

static void assert_heard(const Player *player, LoopSim *sim, Clip expected, double at,
                         double most_db) {
  const Clip heard = loop_sim_side(sim, 0, 1, at, (double)expected.count / CLIP_RATE);
  const double error = spectral_error_db(expected, heard);
  if (!(error < most_db)) {
    fail_msg("it comes back %.1f dB off, after:%s", error, latest_moves(player));
  }
  free(heard.samples);
}

static void check_undo_and_scene(Player *player) {
  const double lap = settle(player);
  const double span = lap * ceil(0.5 / lap);
  const double start = (double)in_samples(now(player)) / CLIP_RATE;
  play_on(player, span);
  const Clip become = loop_sim_side(player->sim, 0, 1, start, span);
  assert_true(clip_level_db(become) > -90);
  const bool records = rng_below(&player->rng, 2);
  send(player, records ? LOOPER_PRESS : LOOPER_OVERDUB, 0, records ? MONO : QUIET_MONO);
  play_on(player, 0.4);
  send(player, LOOPER_RELEASE, 0, LOOPER_ANY_SOURCE);
  send(player, LOOPER_UNDO, 0, 0);
  const double back = start + lap * ceil((now(player) + 0.3 - start) / lap);
  play_on(player, back + span - now(player));
  assert_heard(player, player->sim, become, back, -30);

  LooperScene *scene = looper_scene_new(player->sim->looper);
  assert_true(looper_capture(player->sim->looper, scene));
  size_t size = 0;
  uint8_t *bytes = looper_scene_write(scene, &size);
  looper_scene_free(scene);
  LoopSim *other = start_sim(player);
  looper_set_controls(other->looper, 0, &player->controls[0]);
  scene = looper_scene_parse(bytes, size, NULL);
  assert_true(looper_scene_prepare(scene, other->looper, NULL));
  looper_restore(other->looper, scene);
  // Its joins are made afresh, so a held note may meet them in another phase.
  const double saved = (double)looper_position(player->sim->looper) / CLIP_RATE;
  assert_heard(player, other, become, start + lap * ceil((saved + 0.5 + lap - start) / lap) - saved,
               -10);
  looper_scene_free(scene);
  loop_sim_free(other);
  free(bytes);
  free(become.samples);
}

static void perform(uint64_t seed, const char *model) {
  static const int SOURCES[] = {0, 1, 3, 4};
  Player *player = mem_new(1, sizeof *player);
  *player = (Player){.rng = {seed}, .model = model, .stereo = seed / 2 % 2};
  player->sim = start_sim(player);
  tell(player, "seed", 0, (double)seed);
  for (size_t i = 0; i < COUNT_OF(SOURCES); i++) {
    player->sounds[i] =
        smooth_sound(seed % 2, i % 2 ? 165.7 : 110.3, i < 2 ? LEVEL : QUIET, &player->rng);
    loop_sim_play(player->sim, SOURCES[i], player->sounds[i], 0);
  }
  for (int loop = 0; loop < LOOPS; loop++) {
    player->controls[loop] = looper_default_controls();
    play_on(player, 0.3);
    hold_switch(player, LOOPER_PRESS, loop);
  }
  for (int turn = 0; turn < MOVES; turn++) {
    move(player);
  }
  check_undo_and_scene(player);
  assert_int_equal(loop_sim_notices(player->sim, LOOPER_TAKE_LOST), 0);
  loop_sim_free(player->sim);
  for (size_t i = 0; i < COUNT_OF(SOURCES); i++) {
    free(player->sounds[i].samples);
  }
  free(player);
}

static void with_the_builtin_codec(void **state) {
  (void)state;
  for (uint64_t seed = 1; seed <= support_rounds(12); seed++) {
    perform(seed, NULL);
  }
}

static void with_a_rave_model(void **state) {
  (void)state;
  for (uint64_t seed = 1; seed <= support_rounds(4); seed++) {
    perform(seed, "mimic");
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(with_the_builtin_codec),
                                     cmocka_unit_test(with_a_rave_model)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
