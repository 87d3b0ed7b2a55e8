// SPDX-License-Identifier: MIT
// What is cued: sections, quantised mutes and fades.
#include "engine/time/song.h"
#include "fixtures/engine_sim.h"

#include <math.h>

// Bars of one second.
static const char IN_BARS[] = "{loops: {count: 3, life: 0}, tempo: {bpm: 240, quantise: bar}}";
static const double FULL = 0.1414;

static double level(const EngineSim *sim, const float *signal, double from, double to) {
  return excerpt_rms(sim_excerpt(sim, signal, from, to));
}

// Loop 1 is a verse of two bars, loop 3 belongs to all, and loop 2 is a chorus, which plays from 6
// s.
static EngineSim *in_the_chorus(double seconds, bool live) {
  EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = seconds, .live = live});
  sim_tone(sim, 0, 0, 5, 300, 0.2);
  sim_tone(sim, 0, 5, 6, 500, 0.2);
  sim_at(sim, 0, "/loop/3/section 0");
  sim_take(sim, 1, 0.01, 1.9);
  sim_take(sim, 3, 2.1, 2.9);
  sim_at(sim, 3.25, "/section 2");
  sim_take(sim, 2, 3.7, 5.9);
  return sim;
}

static void a_section_changes_on_the_next_bar_line(void **state) {
  (void)state;
  for (int live = 0; live < 2; live++) {
    EngineSim *sim = in_the_chorus(10, live);
    sim_at(sim, 6.25, "/section 1");
    sim_run_to(sim, 6.5);
    assert_near(sim_get(sim, "/section/playing"), 2, 0);
    assert_string_equal(param_value(param_find(sim->table, "/loop/1/cue")).text, "start");
    assert_string_equal(param_value(param_find(sim->table, "/loop/2/cue")).text, "stop");
    sim_at(sim, 7.3, "/section 2");
    sim_run_to(sim, 10);
    assert_near(sim_get(sim, "/loop/2/section"), 2, 0);
    assert_near(sim_get(sim, "/section/playing"), 2, 0);
    assert_near(level(sim, sim->stems[0], 3.9, 3.99), FULL, 0.01);
    assert_near(level(sim, sim->stems[0], 4.03, 6.99), 0, 1e-5);
    assert_near(level(sim, sim->stems[0], 7.02, 7.1), FULL, 0.01);
    assert_near(level(sim, sim->stems[1], 7.03, 7.99), 0, 1e-5);
    assert_near(level(sim, sim->stems[2], 3.1, 10), FULL, 0.01);
    // The chorus starts from its top, although it stopped half-way.
    assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[1], 8.02, 8.9), 300), 0.2, 0.01);
    sim_free(sim);
  }
}

static void a_cue_can_wait_for_the_lap_be_called_off_or_act_at_once(void **state) {
  (void)state;
  EngineSim *sim = in_the_chorus(11, false);
  sim_at(sim, 6, "/section/quantise lap");
  sim_at(sim, 6.25, "/section 1");
  sim_at(sim, 8.3, "/section 2");
  sim_at(sim, 8.6, "/section 1");
  sim_at(sim, 10.2, "/section/quantise bar");
  sim_at(sim, 10.2, "/tempo/bpm 0");
  sim_at(sim, 10.3, "/section 2");
  sim_run_to(sim, 11);
  assert_near(level(sim, sim->stems[0], 6, 7.99), 0, 1e-5);
  assert_near(level(sim, sim->stems[0], 8.02, 10.3), FULL, 0.01);
  assert_near(level(sim, sim->stems[0], 10.4, 11), 0, 1e-5);
  assert_near(level(sim, sim->stems[1], 10.35, 11), FULL, 0.01);
  sim_free(sim);
}

static void a_mute_can_wait_for_the_bar(void **state) {
  (void)state;
  EngineSim *sim = in_the_chorus(9, false);
  sim_at(sim, 6.1, "/mute/quantise bar");
  sim_at(sim, 6.25, "/loop/2/mute 1");
  sim_at(sim, 7.25, "/loop/2/mute 0");
  sim_run_to(sim, 9);
  assert_near(level(sim, sim->ports[1], 6.3, 6.97), FULL, 0.01);
  assert_near(level(sim, sim->ports[1], 7, 7.97), 0, 0);
  assert_near(level(sim, sim->ports[1], 8, 8.02), FULL, 0.02);
  sim_free(sim);
}

static void a_solo_on_a_silent_loop_silences_nobody(void **state) {
  (void)state;
  EngineSim *sim = in_the_chorus(8, false);
  sim_at(sim, 6.1, "/loop/1/solo 1");
  sim_at(sim, 6.5, "/loop/2/solo 1");
  sim_at(sim, 7, "/loop/2/erase");
  sim_run_to(sim, 8);
  assert_near(level(sim, sim->ports[2], 6.2, 6.5), FULL, 0.01);
  assert_near(level(sim, sim->ports[2], 6.6, 7), 0, 0);
  assert_near(level(sim, sim->ports[2], 7.2, 8), FULL, 0.01);
  sim_free(sim);
}

static void a_fade_ends_in_a_stop_and_the_next_start_is_at_full_level(void **state) {
  (void)state;
  for (int live = 0; live < 2; live++) {
    EngineSim *sim = in_the_chorus(11, live);
    sim_tone(sim, 0, 7, 9, 700, 0.1);
    sim_at(sim, 6.5, "/master/fade 2");
    sim_at(sim, 9.2, "/section 2");
    assert_near(sim_get(sim, "/loop/2/state"), LOOP_STOPPED, 0);
    sim_run_to(sim, 11);
    assert_near(level(sim, sim->ports[1], 7.45, 7.55), FULL / 4, 0.003);
    assert_near(level(sim, sim->stems[2], 7.45, 7.55), FULL / 4, 0.003);
    assert_near(level(sim, sim->ports[1], 8.52, 9.99), 0, 1e-5);
    assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->out[0], 8.6, 8.9), 700), 0.1, 0.002);
    assert_near(level(sim, sim->ports[1], 10.02, 10.1), FULL, 0.01);
    assert_near(level(sim, sim->ports[2], 10.02, 10.1), FULL, 0.01);
    assert_true(excerpt_largest_step(sim_excerpt(sim, sim->ports[2], 6, 11)) < 0.02);
    sim_free(sim);
  }
}

static void one_loop_fades_out_turns_round_and_fades_in(void **state) {
  (void)state;
  EngineSim *sim = in_the_chorus(12, false);
  sim_at(sim, 6, "/loop/3/fade_out 2");
  sim_at(sim, 7, "/loop/3/fade_in 0.5");
  sim_at(sim, 8.3, "/loop/3/fade_out 0");
  sim_at(sim, 8.8, "/loop/3/fade_in 2");
  sim_at(sim, 9, "/loop/2/fade_out 2");
  sim_at(sim, 10, "/loop/2/restart");
  sim_run_to(sim, 12);
  assert_near(level(sim, sim->ports[2], 7.6, 8.3), FULL, 0.01);
  assert_near(level(sim, sim->ports[2], 8.35, 9), 0, 1e-4);
  assert_near(level(sim, sim->ports[2], 9.95, 10.05), FULL / 4, 0.003);
  assert_near(level(sim, sim->ports[2], 11.1, 12), FULL, 0.01);
  assert_near(level(sim, sim->ports[1], 10.1, 12), FULL, 0.01);
  sim_free(sim);
}

static bool followers_play(EngineSim *sim, double until) {
  bool throughout = true;
  for (const double end = until * sim->rate; (double)sim->frame < end; sim_cycle(sim)) {
    throughout &= song_cycle(engine_song(sim->engine), 0).beat.playing;
  }
  return throughout;
}

static void followers_play_on_through_a_section_that_is_still_empty(void **state) {
  (void)state;
  static const char *const ENDINGS[] = {"/loop/1/stop", "/master/fade 0", "/loop/1/erase"};
  for (size_t i = 0; i < 2 * sizeof ENDINGS / sizeof *ENDINGS; i++) {
    EngineSim *sim = sim_new((SimSetup){IN_BARS, .seconds = 5, .live = i % 2});
    sim_tone(sim, 0, 0, 5, 300, 0.2);
    sim_take(sim, 1, 0.01, 0.9);
    sim_at(sim, 1.5, "/section 2");
    assert_true(followers_play(sim, 3));
    assert_near(level(sim, sim->stems[0], 2.1, 3), 0, 1e-5);
    sim_at(sim, 3.1, ENDINGS[i / 2]);
    assert_false(followers_play(sim, 3.5));
    sim_free(sim);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_section_changes_on_the_next_bar_line),
      cmocka_unit_test(a_cue_can_wait_for_the_lap_be_called_off_or_act_at_once),
      cmocka_unit_test(followers_play_on_through_a_section_that_is_still_empty),
      cmocka_unit_test(a_mute_can_wait_for_the_bar),
      cmocka_unit_test(a_solo_on_a_silent_loop_silences_nobody),
      cmocka_unit_test(a_fade_ends_in_a_stop_and_the_next_start_is_at_full_level),
      cmocka_unit_test(one_loop_fades_out_turns_round_and_fades_in),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
