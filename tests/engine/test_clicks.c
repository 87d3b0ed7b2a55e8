// SPDX-License-Identifier: MIT
// Moves every action and control in the parameter table while a low tone sounds, and listens for
// clicks. A new address is covered as soon as it is declared.
#include "base/mem.h"
#include "engine/engine.h"
#include "fixtures/support.h"
#include "fx/catalog.h"
#include "instrument/instrument.h"
#include "param/pattern.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RATE = 48000, PERIOD = 120 };
static const double HERTZ = 110;
static const double AMPLITUDE = 0.2;
static const double CHANGE_SECONDS = 0.15; // In which a move is heard,
static const double STEADY_SECONDS = 0.05; // and what follows, to compare it with.

// The measure is the second difference, of which a step has its full height and the tone 0.0002 of
// its level. A straight fade over one control tick of 64 frames has 0.016.
static const double LARGEST_STEP = 0.04; // Of the sound's level.

typedef struct {
  Rig *rig;
  long frame;
  float past[2][2];
  float recent_steps[2]; ///< A falling peak, so that a tone that swoops up is no click.
  uint64_t revision;     ///< Of the loops, as they were last recorded.
  int moves, clicks;
} ClickFixture;

typedef struct {
  double step, level;
} Roughness;

static double now(const ClickFixture *fixture) {
  return 1 + (double)fixture->frame / RATE;
}

static Roughness play(ClickFixture *fixture, double seconds) {
  Roughness heard = {0, AMPLITUDE};
  for (const long end = fixture->frame + lround(seconds * RATE); fixture->frame < end;) {
    float in[2][PERIOD];
    float out[2][PERIOD];
    for (int i = 0; i < PERIOD; i++) {
      const double phase = 2 * M_PI * HERTZ * (double)(fixture->frame + i) / RATE;
      const double fade = fmin((double)(fixture->frame + i) / 1000, 1);
      in[0][i] = (float)(AMPLITUDE * fade * sin(phase));
      in[1][i] = (float)(AMPLITUDE * fade * sin(1.5 * phase) / 4);
    }
    engine_process(
        rig_engine(fixture->rig),
        &(EngineCycle){{in[0], in[1]}, {out[0], out[1]}, .frames = PERIOD, .time = now(fixture)});
    fixture->frame += PERIOD;
    rig_poll(fixture->rig, now(fixture));
    for (int i = 0; i < 2 * PERIOD; i++) {
      float *past = fixture->past[i % 2];
      const float sample = out[i % 2][i / 2];
      const float step = fabsf(sample - 2 * past[0] + past[1]);
      heard.step = fmax(heard.step, step - 2 * fixture->recent_steps[i % 2]);
      fixture->recent_steps[i % 2] = fmaxf(step, 0.9F * fixture->recent_steps[i % 2]);
      heard.level = fmax(heard.level, fabsf(sample));
      past[1] = past[0];
      past[0] = sample;
    }
  }
  return heard;
}

static void send(ClickFixture *fixture, const char *command) {
  Event event;
  Error error;
  if (!event_parse_command(command, &event, &error) ||
      !rig_play_event(fixture->rig, &event, now(fixture), &error)) {
    fail_msg("%s: %s", command, error.text);
  }
  event_clear(&event);
}

// What the sound has before and after, as a distortion's edges, is no click.
static void listen_to(ClickFixture *fixture, const char *command) {
  const Roughness before = play(fixture, STEADY_SECONDS);
  send(fixture, command);
  const Roughness change = play(fixture, CHANGE_SECONDS);
  const Roughness after = play(fixture, STEADY_SECONDS);
  fixture->moves++;
  if (!(change.step <= LARGEST_STEP * change.level + 2 * fmax(before.step, after.step))) {
    print_error("%s clicks: a step of %.3f at a level of %.2f, between %.4f and %.4f\n", command,
                change.step, change.level, before.step, after.step);
    fixture->clicks++;
  }
}

static void move_to(ClickFixture *fixture, const Param *param, double value) {
  char command[128];
  snprintf(command, sizeof command, "%s %.9g", param_address(param), value);
  listen_to(fixture, command);
}

// To each end, or through every choice, and back.
static void move(ClickFixture *fixture, const Param *param) {
  const ParamSpec *spec = param_spec(param);
  const double start = spec->type == PARAM_ACTION ? 1 : param_load(param);
  const double stride = spec->type == PARAM_CHOICE ? 1 : spec->max - spec->min;
  for (int i = 0;
       spec->type != PARAM_ACTION && stride > 0 && i <= lround((spec->max - spec->min) / stride);
       i++) {
    if (spec->min + i * stride != start) {
      move_to(fixture, param, fmin(spec->min + i * stride, spec->max));
    }
  }
  move_to(fixture, param, start);
}

static bool is_playable(const Param *param) {
  const ParamSpec *spec = param_spec(param);
  // The second loop is there to be heard with the first, and only a daemon can reload. The gig has
  // no set list and no history to step through. A prediction of so short a take hisses in bursts,
  // which this measure cannot tell from clicks; tests/loop/test_chain.c switches to and from those.
  return spec->access & PARAM_WRITE && spec->type != PARAM_TEXT &&
         !pattern_matches("/loop/2//*", spec->address) &&
         !pattern_matches("/gig/reload", spec->address) &&
         !pattern_matches("/setlist/position", spec->address) &&
         !pattern_matches("/scene/{next,previous}", spec->address) &&
         !pattern_matches("//{algorithm,character,next_character}", spec->address) &&
         !pattern_matches("/history/*", spec->address);
}

static ClickFixture open_rig(const char *text) {
  Error error;
  Gig *gig = gig_parse(GIG_SECTIONS, text, "gig.yaml", &error);
  ClickFixture fixture = {gig ? rig_new(RIG_PARTS, gig, &(RigOptions){RATE, 1}, &error) : NULL};
  if (!fixture.rig) {
    fail_msg("%s", error.text);
  }
  play(&fixture, 0.1);
  return fixture;
}

static void finish(ClickFixture *fixture, int least_moves) {
  rig_free(fixture->rig);
  assert_true(fixture->moves >= least_moves);
  assert_int_equal(fixture->clicks, 0);
}

// Each address twice, a quarter of the tone's cycle apart, so that no click hides at a zero.
// `prepare` brings back what the address before may have silenced.
static void walk(ClickFixture *fixture, const char *pattern, void (*prepare)(ClickFixture *)) {
  for (Param *param = NULL; (param = param_next_match(rig_table(fixture->rig), pattern, param));) {
    for (int round = 0; round < 2 && is_playable(param); round++) {
      prepare(fixture);
      const long cycles = RATE / 10; // Frames of whole cycles.
      play(fixture, (double)(cycles - fixture->frame % cycles + round * PERIOD) / RATE);
      move(fixture, param);
    }
  }
}

static void record_loops(ClickFixture *fixture) {
  if (param_load(param_find(rig_table(fixture->rig), "/loop/1/level")) < AMPLITUDE / 4 ||
      engine_revision(rig_engine(fixture->rig)) != fixture->revision) {
    listen_to(fixture, "/loop/*/record 1");
    play(fixture, 0.3);
    listen_to(fixture, "/loop/*/record 0");
    fixture->revision = engine_revision(rig_engine(fixture->rig));
  }
}

static void nothing_clicks_while_loops_play(void **state) {
  (void)state;
  ClickFixture fixture = open_rig("loops: {count: 2, life: 0}");
  walk(&fixture, "//*", record_loops);
  listen_to(&fixture, "/scene/save clicks");
  listen_to(&fixture, "/loop/1/erase");
  listen_to(&fixture, "/scene/load clicks");
  listen_to(&fixture, "/scene/load clicks");
  listen_to(&fixture, "/patch/load room");
  listen_to(&fixture, "/patch/reload");
  listen_to(&fixture, "/patch/clear");
  finish(&fixture, 300);
}

static void hold_a_capture(ClickFixture *fixture) {
  listen_to(fixture, "/micro/capture 0");
  listen_to(fixture, "/micro/capture 1");
}

static void nothing_clicks_in_any_mode_of_the_micro_looper(void **state) {
  (void)state;
  ClickFixture fixture = open_rig("loops: {count: 1}");
  play(&fixture, 0.5);
  const char *const modes[] = {"/micro/mode oneshot", "/micro/mode loop", "/micro/mode gate",
                               "/micro/mode stutter"};
  for (size_t i = 0; i < COUNT_OF(modes); i++) {
    send(&fixture, modes[i]);
    walk(&fixture, "/micro/*", hold_a_capture);
  }
  finish(&fixture, 200);
}

// Echoes that were sped up again and again are rough by nature, so each round gets a new rack.
static void renew_rack(ClickFixture *fixture) {
  Param *json = param_find(rig_table(fixture->rig), "/patch/json");
  char *patch = mem_copy_text(param_value(json).text);
  send(fixture, "/patch/clear");
  play(fixture, 0.1);
  assert_true(param_set_text(json, patch, 0, NULL));
  free(patch);
  play(fixture, 0.8);
}

static void no_effect_clicks(void **state) {
  (void)state;
  ClickFixture fixture = open_rig("loops: {count: 1}");
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    const EffectType *type = fx_catalog(i);
    char *patch = mem_format("{\"MIDI-Patch\": {\"CC1_CH1\": {\"%s\": \"%s\"}}}", type->name,
                             type->arguments->name);
    assert_true(param_set_text(param_find(rig_table(fixture.rig), "/patch/json"), patch, 0, NULL));
    free(patch);
    walk(&fixture, "/fx//*", renew_rack);
  }
  finish(&fixture, 300);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(nothing_clicks_while_loops_play),
      cmocka_unit_test(nothing_clicks_in_any_mode_of_the_micro_looper),
      cmocka_unit_test(no_effect_clicks),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
