// SPDX-License-Identifier: MIT
// Quantised loops stay on the beat, and come back to it.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/engine_sim.h"
#include "loop/saved/looper_scene.h"

#include <stdlib.h>

enum { RING_SECONDS = 12 };

// A MIDI clock, which the simulation hears as it runs.
typedef struct {
  EngineSim *sim;
  double start; // The engine's time at 0 s.
  double bpm;
  double next_tick;
  double jitter;
  Rng rng;
} SendingClock;

static EngineSim *new_sim(const char *gig, int rate) {
  return sim_new((SimSetup){gig, .rate = rate, .period = 512, .seconds = RING_SECONDS});
}

static SendingClock clock_on(const char *gig, double bpm, double jitter) {
  EngineSim *sim = new_sim(gig, 0);
  return (SendingClock){sim, sim_now(sim), bpm, .jitter = jitter};
}

static void clock_send(const SendingClock *clock, uint8_t status, double at) {
  sim_run_to(clock->sim, at);
  engine_follow_midi_clock(clock->sim->engine, &status, 1, clock->start + at);
}

static void clock_start(SendingClock *clock, double at) {
  clock_send(clock, 0xFA, at);
  clock->next_tick = at;
}

static void clock_run_to(SendingClock *clock, double until) {
  while (clock->next_tick < until) {
    const double error = clock->jitter * (2 * rng_uniform(&clock->rng) - 1);
    clock_send(clock, 0xF8, clock->next_tick + error);
    clock->next_tick += 60 / clock->bpm / 24;
  }
}

static void clock_at(SendingClock *clock, double at, const char *command) {
  clock_run_to(clock, at);
  sim_at(clock->sim, at, command);
}

static void add_beats(EngineSim *sim, double first, double beat, int count) {
  for (int i = 0; i < count; i++) {
    sim_tone(sim, 0, first + i * beat, first + i * beat + 0.1, i % 4 ? 400 : 1000, 0.3);
  }
}

static float stem_at(const EngineSim *sim, int64_t frame) {
  return sim->stems[0][(size_t)frame % sim->capacity];
}

// Seconds from `at` to the start of the nearest note of loop 1.
static double lateness(const EngineSim *sim, double at) {
  for (int64_t frame = llround((at - 0.1) * sim->rate); frame < llround((at + 0.1) * sim->rate);
       frame++) {
    if (fabsf(stem_at(sim, frame)) > 0.02F) {
      return (double)frame / sim->rate - at;
    }
  }
  return INFINITY;
}

// The bar's first note is the high one.
static void assert_bar_starts(const EngineSim *sim, double at, double beat, double within) {
  for (int i = 0; i < 4; i++) {
    assert_near(lateness(sim, at + i * beat), 0, within);
  }
  float note[2400];
  for (size_t i = 0; i < COUNT_OF(note); i++) {
    note[i] = stem_at(sim, llround((at + 0.005) * sim->rate) + (int64_t)i);
  }
  const Excerpt excerpt = {note, COUNT_OF(note), sim->rate};
  assert_near(excerpt_pitch(excerpt, 1000), 1000, 2);
  assert_true(excerpt_amplitude_at(excerpt, 1000) > 0.2);
}

static const char ON_CLOCK[] = "loops: {count: 1, life: 0}\ntempo: {source: midi, quantise: bar}";

static SendingClock with_a_bar_recorded(double bpm, double jitter) {
  SendingClock clock = clock_on(ON_CLOCK, bpm, jitter);
  const double bar = 240 / bpm;
  add_beats(clock.sim, 0.5 + bar, bar / 4, 4);
  clock_start(&clock, 0.5);
  clock_at(&clock, 0.45 + bar, "/loop/1/record 1");
  clock_at(&clock, 0.56 + 2 * bar, "/loop/1/record 0");
  return clock;
}

// With an argument, for that many minutes.
static void it_keeps_to_a_clock_that_jitters_and_runs_fast(void **state) {
  const double bpm = 120 * 1.0001;
  const double bar = 240 / bpm;
  SendingClock clock = with_a_bar_recorded(bpm, 0.001);
  for (int half = 1; half <= 2 * *(int *)*state; half++) {
    clock_run_to(&clock, 0.7 + (15 * half + 1) * bar);
    assert_bar_starts(clock.sim, 0.5 + 15 * half * bar, bar / 4, 0.003);
  }
  sim_free(clock.sim);
}

static void it_keeps_to_jack_transport(void **state) {
  (void)state;
  EngineSim *sim =
      new_sim("loops: {count: 1, life: 0}\ntempo: {source: jack, quantise: bar}", 44100);
  const double start = sim_now(sim);
  const double beat = 0.5 / 1.0005; // The master says 120, and runs fast.
  add_beats(sim, 4 * beat, beat, 4);
  for (int tenth = 0; tenth < 430; tenth++) {
    const double at = 0.1 * tenth;
    sim_run_to(sim, at);
    engine_follow_transport(sim->engine,
                            &(EngineTransport){120, 4, fmod(at / beat, 4), true, start + at});
    if (tenth == 19 || tenth == 41) {
      sim_at(sim, at, tenth == 19 ? "/loop/1/record 1" : "/loop/1/record 0");
    }
  }
  assert_bar_starts(sim, 80 * beat, beat, 0.003);
  sim_free(sim);
}

static void it_follows_a_change_of_tempo_at_its_own_pitch(void **state) {
  (void)state;
  const double tempos[] = {150, 126, 90};
  for (size_t i = 0; i < COUNT_OF(tempos); i++) {
    EngineSim *sim = new_sim("loops: {count: 1, life: 0}\ntempo: {bpm: 120, quantise: bar}", 0);
    add_beats(sim, 2, 0.5, 4);
    sim_take(sim, 1, 1.9, 4.1);
    char *command = mem_format("/tempo/bpm %g", tempos[i]);
    sim_at(sim, 6, command);
    free(command);
    const double beat = 60 / tempos[i];
    sim_run_to(sim, 6.2 + 12 * beat);
    assert_bar_starts(sim, 6 + 8 * beat, beat, 0.002);
    sim_free(sim);
  }
}

static void seven_eighths_follow_a_midi_clock(void **state) {
  (void)state;
  SendingClock clock =
      clock_on("loops: {count: 1, life: 0}\n"
               "tempo: {source: midi, quantise: bar, beats_per_bar: 7, beat_unit: 8}",
               120, 0);
  add_beats(clock.sim, 2.25, 0.25, 4);
  clock_start(&clock, 0.5);
  clock_at(&clock, 2.1, "/loop/1/record 1");
  clock_at(&clock, 4.2, "/loop/1/record 0");
  clock_run_to(&clock, 0.5 + 5 * 1.75 - 0.1);
  assert_near(sim_get(clock.sim, "/tempo/beat"), 7, 0);
  assert_near(sim_get(clock.sim, "/tempo/bpm"), 120, 0);
  assert_near(sim_get(clock.sim, "/loop/1/length"), 1.75, 0.001);
  assert_bar_starts(clock.sim, 0.5 + 4 * 1.75, 0.25, 0.002);
  sim_free(clock.sim);
}

static void it_starts_again_with_the_song(void **state) {
  (void)state;
  SendingClock clock = with_a_bar_recorded(120, 0);
  clock_run_to(&clock, 7.0);
  clock_send(&clock, 0xFC, 7.0);
  clock_start(&clock, 8.8);
  clock_run_to(&clock, 13);
  assert_near(lateness(clock.sim, 9.3), 0, 0.002);
  assert_bar_starts(clock.sim, 10.8, 0.5, 0.002);
  sim_free(clock.sim);
}

static void a_press_just_after_the_first_start_is_quantised(void **state) {
  (void)state;
  SendingClock clock = clock_on(ON_CLOCK, 100, 0);
  add_beats(clock.sim, 0.5, 0.6, 4);
  clock_start(&clock, 0.5);
  clock_at(&clock, 0.53, "/loop/1/record 1");
  clock_at(&clock, 2.95, "/loop/1/record 0");
  clock_run_to(&clock, 8);
  assert_near(sim_get(clock.sim, "/loop/1/length"), 2.4, 0.001);
  assert_bar_starts(clock.sim, 5.3, 0.6, 0.002);
  sim_free(clock.sim);
}

static void a_scene_comes_back_on_the_bar(void **state) {
  (void)state;
  EngineSim *sim = new_sim("loops: {count: 1, life: 0}\ntempo: {bpm: 120, quantise: bar}", 0);
  Looper *looper = engine_looper(sim->engine);
  add_beats(sim, 2, 0.5, 4);
  sim_take(sim, 1, 1.9, 4.1);
  sim_run_to(sim, 5.3);
  LooperScene *scene = looper_scene_new(looper);
  assert_true(looper_capture(looper, scene));
  size_t size = 0;
  uint8_t *bytes = looper_scene_write(scene, &size);
  looper_scene_free(scene);
  sim_at(sim, 6, "/loop/1/erase");
  sim_run_to(sim, 7.967);
  scene = looper_scene_parse(bytes, size, NULL);
  assert_true(looper_scene_prepare(scene, looper, NULL));
  looper_restore(looper, scene);
  sim_run_to(sim, 12);
  assert_near(lateness(sim, 8.5), 0, 0.002);
  assert_bar_starts(sim, 10, 0.5, 0.002);
  looper_scene_free(scene);
  free(bytes);
  sim_free(sim);
}

static void an_overlong_take_keeps_whole_bars(void **state) {
  (void)state;
  const double bar = 240.0 / 110;
  EngineSim *sim =
      new_sim("loops: {count: 1, life: 0, max_take: 30}\ntempo: {bpm: 110, quantise: bar}", 0);
  sim_tone(sim, 0, 0, RING_SECONDS, 200, 0.3);
  sim_take(sim, 1, bar, 17 * bar);
  sim_run_to(sim, 17.2 * bar);
  assert_near(sim_get(sim, "/loop/1/length"), 13 * bar, 0.0001);
  sim_free(sim);
}

static void a_take_of_the_micro_looper_lands_where_it_was_heard(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1, life: 0}", .seconds = 6, .live = true,
                                      .capture_latency = 480, .playback_latency = 960});
  sim_tone(sim, 0, 1.5, 1.6, 400, 0.3); // The micro looper passes it on to the outputs.
  sim_at(sim, 1, "/loop/1/record 1 3");
  sim_at(sim, 3, "/loop/1/record 0 3");
  sim_run_to(sim, 6);
  assert_near(lateness(sim, 5.5), 0, 0.001);
  sim_free(sim);
}

static void the_first_lap_has_its_attack(void **state) {
  (void)state;
  for (int i = 0; i < 8; i++) {
    const bool live = i % 2;
    const double release = 3 + 0.011 * i;
    EngineSim *sim = sim_new((SimSetup){
        "loops: {count: 1}", .rate = i / 2 % 2 ? 44100 : 48000, .period = 128, .seconds = 4,
        .live = live, .capture_latency = 256 * live, .playback_latency = 256 * live});
    for (int frame = 0; frame < sim->rate / 200; frame++) { // The pick.
      sim->in[0][sim->rate + frame] = 0.4F * sinf(0.25F * (float)frame);
    }
    sim_tone(sim, 0, 1, 2, 110, 0.1);
    sim_take(sim, 1, live ? 0.993 : 1, release);
    sim_run_to(sim, 3.5);
    assert_near(lateness(sim, release), 0.004, 0.004);
    assert_true(excerpt_peak(sim_excerpt(sim, sim->stems[0], release, release + 0.016)) > 0.3);
    const Excerpt rest = sim_excerpt(sim, sim->stems[0], release + 0.02, 3.5);
    assert_true(excerpt_largest_step(rest) < 0.003);
    sim_free(sim);
  }
}

int main(int argc, char **argv) {
  int minutes = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 2;
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_prestate(it_keeps_to_a_clock_that_jitters_and_runs_fast, &minutes),
      cmocka_unit_test(it_keeps_to_jack_transport),
      cmocka_unit_test(it_follows_a_change_of_tempo_at_its_own_pitch),
      cmocka_unit_test(seven_eighths_follow_a_midi_clock),
      cmocka_unit_test(it_starts_again_with_the_song),
      cmocka_unit_test(a_press_just_after_the_first_start_is_quantised),
      cmocka_unit_test(a_scene_comes_back_on_the_bar),
      cmocka_unit_test(an_overlong_take_keeps_whole_bars),
      cmocka_unit_test(a_take_of_the_micro_looper_lands_where_it_was_heard),
      cmocka_unit_test(the_first_lap_has_its_attack),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
