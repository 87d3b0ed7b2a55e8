// SPDX-License-Identifier: MIT
// The click and the count-in, takes of a set number of bars, and multiply.
#include "fixtures/engine_sim.h"

#include <math.h>

static const char IN_BARS[] =
    "{loops: {count: 2, life: 0, max_take: 10}, tempo: {bpm: 120, quantise: bar}}";

static double click_at(const EngineSim *sim, double time) {
  return excerpt_peak(sim_excerpt(sim, sim->click, time, time + 0.002));
}

static LoopReading reading_of(const EngineSim *sim) {
  LoopReading reading;
  looper_read(engine_looper(sim->engine), 0, &reading);
  return reading;
}

static void the_click_is_heard_on_the_beat_and_stays_out_of_the_mix(void **state) {
  (void)state;
  EngineSim *sim =
      sim_new((SimSetup){IN_BARS, .seconds = 5, .capture_latency = 480, .playback_latency = 960});
  sim_at(sim, 0.2, "/click on");
  sim_at(sim, 3.2, "/click/mix 1");
  sim_at(sim, 4.2, "/panic 1");
  sim_run_to(sim, 5);
  const double early = 0.03; // By the round trip.
  assert_near(excerpt_peak(sim_excerpt(sim, sim->click, 1.6, 2 - early - 0.0001)), 0, 0);
  assert_near(click_at(sim, 2 - early), 0.44, 0.02);
  assert_near(click_at(sim, 2.5 - early), 0.21, 0.02);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->out[0], 0, 3.2)), 0, 0);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->out[1], 3.3, 4.2)), 0.44, 0.02);
  assert_near(click_at(sim, 4.5 - early), 0, 0);
  sim_free(sim);
}

static void a_count_in_precedes_only_the_first_take(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 9});
  sim_tone(sim, 0, 0, 4, 500, 0.2);
  sim_tone(sim, 0, 4, 9, 300, 0.2);
  sim_at(sim, 0, "/click/bars 1");
  sim_at(sim, 0, "/loop/1/bars 1");
  sim_take(sim, 1, 0.7, 0.8);
  sim_run_to(sim, 3.5);
  assert_true(sim_get(sim, "/loop/1/armed"));
  sim_at(sim, 6.2, "/loop/2/record 1");
  sim_run_to(sim, 8);
  assert_true(click_at(sim, 2) > 0.4 && click_at(sim, 3.5) > 0.2);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->click, 3.6, 8)), 0, 0);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->stems[0], 0, 5.99)), 0, 0);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 6, 8), 300), 0.2, 0.01);
  assert_near(sim_get(sim, "/loop/2/state"), LOOP_RECORDING, 0);
  sim_free(sim);
}

static void the_click_can_end_when_the_first_loop_plays(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 4});
  sim_tone(sim, 0, 0, 2, 300, 0.2);
  sim_at(sim, 0, "/click count_in");
  sim_take(sim, 1, 0.01, 1.8);
  sim_run_to(sim, 4);
  assert_true(click_at(sim, 1.5) > 0.2);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->click, 2.1, 4)), 0, 0);
  sim_free(sim);
}

static void a_take_keeps_its_bars_through_a_change_of_tempo(void **state) {
  (void)state;
  const char *const changes[] = {"/tempo/bpm 110", "/tempo/bpm 90", "/tempo/bpm 150"};
  for (int trial = 0; trial < 6; trial++) {
    const bool held = trial % 2;
    EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 7});
    sim_tone(sim, 0, 0, 7, 300, 0.2);
    sim_at(sim, 0, held ? "/loop/1/bars 0" : "/loop/1/bars 2");
    sim_at(sim, 2, "/loop/1/record 1");
    sim_at(sim, 4, changes[trial / 2]);
    sim_at(sim, 6.1, "/loop/1/record 0");
    sim_run_to(sim, 7);
    const double beat = 48000 * 60.0 / sim_get(sim, "/tempo/bpm");
    assert_near(reading_of(sim).lap, 8 * beat, 1);
    assert_near(remainder(reading_of(sim).origin - (4 * 48000 + 4 * beat), 8 * beat), 0, 2);
    sim_free(sim);
  }
}

static void bars_that_cannot_fit_are_refused_before_the_take(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 1});
  Error error;
  sim_at(sim, 0, "/loop/1/bars 6");
  assert_false(sim_try(sim, "/loop/1/record 1", &error));
  assert_contains(error.text, "loops.max_take");
  assert_false(sim_try(sim, "/loop/1/cycle 1", &error));
  sim_run_to(sim, 0.5);
  assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
  sim_at(sim, 0.5, "/loop/1/bars 5");
  assert_true(sim_try(sim, "/loop/1/record 1", &error));
  sim_free(sim);
}

static void with_no_tempo_a_press_for_some_bars_does_not_erase(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1, life: 0}", .seconds = 3});
  sim_tone(sim, 0, 0, 1, 300, 0.2);
  sim_take(sim, 1, 0.1, 0.9);
  sim_at(sim, 1, "/loop/1/bars 1");
  sim_take(sim, 1, 1.2, 1.3);
  sim_run_to(sim, 3);
  assert_near(excerpt_rms(sim_excerpt(sim, sim->stems[0], 2, 3)), 0.14, 0.01);
  sim_free(sim);
}

static void multiply_lengthens_a_loop_by_whole_laps_as_one_undo_step(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 15});
  sim_tone(sim, 0, 0, 2, 300, 0.2);
  sim_tone(sim, 0, 6, 8, 500, 0.2);
  sim_take(sim, 1, 0.01, 1.9);
  sim_at(sim, 3.9, "/loop/1/multiply 1");
  sim_run_to(sim, 7);
  assert_true(sim_get(sim, "/loop/1/multiply") && !sim_get(sim, "/loop/1/overdub"));
  sim_at(sim, 8.1, "/loop/1/multiply 0");
  sim_run_to(sim, 12);
  assert_near(sim_get(sim, "/loop/1/length"), 4, 1e-4);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 8.3, 9.9), 500), 0, 0.005);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 10.1, 11.9), 500), 0.2, 0.01);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 10.1, 11.9), 300), 0.2, 0.01);
  sim_at(sim, 12, "/loop/1/undo");
  sim_run_to(sim, 13);
  assert_near(sim_get(sim, "/loop/1/length"), 2, 1e-4);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_click_is_heard_on_the_beat_and_stays_out_of_the_mix),
      cmocka_unit_test(a_count_in_precedes_only_the_first_take),
      cmocka_unit_test(the_click_can_end_when_the_first_loop_plays),
      cmocka_unit_test(a_take_keeps_its_bars_through_a_change_of_tempo),
      cmocka_unit_test(multiply_lengthens_a_loop_by_whole_laps_as_one_undo_step),
      cmocka_unit_test(bars_that_cannot_fit_are_refused_before_the_take),
      cmocka_unit_test(with_no_tempo_a_press_for_some_bars_does_not_erase),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
