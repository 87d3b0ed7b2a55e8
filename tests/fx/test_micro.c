// SPDX-License-Identifier: MIT
// The micro looper, played through its addresses, against the equations of its design document.
#include "base/mem.h"
#include "fixtures/stereo_audio.h"
#include "fx/micro.h"
#include "fx/micro_looper.h"

#include <stdlib.h>

static const double RATE = 44100;
enum { DRY_FADE = 64, BUFFER_FRAMES = 524288 };

typedef struct {
  ParamTable *table;
  Micro *micro;
  Audio input, output;
  size_t done;
  double shared_bpm;
} MicroFixture;

static MicroFixture player_new(double seconds) {
  MicroFixture fixture = {.table = param_table_new(),
                          .input = audio_noise(RATE, seconds, 0.9F),
                          .output = audio_noise(RATE, seconds, 0.9F)};
  for (size_t i = 0; i < fixture.input.frames; i++) {
    fixture.output.sides[RIGHT][i] = fixture.input.sides[RIGHT][i] =
        fixture.input.sides[LEFT][i / 2];
  }
  fixture.micro = micro_new(fixture.table, RATE);
  return fixture;
}

static void player_free(MicroFixture *fixture) {
  micro_free(fixture->micro);
  param_table_free(fixture->table);
  audio_free(fixture->input);
  audio_free(fixture->output);
}

static Param *param_at(const MicroFixture *fixture, const char *name) {
  char *address = mem_format("/micro/%s", name);
  Param *param = param_find(fixture->table, address);
  free(address);
  assert_non_null(param);
  return param;
}

static void set(MicroFixture *fixture, const char *name, double value) {
  assert_true(param_set_number(param_at(fixture, name), value, 0, NULL));
}

static void tap(MicroFixture *fixture) {
  set(fixture, "capture", 1);
  set(fixture, "capture", 0);
}

static void play_until(MicroFixture *fixture, size_t frame) {
  while (fixture->done < frame) {
    const size_t run = frame - fixture->done < 100 ? frame - fixture->done : 100;
    micro_process(fixture->micro, fixture->output.sides[LEFT] + fixture->done,
                  fixture->output.sides[RIGHT] + fixture->done, run, fixture->shared_bpm);
    micro_poll(fixture->micro);
    fixture->done += run;
  }
}

// The document's eight steps, over a buffer that never wraps.
typedef struct {
  MicroControls controls;
  double start, length, position, amplitude;
  int iteration;
  bool playing, was_high;
} Reference;

static double window(double position, double length) {
  const double fade = fmin(64, length / 4);
  if (position < fade) {
    return 0.5 * (1 - cos(M_PI * position / fade));
  }
  return position > length - fade ? 0.5 * (1 - cos(M_PI * (length - position) / fade)) : 1;
}

static double reference_play(Reference *it, const float *buffer) {
  const MicroControls *controls = &it->controls;
  const double place = it->start + it->position;
  const size_t below = (size_t)place;
  const double fraction = place - floor(place);
  const double loop = ((1 - fraction) * buffer[below] + fraction * buffer[below + 1]) *
                      window(it->position, it->length) * it->amplitude;
  it->position += controls->rate;
  if ((controls->rate >= 0 && it->position >= it->length) ||
      (controls->rate < 0 && it->position < 0)) {
    it->position += controls->rate >= 0 ? -it->length : it->length;
    it->iteration++;
    it->amplitude *= controls->decay;
  }
  it->playing = it->amplitude >= 0.001 && (controls->mode != MICRO_ONE_SHOT || it->iteration == 0);
  return loop;
}

// Adds to `loop`. False while nothing plays, when the document has no loop to mix in.
static bool reference_step(Reference *it, const float *buffer, size_t written, bool high,
                           double *loop) {
  static const double MULTIPLIERS[] = {0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8};
  const MicroControls *controls = &it->controls;
  const bool rises = high && !it->was_high;
  const bool is_shut = controls->mode == MICRO_GATE && !high;
  // An addition: a pass that is cut short plays on under a fade.
  Reference old = *it;
  for (int i = 0; (rises || is_shut) && old.playing && i < DRY_FADE; i++) {
    loop[i] += reference_play(&old, buffer) * window(DRY_FADE - i, INFINITY);
  }
  if (rises && !(controls->mode == MICRO_STUTTER && it->playing)) {
    it->length =
        fmin(RATE * 60 / controls->bpm * MULTIPLIERS[controls->division], BUFFER_FRAMES - 1);
    it->start = (double)written - it->length;
  }
  if (rises) {
    it->position = controls->rate < 0 ? it->length : 0;
    it->amplitude = 1;
    it->iteration = 0;
  }
  it->was_high = high;
  it->playing = (it->playing || rises) && !is_shut;
  if (!it->playing) {
    return false;
  }
  *loop += reference_play(it, buffer);
  return true;
}

// `edges` are the frames at which Capture rises and falls in turn, and end with 0.
static void assert_follows_document(MicroControls controls, double seconds, const size_t *edges) {
  MicroFixture fixture = player_new(seconds);
  set(&fixture, "bpm", controls.bpm);
  set(&fixture, "division", controls.division);
  set(&fixture, "mode", controls.mode);
  set(&fixture, "rate", controls.rate);
  set(&fixture, "decay", controls.decay);
  set(&fixture, "mix", controls.mix * 100);
  for (size_t i = 0; edges[i]; i++) {
    play_until(&fixture, edges[i]);
    set(&fixture, "capture", i % 2 ? 0.49 : 0.5);
  }
  play_until(&fixture, fixture.input.frames);

  for (int side = LEFT; side <= RIGHT; side++) {
    const float *input = fixture.input.sides[side];
    Reference reference = {.controls = controls};
    double *loop = mem_new(fixture.input.frames + DRY_FADE, sizeof *loop);
    size_t passed = 0;
    size_t looped = 0;
    int ducked = 0;
    for (size_t i = 0; i < fixture.input.frames; i++) {
      passed += edges[passed] && edges[passed] == i;
      const bool playing = reference_step(&reference, input, i, passed % 2, loop + i);
      double expected = input[i] * (1 - controls.mix) + loop[i] * controls.mix;
      // Another: the dry signal is whole while nothing plays, and fades as the loop does.
      expected += input[i] * controls.mix * (1 - window(ducked, INFINITY));
      ducked += playing ? ducked < DRY_FADE : -(ducked > 0);
      looped += playing;
      assert_near(fixture.output.sides[side][i], expected, 1e-6);
    }
    assert_true(looped > 100);
    free(loop);
  }
  player_free(&fixture);
}

static void each_mode_follows_the_document_forward_and_reversed(void **state) {
  (void)state;
  static const double RATES[] = {1, -1, 0.37, -1.61, 4, -4};
  static const size_t EDGES[] = {9001, 17000, 30011, 30500, 31000, 39000, 0};
  for (MicroMode mode = MICRO_ONE_SHOT; mode <= MICRO_STUTTER; mode++) {
    for (size_t i = 0; i < COUNT_OF(RATES); i++) {
      const MicroControls controls = {133, 1, mode, RATES[i], i < 4 ? 0.8 : 0.3, i % 3 ? 0.6 : 1};
      assert_follows_document(controls, 1, EDGES);
    }
  }
}

static void each_division_follows_the_document(void **state) {
  (void)state;
  for (int division = 0; division < MICRO_DIVISIONS; division++) {
    assert_follows_document((MicroControls){400, division, MICRO_LOOP, 1, 0.9, 1}, 3,
                            (size_t[]){60000, 0});
  }
}

static void a_loop_survives_the_buffer_wrapping_round(void **state) {
  (void)state;
  assert_follows_document((MicroControls){97, 6, MICRO_LOOP, -1.3, 1, 1}, 28,
                          (size_t[]){150000, 0});
  // Eight beats at 20 BPM do not fit, so the loop is the whole buffer.
  assert_follows_document((MicroControls){20, 7, MICRO_LOOP, 1, 1, 1}, 26, (size_t[]){530000, 0});
}

static void the_controls_have_the_documents_ranges(void **state) {
  (void)state;
  static const struct {
    const char *name;
    double min, max, initial;
  } ROWS[] = {{"bpm", 20, 400, 120}, {"division", 0, 7, 4}, {"capture", 0, 1, 0},
              {"rate", -4, 4, 1},    {"mode", 0, 3, 1},     {"decay", 0, 1, 1},
              {"mix", 0, 100, 100}};
  MicroFixture fixture = player_new(0.01);
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    const Param *param = param_at(&fixture, ROWS[i].name);
    assert_near(param_spec(param)->min, ROWS[i].min, 0);
    assert_near(param_spec(param)->max, ROWS[i].max, 0);
    assert_near(param_load(param), ROWS[i].initial, 0);
  }
  player_free(&fixture);
}

static void a_shared_tempo_sets_the_length(void **state) {
  (void)state;
  MicroFixture fixture = player_new(1);
  fixture.shared_bpm = 300;
  play_until(&fixture, 10000);
  tap(&fixture);
  play_until(&fixture, 40000);
  assert_near(fixture.output.sides[LEFT][10500], fixture.input.sides[LEFT][10500 - 8820], 0);
  assert_near(fixture.output.sides[LEFT][10500 + 2 * 8820], fixture.output.sides[LEFT][10500], 0);
  player_free(&fixture);
}

static void stop_gives_back_the_dry_signal_and_retrigger_the_loop(void **state) {
  (void)state;
  MicroFixture fixture = player_new(2);
  set(&fixture, "retrigger", 1);
  play_until(&fixture, 30000);
  assert_near(fixture.output.sides[LEFT][29000], fixture.input.sides[LEFT][29000], 0);
  tap(&fixture);
  play_until(&fixture, 40000);
  set(&fixture, "stop", 1);
  play_until(&fixture, 50000);
  assert_near(fixture.output.sides[LEFT][40100], fixture.input.sides[LEFT][40100], 0);
  set(&fixture, "retrigger", 1);
  play_until(&fixture, 60000);
  assert_near(fixture.output.sides[LEFT][50100], fixture.input.sides[LEFT][30100 - 22050], 0);
  player_free(&fixture);
}

static void stutter_repeats_one_capture_until_it_is_stopped(void **state) {
  (void)state;
  for (MicroMode mode = MICRO_LOOP; mode <= MICRO_STUTTER; mode += MICRO_STUTTER - MICRO_LOOP) {
    MicroFixture fixture = player_new(2);
    set(&fixture, "mode", mode);
    for (size_t press = 30000; press <= 50000; press += 10000) {
      play_until(&fixture, press);
      set(&fixture, "stop", press == 50000);
      tap(&fixture);
      play_until(&fixture, press + 200);
      const size_t captured = mode == MICRO_STUTTER && press == 40000 ? 30000 : press;
      assert_near(fixture.output.sides[LEFT][press + 100],
                  fixture.input.sides[LEFT][captured + 100 - 22050], 0);
    }
    player_free(&fixture);
  }
}

static void presses_without_audio_leave_no_gate_open(void **state) {
  (void)state;
  MicroFixture fixture = player_new(0.1);
  set(&fixture, "mode", MICRO_GATE);
  for (int i = 0; i < 500; i++) {
    tap(&fixture);
  }
  play_until(&fixture, 2000);
  assert_near(param_load(param_at(&fixture, "looping")), 0, 0);
  player_free(&fixture);
}

static void changes_during_playback_are_smoothed(void **state) {
  (void)state;
  MicroFixture fixture = player_new(1);
  audio_mute(fixture.output, LEFT, 0, 1);
  for (size_t i = 0; i < 30000; i++) {
    fixture.output.sides[LEFT][i] = 1;
  }
  play_until(&fixture, 30000);
  tap(&fixture);
  play_until(&fixture, 30870);
  set(&fixture, "mix", 0);
  set(&fixture, "rate", 2);
  play_until(&fixture, 30870 + 735);
  assert_near(fixture.output.sides[LEFT][30870 + 441], exp(-1), 0.01);
  assert_near(param_load(param_at(&fixture, "playback_rate")), 2 - exp(-735 / 441.0), 0.01);
  player_free(&fixture);
}

static void readings_come_sixty_times_a_second(void **state) {
  (void)state;
  MicroFixture fixture = player_new(2);
  set(&fixture, "decay", 0.5);
  play_until(&fixture, 22050);
  tap(&fixture);
  const unsigned long before = param_revision(param_at(&fixture, "progress"));
  play_until(&fixture, 22050 + 44100);
  assert_int_equal(param_revision(param_at(&fixture, "progress")) - before, 60);
  play_until(&fixture, 22050 + 44100 + 11025);
  assert_near(param_load(param_at(&fixture, "looping")), 1, 0);
  assert_near(param_load(param_at(&fixture, "progress")), 0.5, 1e-9);
  assert_near(param_load(param_at(&fixture, "iteration")), 2, 0);
  assert_near(param_load(param_at(&fixture, "playback_rate")), 1, 0);
  // The larger of two uniform sizes averages two thirds of their peak.
  assert_near(param_load(param_at(&fixture, "input_level")), 0.6, 0.06);
  assert_near(param_load(param_at(&fixture, "output_level")), 0.15, 0.015);
  player_free(&fixture);
}

static void the_iteration_count_stops_at_255(void **state) {
  (void)state;
  MicroFixture fixture = player_new(1);
  set(&fixture, "bpm", 400);
  set(&fixture, "division", 0);
  set(&fixture, "rate", 4);
  tap(&fixture);
  play_until(&fixture, 44100);
  assert_near(param_load(param_at(&fixture, "iteration")), 255, 0);
  assert_near(param_load(param_at(&fixture, "looping")), 1, 0);
  player_free(&fixture);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_mode_follows_the_document_forward_and_reversed),
      cmocka_unit_test(each_division_follows_the_document),
      cmocka_unit_test(a_loop_survives_the_buffer_wrapping_round),
      cmocka_unit_test(the_controls_have_the_documents_ranges),
      cmocka_unit_test(a_shared_tempo_sets_the_length),
      cmocka_unit_test(stop_gives_back_the_dry_signal_and_retrigger_the_loop),
      cmocka_unit_test(stutter_repeats_one_capture_until_it_is_stopped),
      cmocka_unit_test(presses_without_audio_leave_no_gate_open),
      cmocka_unit_test(changes_during_playback_are_smoothed),
      cmocka_unit_test(readings_come_sixty_times_a_second),
      cmocka_unit_test(the_iteration_count_stops_at_255),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
