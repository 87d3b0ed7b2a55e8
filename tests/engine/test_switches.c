// SPDX-License-Identifier: MIT
// Who records what, and when: quantising, the tempo's sources, duo and /auto.
#include "base/rng.h"
#include "fixtures/engine_sim.h"

static const char PLAIN[] = "loops: {count: 3, life: 0}";

static EngineSim *droning(double seconds) {
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = seconds});
  sim_tone(sim, 0, 0, seconds, 200, 0.3);
  sim_tone(sim, 1, 0, seconds, 310, 0.3);
  return sim;
}

// Where loop `loop`'s take began, in seconds modulo its length.
static double origin_of(const EngineSim *sim, int loop) {
  LoopReading reading;
  looper_read(engine_looper(sim->engine), loop - 1, &reading);
  assert_int_equal(reading.state, LOOP_PLAYING);
  const int64_t origin =
      (llround(reading.origin) % reading.length + reading.length) % reading.length;
  return (double)origin / engine_codec_info(sim->engine)->sample_rate;
}

static void presses_early_and_late_land_on_the_beat(void **state) {
  (void)state;
  EngineSim *sim = droning(6);
  sim_at(sim, 0.1, "/tempo/bpm 120");
  sim_at(sim, 0.1, "/tempo/quantise beat");
  sim_at(sim, 0.4, "/loop/1/record 1");
  sim_run_to(sim, 0.5);
  assert_true(sim_get(sim, "/loop/1/armed"));
  assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
  sim_at(sim, 2.25, "/loop/1/record 0");
  sim_take(sim, 2, 2.8, 4.4);
  sim_run_to(sim, 5);
  assert_false(sim_get(sim, "/loop/1/armed"));
  assert_near(sim_get(sim, "/loop/1/length"), 1.5, 1e-4);
  assert_near(origin_of(sim, 1), 0.6, 1e-4);
  assert_near(sim_get(sim, "/loop/2/length"), 2, 1e-4);
  assert_near(origin_of(sim, 2), 0.6, 1e-4);
  sim_take(sim, 1, 5.3, 5.4);
  sim_run_to(sim, 5.9);
  assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
  sim_free(sim);
}

static void taps_set_the_tempo_and_the_bar(void **state) {
  (void)state;
  EngineSim *sim = droning(6);
  sim_at(sim, 0, "/tempo/beats_per_bar 3");
  sim_at(sim, 0, "/tempo/quantise bar");
  static const double taps[] = {0.3, 0.71, 1.09, 1.5};
  for (int i = 0; i < 4; i++) {
    sim_at(sim, taps[i], "/tempo/tap");
  }
  assert_near(sim_get(sim, "/tempo/bpm"), 150, 1);
  sim_run_to(sim, 2.1);
  assert_near(sim_get(sim, "/tempo/beat"), 2, 0);
  sim_take(sim, 1, 2.4, 5.3);
  sim_run_to(sim, 5.5);
  assert_near(sim_get(sim, "/loop/1/length"), 2.4, 0.02);
  assert_near(origin_of(sim, 1), 0.3, 0.02);
  Error error;
  assert_false(sim_try(sim, "/tempo/bpm 5", &error));
  assert_contains(error.text, "0 for no tempo");
  sim_free(sim);
}

static void later_loops_can_follow_loop_1(void **state) {
  (void)state;
  EngineSim *sim = droning(5);
  sim_at(sim, 0, "/tempo/quantise loop");
  sim_take(sim, 1, 0.2, 1.137);
  sim_take(sim, 2, 1.9, 4.1);
  sim_run_to(sim, 4.5);
  assert_near(sim_get(sim, "/loop/1/length"), 0.937, 1e-4);
  assert_near(sim_get(sim, "/loop/2/length"), 2 * sim_get(sim, "/loop/1/length"), 1e-9);
  assert_near(origin_of(sim, 2), 0.2, 1e-4);
  sim_free(sim);
}

static void jack_transport_gives_the_bar_as_the_player_hears_it(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 4, .live = true, .capture_latency = 480,
                                      .playback_latency = 960});
  sim_tone(sim, 0, 0, 4, 200, 0.3);
  sim_run_to(sim, 0.512);
  const EngineTransport transport = {100, 3, 2.5, true, sim_now(sim)};
  engine_follow_transport(sim->engine, &transport);
  assert_near(sim_get(sim, "/tempo/bpm"), 0, 0);
  sim_at(sim, 0.512, "/tempo/source jack");
  sim_at(sim, 0.512, "/tempo/quantise bar");
  engine_follow_transport(sim->engine, &transport);
  Error error;
  assert_false(sim_try(sim, "/tempo/tap", &error));
  sim_take(sim, 1, 1, 2.5);
  sim_run_to(sim, 3);
  assert_near(sim_get(sim, "/loop/1/length"), 1.8, 1e-4);
  assert_near(origin_of(sim, 1), 0.812 + 0.03, 1e-4);
  sim_free(sim);
}

static void every_way_of_writing_seven_eighths_on_jack_is_followed(void **state) {
  (void)state;
  static const struct {
    double bpm, beats, unit;
  } MASTERS[] = {{240, 7, 8}, {120, 7, 8}, {120, 3.5, 4}};
  for (size_t i = 0; i < sizeof MASTERS / sizeof *MASTERS; i++) {
    EngineSim *sim = droning(4);
    sim_at(sim, 0, "/tempo/source jack");
    sim_at(sim, 0, "/tempo/quantise bar");
    for (const double start = sim_now(sim); sim_now(sim) < start + 1; sim_cycle(sim)) {
      const double beat = (sim_now(sim) - start) * MASTERS[i].unit / 2;
      engine_follow_transport(sim->engine,
                              &(EngineTransport){MASTERS[i].bpm, MASTERS[i].beats, beat, true,
                                                 sim_now(sim), MASTERS[i].unit});
    }
    assert_near(sim_get(sim, "/tempo/bpm"), 120, 0);
    assert_near(sim_get(sim, "/tempo/beats_per_bar"), 7, 0);
    assert_near(sim_get(sim, "/tempo/beat_unit"), 8, 0);
    sim_take(sim, 1, 1.6, 3.3);
    sim_run_to(sim, 3.9);
    assert_near(sim_get(sim, "/loop/1/length"), 1.75, 1e-4);
    sim_free(sim);
  }
}

static void taps_and_quantising_count_the_beats_of_the_time_signature(void **state) {
  (void)state;
  EngineSim *sim = droning(3);
  Error error;
  assert_false(sim_try(sim, "/tempo/beat_unit 6", &error));
  assert_contains(error.text, "4, 8, 16");
  sim_at(sim, 0, "/tempo/beat_unit 8");
  sim_at(sim, 0, "/tempo/quantise beat");
  for (int tap = 1; tap <= 3; tap++) {
    sim_at(sim, 0.3 * tap, "/tempo/tap");
  }
  assert_near(sim_get(sim, "/tempo/bpm"), 100, 0.01);
  sim_take(sim, 1, 1.25, 2.05);
  sim_run_to(sim, 2.5);
  assert_near(sim_get(sim, "/loop/1/length"), 0.9, 1e-3);
  sim_free(sim);
}

static void midi_clock_with_jitter_gives_a_steady_tempo(void **state) {
  (void)state;
  EngineSim *sim = droning(5);
  sim_at(sim, 0, "/tempo/source midi");
  sim_at(sim, 0, "/tempo/quantise bar");
  const double start = sim_now(sim);
  Rng rng = {1};
  engine_follow_midi_clock(sim->engine, (uint8_t[]){0xFA}, 1, start);
  for (int tick = 0; tick < 130; tick++) {
    const double time = 0.25 + tick / 60.0 + 0.002 * (rng_uniform(&rng) - 0.5);
    sim_run_to(sim, time);
    engine_follow_midi_clock(sim->engine, (uint8_t[]){0xF8}, 1, start + time);
  }
  assert_near(sim_get(sim, "/tempo/bpm"), 150, 0.05);
  sim_take(sim, 1, 2.45, 3.5);
  sim_run_to(sim, 4);
  assert_near(sim_get(sim, "/loop/1/length"), 1.6, 0.001);
  assert_near(origin_of(sim, 1), 0.25, 0.002);
  sim_free(sim);
}

static void assert_plays(EngineSim *sim, int loop, double from, double hertz, double not_hertz) {
  sim_run_to(sim, from + 0.3);
  const Excerpt clip = sim_excerpt(sim, sim->stems[loop - 1], from, from + 0.3);
  assert_true(excerpt_amplitude_at(clip, hertz) > 0.2);
  assert_true(excerpt_amplitude_at(clip, not_hertz) < 0.01);
}

static void two_players_record_two_loops_at_once(void **state) {
  (void)state;
  EngineSim *sim = droning(2);
  sim_at(sim, 0.1, "/loop/1/record 1 1");
  sim_at(sim, 0.3, "/loop/2/record 1 2");
  sim_at(sim, 1.1, "/loop/1/record 0 1");
  sim_at(sim, 1.2, "/loop/2/record 0 2");
  assert_plays(sim, 1, 1.4, 200, 310);
  assert_plays(sim, 2, 1.4, 310, 200);
  Error error;
  assert_false(sim_try(sim, "/loop/1/record 1 6", &error));
  assert_contains(error.text, "no input 6");
  sim_free(sim);
}

static void count_failures(void *context, ParamEvent event, Param *param,
                           const ParamMessage *message) {
  *(int *)context += param && message && event == PARAM_HAS_FAILED;
}

static void the_first_of_two_players_keeps_the_loop(void **state) {
  (void)state;
  static const char *const second[][2] = {{"/loop/1/record 1 1", "/loop/1/record 0 1"},
                                          {"/loop/1/record 1", "/loop/1/record 0"}};
  for (int named = 0; named < 2; named++) {
    EngineSim *sim = droning(2);
    int failures = 0;
    param_observe(sim->table, count_failures, &failures);
    sim_at(sim, 0.1, "/loop/1/record 1 2");
    sim_at(sim, 0.3, second[named][0]);
    sim_at(sim, 0.6, second[named][1]);
    sim_at(sim, 1.1, "/loop/1/record 0 2");
    assert_plays(sim, 1, 1.3, 310, 200);
    assert_near(sim_get(sim, "/loop/1/length"), 1, 1e-4);
    assert_int_equal(failures, 1);
    sim_free(sim);
  }
}

static void a_take_while_the_audio_stands_still_leaves_the_loop_alone(void **state) {
  (void)state;
  EngineSim *sim = droning(2);
  sim_take(sim, 1, 0.1, 0.9);
  sim_run_to(sim, 1.2);
  Param *record = param_find(sim->table, "/loop/1/record");
  assert_true(param_set_number(record, 1, sim_now(sim) + 5, NULL));
  assert_true(param_set_number(record, 0, sim_now(sim) + 8, NULL));
  assert_plays(sim, 1, 1.5, 200, 310);
  assert_near(sim_get(sim, "/loop/1/length"), 0.8, 1e-4);
  sim_free(sim);
}

static void play_phrase(EngineSim *sim, double from, double hertz) {
  for (int note = 0; note < 4; note++) {
    sim_pluck(sim, 0, from + 0.3 * note, hertz);
  }
}

static void auto_cuts_takes_from_note_to_note(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 6});
  play_phrase(sim, 0.5, 220);
  play_phrase(sim, 1.7, 330);
  sim_at(sim, 0, "/auto/length 1");
  sim_at(sim, 0, "/auto 1");
  sim_run_to(sim, 0.45);
  assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
  sim_run_to(sim, 6);
  assert_near(sim_get(sim, "/loop/1/length"), 1.2, 0.01);
  assert_near(origin_of(sim, 1), 0.495, 0.01);
  assert_near(sim_get(sim, "/loop/2/state"), LOOP_PLAYING, 0); // Ended by the silence.
  assert_near(sim_get(sim, "/loop/3/state"), LOOP_EMPTY, 0);
  sim_free(sim);
}

// Which loops have a second take, as bits, after /auto hears a phrase like loop 1's.
static int replaced_by_auto(const char *first, const char *second, const char *during) {
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 2, life: 0}", .seconds = 7});
  play_phrase(sim, 0.1, 220);
  play_phrase(sim, 1.5, 1400);
  play_phrase(sim, 3.5, 220);
  sim_take(sim, 1, 0.05, 1.25);
  sim_take(sim, 2, 1.45, 2.65);
  sim_at(sim, 3, first);
  sim_at(sim, 3, second);
  sim_at(sim, 4.2, during);
  sim_run_to(sim, 6);
  assert_near(sim_get(sim, "/loop/1/state"), LOOP_PLAYING, 0);
  assert_near(sim_get(sim, "/loop/2/state"), LOOP_PLAYING, 0);
  const int replaced =
      (sim_get(sim, "/loop/1/undo_steps") > 1) + 2 * (sim_get(sim, "/loop/2/undo_steps") > 1);
  sim_free(sim);
  return replaced;
}

static void auto_replaces_the_loop_that_it_is_told_to(void **state) {
  (void)state;
  assert_int_equal(replaced_by_auto("/auto 1", "/auto/pick nearest", "/auto 1"), 1);
  assert_int_equal(replaced_by_auto("/auto 1", "/auto/pick furthest", "/auto 0"), 2);
  assert_int_equal(replaced_by_auto("/auto 1", "/loop/1/freeze 1", "/auto 1"), 2);
  assert_int_equal(replaced_by_auto("/auto 1", "/auto/pick nearest", "/panic"), 0);
  assert_int_equal(replaced_by_auto("/auto 1", "/auto/threshold -6", "/auto 1"), 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(presses_early_and_late_land_on_the_beat),
      cmocka_unit_test(taps_set_the_tempo_and_the_bar),
      cmocka_unit_test(later_loops_can_follow_loop_1),
      cmocka_unit_test(jack_transport_gives_the_bar_as_the_player_hears_it),
      cmocka_unit_test(every_way_of_writing_seven_eighths_on_jack_is_followed),
      cmocka_unit_test(taps_and_quantising_count_the_beats_of_the_time_signature),
      cmocka_unit_test(midi_clock_with_jitter_gives_a_steady_tempo),
      cmocka_unit_test(two_players_record_two_loops_at_once),
      cmocka_unit_test(the_first_of_two_players_keeps_the_loop),
      cmocka_unit_test(a_take_while_the_audio_stands_still_leaves_the_loop_alone),
      cmocka_unit_test(auto_cuts_takes_from_note_to_note),
      cmocka_unit_test(auto_replaces_the_loop_that_it_is_told_to),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
